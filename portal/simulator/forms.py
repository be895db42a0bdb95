"""A terminal's settings, and the simulator's own controls."""

from typing import Any

from django import forms

from egc_core import OceanRegion, navareas
from egc_core.codes import SUBJECTS
from egc_core.sender import AreaKind
from egc_core.terminal.stations import MANDATORY_SUBJECTS
from portal.accounts.fields import PositionField, choices
from portal.registry.models import Area
from portal.simulator.models import Group, Ship


def _ticks(label: str, options: Any = (), coerce: Any = str, **kwargs: Any) -> Any:
    widget = forms.CheckboxSelectMultiple
    return forms.TypedMultipleChoiceField(
        label=label, choices=options, coerce=coerce, widget=widget, required=False, **kwargs
    )


class SettingsForm(forms.Form):
    region = forms.ChoiceField(
        label="Satellite",
        choices=[("", "Whichever stands highest"), *choices(OceanRegion)],
        required=False,
    )
    areas = _ticks("NAVAREAs and METAREAs, besides its own", navareas.NUMERALS.items(), int)
    coastal_areas = _ticks("Coastal areas")
    rejected_subjects = _ticks(
        "Coastal subjects to reject",
        [(s, f"{s} {name}") for s, name in SUBJECTS.items() if s not in MANDATORY_SUBJECTS],
        help_text=f"{', '.join(MANDATORY_SUBJECTS)} cannot be rejected.",
    )
    groups = _ticks("Groups joined", coerce=int)

    def __init__(self, data: Any, ship: Ship) -> None:
        initial = {name: getattr(ship, name) for name in self.base_fields}
        super().__init__(
            data, initial=initial | {"rejected_subjects": list(ship.rejected_subjects)}
        )
        profile, fields = ship.station.equipment.service.profile, self.fields
        coastal = [(area.code, str(area)) for area in Area.objects.filter(kind=AreaKind.COASTAL)]
        groups = list(Group.objects.values_list("pk", "name")) if profile.has_group_calls else []
        for name, options in (("coastal_areas", coastal), ("groups", groups)):
            fields[name].choices = options  # type: ignore[attr-defined]
            if not options:
                del fields[name]
        if not profile.has_ocean_regions:
            del fields["region"]

    def clean_rejected_subjects(self) -> str:
        return "".join(sorted(set(self.cleaned_data["rejected_subjects"])))


class PositionForm(forms.Form):
    position = PositionField()


class GroupForm(forms.ModelForm[Group]):
    class Meta:
        model = Group
        fields = ["name"]
        labels = {"name": "A new group's name"}


class SearchForm(forms.Form):
    q = forms.CharField(label="Name, MMSI, IMO number or call sign", required=False, max_length=60)

    @property
    def words(self) -> str:
        return str(self.cleaned_data["q"]) if self.is_valid() else ""
