from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.core.validators import RegexValidator

from egc_core import Priority
from portal.broadcasts.vessels import find_vessel
from portal.common import clock
from portal.common.fields import MomentField, PositionField, TidyField, choices
from portal.registry import maps, outlines
from portal.rescue import centres
from portal.rescue.models import Case, Centre

PRIORITIES = choices([Priority.URGENCY, Priority.DISTRESS, Priority.SAFETY])


class CentreForm(forms.ModelForm[Centre]):
    position = PositionField(
        help_text="An alert from outside every region goes to the nearest centre."
    )
    upload = forms.FileField(
        label="Its search and rescue region, as GeoJSON",
        required=False,
        help_text="Polygons in WGS 84, up to 5,000 points. Leave it empty to keep the present one.",
    )
    remove_region = forms.BooleanField(label="Remove the present region", required=False)

    class Meta:
        model = Centre
        fields = ["contact"]
        field_classes = {"contact": TidyField}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = {**self.initial, "position": str(self.instance.position or "")}

    def clean_upload(self) -> Any:
        outline = outlines.read_upload(self.cleaned_data["upload"])
        return maps.to_geojson(outline) if outline else None

    def save(self, commit: bool = True) -> Centre:
        centre, chosen = self.instance, self.cleaned_data
        centre.position = chosen["position"]
        centre.region = chosen["upload"] or (None if chosen["remove_region"] else centre.region)
        return super().save(commit)


class CasualtyForm(forms.ModelForm[Case]):
    """Nothing is required: a case is opened with whatever is known."""

    position = PositionField(required=False, show_hidden_initial=True)
    position_at = MomentField(
        label="Time of the position (UTC)", required=False, help_text="Empty means now."
    )
    report = forms.CharField(
        label="Who reported it, and how", required=False, widget=forms.Textarea({"rows": 2})
    )

    class Meta:
        model = Case
        fields = ["name", "mmsi", "call_sign", "position", "position_at", "nature"]
        field_classes = {"name": TidyField, "call_sign": TidyField}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        at = self.instance.position
        self.initial = {
            **self.initial,
            "position": at.written(3) if at else "",
            "position_at": None,
        }
        self.fields["nature"].show_hidden_initial = True
        self.fields["mmsi"].validators.append(
            RegexValidator("^[0-9]{9}$", "An MMSI has nine digits.")
        )

    def clean_position_at(self) -> datetime | None:
        at: datetime | None = self.cleaned_data["position_at"]
        if at and not timedelta(minutes=-5) <= clock.now() - at <= timedelta(days=365):
            raise forms.ValidationError("Give a time in the past year, in UTC and not local time.")
        return at

    def clean(self) -> None:
        case, chosen = self.instance, self.cleaned_data
        vessel = find_vessel(
            case.ship_mmsi if case.is_from_alert else chosen.get("mmsi", ""), practice=case.is_drill
        )
        if not case.is_from_alert:
            case.ship = vessel
        if vessel:
            if Case.objects.open().filter(ship_mmsi=vessel.mmsi).exclude(pk=case.pk).exists():
                self.add_error(
                    "mmsi", "This ship has an open case. Ask to join it, or leave this empty."
                )
            chosen["name"] = chosen.get("name") or vessel.name
            chosen["call_sign"] = chosen.get("call_sign") or vessel.call_sign
        # What was left as it was served must not undo an alert that has come since.
        if "nature" not in self.changed_data:
            chosen["nature"] = case.nature
        if is_moved := "position" in self.changed_data:
            case.position = chosen.get("position")
        given = chosen.get("position_at") or (clock.now() if is_moved else case.position_at)
        chosen["position_at"] = case.position_at = given if case.position else None


class TextForm(forms.Form):
    text = forms.CharField(max_length=2000, error_messages={"required": "Write something first."})


class SayForm(TextForm):
    """To the chat, to the log alone, or to one ship."""

    to = forms.CharField(max_length=9)
    priority = forms.ChoiceField(choices=PRIORITIES, required=False)


class CentreField(forms.TypedChoiceField):
    """Checked against the list, since SQLite cannot even look for a huge number as a relation."""

    def __init__(self, empty_label: str, **kwargs: Any) -> None:
        super().__init__(
            label="RCC",
            choices=lambda: [("", empty_label), *((c.pk, str(c)) for c in centres.staffed())],
            coerce=lambda pk: Centre.objects.get(pk=pk),
            empty_value=None,
            **kwargs,
        )


class CentreChoiceForm(forms.Form):
    centre = CentreField("Another RCC…")
