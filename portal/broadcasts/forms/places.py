"""The forms that keep a provider's named places, and its table of rigs."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict

from egc_core.geography.positions import EXAMPLE
from egc_core.writing.named_places import NamedPlace, PlaceKind, make_place, read_figures
from portal.broadcasts.models import Place
from portal.broadcasts.place_files import PlaceFile, read_places
from portal.common.fields import TidyField, choices
from portal.registry.validators import as_validation_error

_LINES = {"class": "message-text", "spellcheck": "false", "rows": 3}
_NEW_RIGS = 3  # empty rows under the table


class PlaceForm(forms.Form):
    name = TidyField()
    kind = forms.ChoiceField(choices=choices(PlaceKind))
    positions = TidyField(
        widget=forms.Textarea(_LINES | {"rows": 5}),
        help_text=f"One position, such as {EXAMPLE}, or an area's corners in order. Or a warning's "
        "words, such as WITHIN 5 MILES OF or ALONG A LINE JOINING, with their positions.",
    )
    heading = TidyField(
        required=False,
        widget=forms.Textarea(_LINES),
        help_text="The lines that open a warning about it: general area, locality and chart.",
    )

    def clean(self) -> None:
        if not self.errors:
            given = self.cleaned_data
            with as_validation_error():
                figures = read_figures(given["positions"])
                kind = PlaceKind(given["kind"])
                self.place = make_place(given["name"], kind, figures, given["heading"])


class PlaceFileForm(forms.Form):
    file = forms.FileField(
        label="CSV, XLSX or GeoJSON",
        help_text="A table has Name, and either Positions or Latitude and Longitude. It may have "
        "Kind, Radius (NM) and Heading. A feature has the same as its properties.",
    )
    kind = forms.ChoiceField(label="Kind, where the file gives none", choices=choices(PlaceKind))
    replaces_rigs = forms.BooleanField(
        label="This is the whole rig list, so remove the rigs that it lacks", required=False
    )

    def clean(self) -> None:
        if not self.errors:
            given = self.cleaned_data
            self.read: PlaceFile = read_places(given["file"].read(), PlaceKind(given["kind"]))
            if given["replaces_rigs"] and all(p.kind != PlaceKind.RIG for p in self.read.places):
                raise ValidationError("The file has no rigs. Choose Rig as its kind.")


class RigTableForm(forms.Form):
    """Only what was edited is saved, so that two people can move different rigs at once."""

    def __init__(self, data: QueryDict | None, rigs: Sequence[Place]) -> None:
        super().__init__(data, use_required_attribute=False)
        self.rigs = rigs
        self.keep: list[NamedPlace] = []
        self.remove: list[str] = []
        for rig in rigs:
            position = rig.positions.removeprefix("IN ").removesuffix(".")
            self._add(f"position-{rig.pk}", f"Position of {rig}", initial=position)
            self.fields[f"position-{rig.pk}"].show_hidden_initial = True
            attrs = {"aria-label": f"Remove {rig}", "class": "form-check-input"}
            self.fields[f"remove-{rig.pk}"] = forms.BooleanField(
                required=False, widget=forms.CheckboxInput(attrs)
            )
        for n in range(1, _NEW_RIGS + 1):
            self._add(f"new-name-{n}", f"Name of new rig {n}")
            self._add(f"new-position-{n}", f"Position of new rig {n}")

    def _add(self, name: str, label: str, **options: Any) -> None:
        attrs = {"aria-label": label, "class": "form-control form-control-sm mono"}
        self.fields[name] = TidyField(required=False, widget=forms.TextInput(attrs), **options)

    @property
    def rows(self) -> list[tuple[Place, forms.BoundField, forms.BoundField]]:
        return [(rig, self[f"position-{rig.pk}"], self[f"remove-{rig.pk}"]) for rig in self.rigs]

    @property
    def new_rows(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"new-name-{n}"], self[f"new-position-{n}"]) for n in range(1, _NEW_RIGS + 1)]

    def clean(self) -> None:
        given, changed = self.cleaned_data, self.changed_data
        for rig, position, remove in self.rows:
            if given.get(remove.name):
                self.remove.append(rig.name)
            elif position.name in changed:
                self._read(position.name, rig.name, rig.heading)
        for name, position in self.new_rows:
            if given.get(name.name) or given.get(position.name):
                self._read(position.name, given.get(name.name, ""))

    def _read(self, field: str, name: str, heading: str = "") -> None:
        try:
            with as_validation_error():
                figures = read_figures(self.cleaned_data.get(field, ""))
                rig = make_place(name, PlaceKind.RIG, figures, heading)
            is_taken = field.startswith("new") and any(each.name == rig.name for each in self.rigs)
            if is_taken or any(each.name == rig.name for each in self.keep):
                raise ValidationError(f"{rig.name} is in the table already.")
            self.keep.append(rig)
        except ValidationError as fault:
            self.add_error(field, fault)
