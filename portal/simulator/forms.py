"""A terminal's settings, and the simulator's own controls."""

from typing import Any

from django import forms

from egc_core import OceanRegion
from egc_core.distress import SHIPS_OWN_NATURES
from egc_core.geography import navareas
from egc_core.rules.codes import SPECIAL_SUBJECTS, SUBJECTS
from egc_core.rules.sender import AreaKind
from egc_core.terminal.stations import MANDATORY_SUBJECTS
from portal.common.fields import PositionField, choices
from portal.registry.models import Area, Group
from portal.rescue.forms import PRIORITIES, CentreField, TextForm
from portal.rescue.models import Entry
from portal.simulator.models import Ship


def _checkboxes(label: str, options: Any = (), coerce: Any = str, **kwargs: Any) -> Any:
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
    areas = _checkboxes("NAVAREAs and METAREAs, besides its own", navareas.NUMERALS.items(), int)
    coastal_areas = _checkboxes("Coastal areas")
    rejected_subjects = _checkboxes(
        "Coastal subjects to reject",
        sorted(
            [(s, f"{s} {name}") for s, name in SUBJECTS.items() if s not in MANDATORY_SUBJECTS]
            + [(s, f"{s} Special service") for s in SPECIAL_SUBJECTS]
        ),
        help_text=f"{', '.join(MANDATORY_SUBJECTS)} cannot be rejected.",
    )
    groups = _checkboxes("Groups joined", coerce=int)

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


class ShipMessageForm(TextForm):
    case = forms.IntegerField()
    kind = forms.ChoiceField(
        choices=[(k, k) for k in (Entry.Kind.ANSWER, Entry.Kind.CHAT, *dict(PRIORITIES))]
    )


class AlertForm(forms.Form):
    centre = CentreField("By position", required=False)
    nature = forms.ChoiceField(
        label="Nature of distress",
        choices=choices(SHIPS_OWN_NATURES),
        required=False,
    )
