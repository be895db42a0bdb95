"""What Send BDR offers a provider for each type of message, worked out from the rules.

The page gets the same table as JSON, so its script needs no rule of its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from egc_core import MessageType, OceanRegion, Sender
from egc_core.planning.allowed_areas import AllowedAreas
from egc_core.planning.routing import why_cannot_carry
from egc_core.planning.timing import Timing
from egc_core.request import AreaChoice
from egc_core.rules.addresses import AllShips, WholeArea
from egc_core.rules.timetable import Start
from portal.broadcasts.forms.timing import STARTS, timing_fields

# A change of type brings its own defaults, to each of these groups that the user has left alone.
FOLLOW_THE_TYPE = [
    ["priority"],
    ["area_kind"],
    ["start"],
    ["echo"],
    ["repeat", "every", "unit", "until"],
]


@dataclass(frozen=True)
class TypeOptions:
    options: dict[str, dict[str, str]]  # for each field, its values and their labels
    defaults: dict[str, Any]
    default_area: str

    def changes_from(self, old: "TypeOptions", chosen: Mapping[str, Any]) -> dict[str, Any]:
        """What to change in a form that was drawn for another type. send.js does the same."""
        changes: dict[str, Any] = {}
        for group in FOLLOW_THE_TYPE:
            is_untouched = all(
                chosen.get(n, "") == old.defaults[n] for n in group if n in old.defaults
            )
            is_disallowed = (
                group[0] in self.options and chosen.get(group[0]) not in self.options[group[0]]
            )
            if is_disallowed or (is_untouched and group != ["area_kind"]):
                changes |= {name: self.defaults[name] for name in group if name in self.defaults}
        return changes


def options_for(message_type: MessageType, sender: Sender) -> TypeOptions:
    rule, choices = message_type.rule, AllowedAreas(message_type, sender)
    address = AllShips() if rule.service_codes == ("00",) else WholeArea(1)
    priorities = [
        priority
        for priority in rule.priorities
        if not sender.services
        or not all(why_cannot_carry(s, priority, address) for s in sender.services)
    ]
    unavailable: dict[str, bool] = {
        Start.SCHEDULED: not sender.schedule,
        Start.MORNING: rule.start is not Start.MORNING,
    }
    is_general = choices.takes(AllShips)
    options = {
        "priority": {priority.value: priority.label for priority in priorities},
        "area_kind": {choice.value: choice.label for choice in choices.offered},
        "predefined": {"": "Select one"}
        | {a.code: f"{a.code} {a.name}" for a in choices.predefined},
        "subject": {"": "Select one" if rule.must_state_subject else "The usual one for this type"}
        | {letter: f"{letter} {meaning}" for letter, meaning in choices.subjects.items()},
        "areas": {
            str(number): area.name.split()[-1] for number, area in choices.whole_areas.items()
        },
        "regions": {region.value: region.value for region in OceanRegion if is_general},
        "all_ships": {"on": "All ships"} if is_general else {},
        "start": {start: label for start, label in STARTS.items() if not unavailable.get(start)},
    }
    # A rescue centre mostly draws circles, and nobody should land on all ships by default.
    preferred = [
        AreaChoice.DEFAULT,
        *([AreaChoice.CIRCLE] if rule.is_sar else []),
        *choices.offered,
    ]
    defaults = {
        "priority": rule.default_priority or "",
        "area_kind": next((choice for choice in preferred if choice in choices.offered), ""),
        **timing_fields(Timing.usual(rule, sender)),
    }
    return TypeOptions(options, defaults, choices.default_in_words)
