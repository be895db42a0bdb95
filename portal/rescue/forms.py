import re
from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.db.models import Q
from django.http import QueryDict

from egc_core import Priority
from egc_core.distress import Nature, Phase
from egc_core.rules.latin import has_chinese_characters
from portal.broadcasts.vessels import find_vessel
from portal.common import clock
from portal.common.fields import MomentField, PositionField, TidyField, choices
from portal.registry import maps, outlines
from portal.rescue import centres, facts
from portal.rescue.models import Case, Centre

PRIORITIES = choices([Priority.URGENCY, Priority.DISTRESS, Priority.SAFETY])
_PERSONS = re.compile(r"([0-9]{1,5}) ?(?:POB|PERSONS?)?", re.IGNORECASE)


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


def _lines(rows: int, placeholder: str = "") -> forms.Textarea:
    return forms.Textarea({"rows": rows, "placeholder": placeholder})


class CasualtyForm(forms.Form):
    """Nothing is required: a case is opened with whatever is known.

    Each field also posts what it was served with. Only what its operator changed is then applied,
    so that it cannot undo a colleague's correction, or an alert that has come since.
    """

    name = TidyField(label="Vessel's name", max_length=30)
    latin_name = TidyField(label="Its name in Latin letters", max_length=30)
    mmsi = forms.CharField(label="MMSI", max_length=20)
    call_sign = TidyField(max_length=8)
    position = PositionField()
    position_at = MomentField(label="Time of the position (UTC)", help_text="Empty means now.")
    nature = forms.ChoiceField(choices=choices(Nature))
    persons_on_board = TidyField(max_length=60)
    description = TidyField(
        max_length=facts.LONGEST_WORDS, widget=_lines(2, "such as 12 m white sloop")
    )
    assistance = TidyField(
        label="Assistance wanted", max_length=facts.LONGEST_WORDS, widget=_lines(2)
    )
    report = forms.CharField(
        label="Who reported it, and how", help_text="Only for the log.", widget=_lines(2)
    )

    def __init__(self, data: QueryDict | None, case: Case) -> None:
        super().__init__(data)
        self.case, at = case, case.position
        self.initial = {name: getattr(case, name) for name in facts.LABELS if name in self.fields}
        self.initial["position"] = at.written(3) if at else ""
        if not (case.latin_name or "latin_name" in self.data or not case.name.isascii()):
            del self.fields["latin_name"]
        if len(case.description) > facts.LONGEST_WORDS:  # With the persons, it can be longer.
            self.fields["description"] = TidyField(
                max_length=len(case.description), widget=_lines(2)
            )
        for name, field in self.fields.items():
            field.required = False
            field.show_hidden_initial = bool(case.pk) and name in self.initial

    def clean_mmsi(self) -> str:
        mmsi = "".join(self.cleaned_data["mmsi"].split())
        if not re.fullmatch("(?:[0-9]{9})?", mmsi):
            raise forms.ValidationError("An MMSI has nine digits.")
        return mmsi

    def clean_latin_name(self) -> str:
        name: str = self.cleaned_data["latin_name"]
        if has_chinese_characters(name):
            raise forms.ValidationError("Write it in Latin letters, as it is on the vessel.")
        return name

    def clean_position_at(self) -> datetime | None:
        at: datetime | None = self.cleaned_data["position_at"]
        if at and not timedelta(minutes=-5) <= clock.now() - at <= timedelta(days=365):
            raise forms.ValidationError("Give a time in the past year, in UTC and not local time.")
        return at

    def apply(self) -> list[str]:
        """Change the case, which the caller has locked and will save. Return the log's words."""
        case, given = self.case, self.cleaned_data
        news = {name: given[name] for name in self.changed_data if name in facts.LABELS}
        if news.get("nature") == "":
            del news["nature"]
        if (persons := news.get("persons_on_board")) is not None:
            number = _PERSONS.fullmatch(persons)
            news["persons_on_board"] = int(number[1]) if number else None
            if persons and not number:  # Such as "4 or 5", which ships should hear as it is.
                known = facts.without_persons(news.get("description", case.description))
                words = f"{known.removesuffix('.')}. {facts.PERSONS_IN_WORDS}{persons}"
                news["description"] = words.removeprefix(". ")
        told = facts.change(case, news)
        if not case.is_from_alert:
            told += self._link_the_ship()
        if "position" in self.changed_data:
            told += facts.move(case, given["position"], given["position_at"] or clock.now())
        elif given["position_at"]:
            told += facts.move(case, case.position, given["position_at"])
        return [*told, *filter(None, [given["report"]])]

    def overwritten(self) -> list[str]:
        """Where the operator changed a fact that someone else had changed since it was served."""
        found = []
        for name in (each for each in self.changed_data if each in self.initial):
            now = "" if self.initial[name] is None else str(self.initial[name])
            served = self.data.get(self[name].html_initial_name, now)
            if now and now.split() not in (served.split(), str(self.data.get(name, "")).split()):
                found.append(f"{self[name].label}: {now}")
        return found

    def _link_the_ship(self) -> list[str]:
        case = self.case
        vessel = find_vessel(case.mmsi, practice=case.is_drill)
        is_taken = Case.objects.open().filter(ship_mmsi=case.mmsi).exclude(pk=case.pk).exists()
        case.ship = None if is_taken else vessel
        if not vessel:
            return []
        own = {"name": case.name or vessel.name, "call_sign": case.call_sign or vessel.call_sign}
        return facts.change(case, own)


class NewCaseForm(CasualtyForm):
    phase = forms.ChoiceField(
        choices=[
            (Phase.DISTRESS.value, "Distress: ships get a MAYDAY RELAY"),
            (Phase.ALERT.value, "Alert: ships get a PAN PAN"),
            (Phase.UNCERTAINTY.value, "Uncertainty: ships get a PAN PAN"),
        ]
    )
    contact = TidyField(
        label="How ships reach your centre",
        max_length=120,
        help_text="Nobody has said yet. It goes into this and every later relay.",
    )
    # The MMSI for which the operator has been told that there is a case already.
    despite = forms.CharField(widget=forms.HiddenInput)
    field_order = ["phase"]

    def __init__(self, data: QueryDict | None, case: Case, centre: Centre) -> None:
        super().__init__(data, case)
        if centre.contact:
            del self.fields["contact"]

    def clean_phase(self) -> str:
        return self.cleaned_data["phase"] or Phase.DISTRESS.value

    def namesakes(self) -> list[Case]:
        """The open cases for this vessel, unless the operator has been shown them."""
        mmsi = self.cleaned_data["mmsi"]
        if mmsi == self.cleaned_data["despite"]:
            return []
        self.data = {**self.data.dict(), "despite": mmsi}  # type: ignore[attr-defined]
        same = Q(is_drill=self.case.is_drill) | Q(ship_mmsi=mmsi)
        return list(Case.objects.open().filter(same, mmsi=mmsi).exclude(mmsi=""))


class ContactForm(forms.Form):
    contact = TidyField(label="How ships reach your centre", max_length=120)


class PhaseForm(forms.Form):
    phase = forms.TypedChoiceField(choices=choices(Phase), coerce=Phase)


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
