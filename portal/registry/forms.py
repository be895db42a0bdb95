"""The forms of applicants and providers. The Panel's own are with its admin pages."""

import uuid
from collections.abc import Iterable
from typing import Any

from crispy_forms.bootstrap import InlineCheckboxes
from crispy_forms.helper import FormHelper
from crispy_forms.layout import Div, Fieldset, Layout
from django import forms

from egc_core.rules.message_types import MET_ROLES, Role
from egc_core.rules.schedules import (
    EXAMPLE_BY_AREA,
    check_schedule_areas,
    read_schedule,
    write_schedule,
)
from egc_core.rules.sender import AreaKind
from portal.common.fields import TidyField
from portal.registry.models import Application, Area, ScheduleRequest
from portal.registry.validators import as_validation_error

_SHORT = forms.Textarea({"rows": 3})

_TIMES_BY_AREA = f" To give an area or a service times of its own, write {EXAMPLE_BY_AREA}."


def _areas(label: str, *kinds: AreaKind) -> forms.Field:
    field = forms.ModelMultipleChoiceField(
        Area.objects.filter(kind__in=kinds).defer("outline"),
        label=label,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    field.label_from_instance = lambda obj: str(obj).removeprefix(f"{obj.kind.upper()} ")  # type: ignore[method-assign]
    return field


def clean_times(text: str, areas: Iterable[Area]) -> str:
    """Words that name no time, such as "UTC", would wipe a schedule once allocated."""
    with as_validation_error():
        if not (slots := read_schedule(text)):
            raise forms.ValidationError("Give at least one time.")
        check_schedule_areas(slots, [area.code for area in areas])
    return write_schedule(slots)


class ApplicationForm(forms.ModelForm[Application]):
    # It becomes the private link, so a second click finds the application that the first made.
    link_key = forms.UUIDField(widget=forms.HiddenInput, initial=uuid.uuid4)
    navareas = _areas("NAVAREAs", AreaKind.NAVAREA)
    metareas = _areas("METAREAs", AreaKind.METAREA)
    smaller_areas = _areas(
        "Coastal areas, sub-areas and fixed areas",
        AreaKind.COASTAL,
        AreaKind.SUBAREA,
        AreaKind.FIXED,
    )

    helper = FormHelper()
    helper.form_tag = False
    helper.layout = Layout(
        "link_key",
        Fieldset("The authority", "authority", "kind", "address"),
        Fieldset("Contact", "contact_name", "contact_email", "contact_phone"),
        Fieldset(
            "Areas",
            Div(InlineCheckboxes("navareas"), InlineCheckboxes("metareas"), css_class="numerals"),
            InlineCheckboxes("smaller_areas"),
            "other_area",
            "other_sources",
        ),
        Fieldset("Broadcasting", InlineCheckboxes("services"), "schedule"),
    )

    class Meta:
        model = Application
        fields = (
            *("authority", "kind", "address", "contact_name", "contact_email", "contact_phone"),
            *("other_area", "services", "schedule", "other_sources"),
        )
        widgets = {"address": _SHORT, "other_area": _SHORT, "other_sources": _SHORT}
        field_classes = {"authority": TidyField, "address": TidyField}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("contact_phone", "schedule"):
            self.fields[name].label = f"{self.fields[name].label}, if any"
        self.fields["schedule"].help_text += _TIMES_BY_AREA

    @property
    def areas(self) -> list[Area]:
        return [
            area
            for name in ("navareas", "metareas", "smaller_areas")
            for area in self.cleaned_data.get(name, ())
        ]

    def asks_the_same_as(self, earlier: Application) -> bool:
        same = all(
            getattr(earlier, name) == getattr(self.instance, name) for name in self.Meta.fields
        )
        return same and set(earlier.areas.all()) == set(self.areas)

    def clean(self) -> None:
        super().clean()
        kind, data = self.cleaned_data.get("kind"), self.cleaned_data
        if data.get("schedule"):  # here, since the areas are read after the times
            try:
                data["schedule"] = clean_times(data["schedule"], self.areas)
            except forms.ValidationError as fault:
                self.add_error("schedule", fault)
        if not kind:
            return
        own, other = ("metareas", "navareas") if kind in MET_ROLES else ("navareas", "metareas")
        if data.get(other):
            self.add_error(
                other, f"This kind of provider sends to {self[own].label}. Choose from those."
            )
        elif kind in (Role.NAVAREA_COORDINATOR, Role.METAREA_COORDINATOR) and not data.get(own):
            self.add_error(own, "Choose the area that you coordinate.")
        elif kind != Role.RCC and not self.areas and not data.get("other_area"):
            self.add_error("other_area", "Choose an area above, or describe yours here.")


class ScheduleRequestForm(forms.ModelForm[ScheduleRequest]):
    class Meta:
        model = ScheduleRequest
        fields = ["schedule", "reason"]
        widgets = {"schedule": _SHORT, "reason": _SHORT}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["schedule"].help_text += _TIMES_BY_AREA
        self.initial = {**self.initial, "schedule": self.instance.provider.schedule}

    def clean_schedule(self) -> str:
        certificate = self.instance.provider.certificate
        return clean_times(
            self.cleaned_data["schedule"], certificate.areas.all() if certificate else ()
        )


class InvitationForm(forms.Form):
    email = forms.EmailField(label="E-mail")
    is_admin = forms.BooleanField(label="May manage our users and times too", required=False)
