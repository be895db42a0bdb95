"""Turn the requested area into addresses, and check that the sender may use them.

`planner` calls `find_targets`. The kinds of area are those of the Interim Iridium SafetyCast
Services Manual, appendix 3, figure 9.

The limits are the portal's own rule. A rescue centre may address any area, but has no default. Any
other provider may address only the areas on its certificate, or a circle or rectangle that comes
within 300 NM of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from egc_core.findings import (
    Finding,
    Refused,
    caution,
    error,
    forbidden,
    join_words,
    note,
    quoted,
    warning,
)
from egc_core.geography import geometry, navareas
from egc_core.geography.geometry import Shape
from egc_core.geography.place_shapes import ADVISED_RELAY_RADIUS_NM, shape_of
from egc_core.geography.positions import Position
from egc_core.planning.allowed_areas import AllowedAreas, address_kind
from egc_core.planning.review import Review
from egc_core.reading.values import Figure
from egc_core.request import (
    Area,
    DefaultArea,
    GlobalArea,
    GroupArea,
    PredefinedArea,
    SeveralAreas,
    SingleArea,
)
from egc_core.rules.addresses import (
    LARGEST_RADIUS_NM,
    SERVICE_CODES,
    Address,
    AllShips,
    Circle,
    CoastalArea,
    GroupCall,
    Rectangle,
    WholeArea,
    check_area_number,
)
from egc_core.rules.addresses import SOURCE as ADDRESS_SOURCE
from egc_core.rules.codes import SPECIAL_SUBJECTS, OceanRegion
from egc_core.rules.manuals import SAFETYCAST, SAFETYNET
from egc_core.rules.message_types import MessageType
from egc_core.rules.sender import SOURCE as AUTHORITY_SOURCE
from egc_core.rules.sender import NamedArea
from egc_core.rules.services import footprint

SOURCE = f"{SAFETYCAST}, appendix 4, part 1"
MOST_AREAS = 20  # in one message. The portal's own limit: each takes airtime on every service.

_ADDRESS_NAMES: dict[type[Address], str] = {
    AllShips: "all ships or ocean regions",
    Circle: "a circle",
    CoastalArea: "a coastal area",
    GroupCall: "a group",
    Rectangle: "a rectangle",
    WholeArea: "a NAVAREA or METAREA",
}


@dataclass(frozen=True)
class Target:
    """One address, with the shape that was asked for and the shape that it really covers."""

    address: Address
    label: str
    asked: Shape
    addressed: Shape
    warrant: tuple[str, ...] = ()  # the certificate's areas that give the authority for it
    regions: tuple[OceanRegion, ...] = ()  # a general call's own choice of satellites
    drawn: Circle | Rectangle | None = None  # as the sender gave it, if it is not a named area


def find_targets(
    area: Area, choices: AllowedAreas, review: Review, places: Sequence[Figure] = ()
) -> list[Target]:
    """Return the targets for the requested area, or raise `Refused`.

    `places` are the places in the text. They decide the default area if the provider has several.
    """
    match area:
        case DefaultArea():
            areas = _default_areas(choices, places, review)
            return [_named_target(each, None, choices) for each in areas]
        case PredefinedArea(code, subject):
            return [_named_target(_predefined_area(code, choices), subject, choices)]
        case Circle():
            return [_with_authority(_circle_target(area, choices, review), choices, review)]
        case Rectangle():
            return [_with_authority(_rectangle_target(area, choices), choices, review)]
        case GlobalArea():
            return _global_targets(area, choices, review)
        case GroupArea(number):
            return [_group_target(number, choices, review)]
        case SeveralAreas():
            return _several_targets(area.areas, choices, review, places)


def _several_targets(
    areas: Sequence[SingleArea], choices: AllowedAreas, review: Review, places: Sequence[Figure]
) -> list[Target]:
    """Each area is checked as if it were alone. Distress goes to those that can be addressed."""
    if not 0 < len(areas) <= MOST_AREAS:
        message = f"The message has {len(areas)} areas. Give from 1 to {MOST_AREAS}."
        fault = error("wrong_number_of_areas", message, SOURCE, "area")
        if not (areas and review.is_distress):
            raise Refused(fault)
        review.refuse_unless_distress(fault, "it goes to all of them.")
    targets, faults = list[Target](), list[Finding]()
    for number, area in enumerate(areas, start=1):
        own = Review(review.is_distress)
        try:
            found = find_targets(area, choices, own, places)
            if any(isinstance(target.address, GroupCall | AllShips) for target in found):
                message = "A group call or a general call cannot have other areas. Send it alone."
                raise Refused(error("area_cannot_be_combined", message, SOURCE, "area"))
        except Refused as refusal:
            faults += (_about_area(number, finding) for finding in refusal.findings)
        else:
            targets += found
            review.add(*(_about_area(number, finding) for finding in own.findings))
    if not targets or (faults and not review.is_distress):
        raise Refused(*faults)
    for fault in faults:
        review.refuse_unless_distress(fault, "it goes to the other areas.")
    targets = _one_for_each_address(targets)
    if any(geometry.overlaps(a.addressed, b.addressed) for a, b in combinations(targets, 2)):
        message = "Some of these areas overlap. A ship that is in two gets the message twice."
        review.add(note("areas_overlap", message, SOURCE, "area"))
    return targets


def _about_area(number: int, finding: Finding) -> Finding:
    return replace(finding, message=f"Area {number}: {finding.message}")


def _one_for_each_address(targets: list[Target]) -> list[Target]:
    """Two circles that are close together can have the same address in whole degrees."""
    merged: dict[Address, Target] = {}
    for target in targets:
        if (first := merged.setdefault(target.address, target)) is not target:
            merged[target.address] = replace(first, asked=first.asked.union(target.asked))
    return list(merged.values())


def _require_address_kind(kind: type[Address], choices: AllowedAreas) -> None:
    if not choices.takes(kind):
        rule = choices.message_type.rule
        allowed = join_words(_ADDRESS_NAMES[SERVICE_CODES[c2]] for c2 in rule.service_codes)
        message = (
            f"This type, {rule.label}, cannot go to {_ADDRESS_NAMES[kind]}. "
            f"Address it to {allowed}, or choose another type."
        )
        raise Refused(error("area_not_for_type", message, rule.source, "area"))


def _default_areas(
    choices: AllowedAreas, places: Sequence[Figure], review: Review
) -> list[NamedArea]:
    """The provider's only area, or else those of its areas that the text has places in.

    If the text does not show which NAVAREA or METAREA is meant, the message goes to all of them. A
    guess could warn the wrong ocean.
    """
    own = choices.default_areas
    if len(own) == 1:
        return own
    shapes = [shape_of(place) for place in places]
    if concerned := [area for area in own if any(area.shape.intersects(s) for s in shapes)]:
        return concerned
    if own and own[0].kind.is_whole:
        names = join_words((area.name for area in own), "and")
        message = (
            "No position in the text says which of your areas this is for, so it goes to "
            f"{names}. Choose an area if it is for only one."
        )
        review.add(caution("goes_to_every_area", message, SOURCE, "area"))
        return own
    if choices.message_type.rule.is_sar:
        message = "A rescue centre has no default area. Say where this message is to go."
    elif choices.certified:
        names = join_words((area.name for area in choices.certified), "and")
        message = f"Your certificate has several areas: {names}. Say which this message is for."
    else:
        message = "Your certificate has no area for this type. Ask the EGC Coordinating Panel."
        raise Refused(forbidden("area_not_on_certificate", message, AUTHORITY_SOURCE, "area"))
    raise Refused(error("area_required", message, SOURCE, "area"))


def _predefined_area(code: str, choices: AllowedAreas) -> NamedArea:
    own = {a.code: a for a in choices.sender.areas_for(choices.message_type) if not a.kind.is_whole}
    if area := own.get(code.strip().upper()):
        return area
    remedy = f"Choose {join_words(own)}." if own else "It has none; choose another kind of area."
    message = f"{quoted(code)} is not a predefined area on your certificate. {remedy}"
    raise Refused(forbidden("area_not_on_certificate", message, AUTHORITY_SOURCE, "area"))


def _named_target(area: NamedArea, subject: str | None, choices: AllowedAreas) -> Target:
    kind = address_kind(area)
    _require_address_kind(kind, choices)
    authority = () if choices.message_type.rule.is_sar else (area.code,)
    if kind is Rectangle:
        around = _rectangle_target(Rectangle.around(area.shape), choices)
        return replace(around, label=area.name, asked=area.shape, warrant=authority, drawn=None)
    assert area.number
    if kind is WholeArea:
        return Target(WholeArea(area.number), area.name, area.shape, area.shape, authority)
    address = CoastalArea(area.number, area.code[-1], _coastal_subject(subject, choices))
    return Target(address, f"{area.code} {area.name}", area.shape, area.shape, authority)


def _coastal_subject(subject: str | None, choices: AllowedAreas) -> str:
    rule = choices.message_type.rule
    subject = (subject or ("" if rule.must_state_subject else rule.subjects[0])).upper()
    if subject not in choices.subjects:
        allowed = join_words(f"{letter} ({name})" for letter, name in choices.subjects.items())
        unsuitable = f"Subject {quoted(subject)} is not for this type"
        if subject in SPECIAL_SUBJECTS and rule.must_state_subject:
            unsuitable = f"The EGC Coordinating Panel has not allocated subject {subject} to you"
        message = f"{unsuitable if subject else 'No subject is set'}. Use {allowed}."
        raise Refused(error("wrong_subject", message, f"{SAFETYNET}, 12.4", "area"))
    return subject


def _circle_target(asked: Circle, choices: AllowedAreas, review: Review) -> Target:
    _require_address_kind(Circle, choices)
    asked.check()
    coded = asked.coded()
    if coded.radius_nm > LARGEST_RADIUS_NM:
        message = (
            f"About a centre in whole degrees this circle needs {coded.radius_nm:g} NM, and an "
            f"address holds {LARGEST_RADIUS_NM}. Use a smaller radius."
        )
        review.refuse_unless_distress(
            error("radius_too_large", message, ADDRESS_SOURCE, "area"),
            f"the radius is held at {LARGEST_RADIUS_NM} NM, and ships beyond it are not addressed.",
        )
        coded = replace(coded, radius_nm=LARGEST_RADIUS_NM)
    is_relay = choices.message_type is MessageType.DISTRESS_RELAY
    if is_relay and asked.radius_nm < ADVISED_RELAY_RADIUS_NM:
        message = (
            f"A radius of {asked.radius_nm:g} NM may reach few ships. "
            f"{ADVISED_RELAY_RADIUS_NM} NM or more is advised."
        )
        review.add(warning("small_relay_radius", message, choices.message_type.rule.source, "area"))
    label = f"{asked.radius_nm:g} NM around {Position(asked.lat, asked.lon)}"
    return Target(coded, label, asked.shape, coded.shape, drawn=asked)


def _rectangle_target(asked: Rectangle, choices: AllowedAreas) -> Target:
    _require_address_kind(Rectangle, choices)
    asked.check()
    coded = asked.coded()
    extent = f"{round(asked.north_deg, 2):g}° north and {round(asked.east_deg, 2):g}° east"
    label = f"{extent} of {Position(asked.lat, asked.lon)}"
    return Target(coded, label, asked.shape, coded.shape, drawn=asked)


def _with_authority(target: Target, choices: AllowedAreas, review: Review) -> Target:
    """Record which of the provider's areas allow a circle or rectangle. Report it if none does."""
    if choices.message_type.rule.is_sar:
        return target
    own = choices.sender.areas_for(choices.message_type)
    reach = {area.code: geometry.widened(area.shape, navareas.MARGIN_NM) for area in own}
    authority = tuple(code for code, shape in reach.items() if shape.intersects(target.asked))
    where = f"more than {navareas.MARGIN_NM} NM from your areas ({join_words(reach, 'and')})"
    remedy = "Check the position and its hemispheres."
    allowed = geometry.union(reach[code] for code in authority)
    if not authority:
        message = f"All of this area lies {where}. {remedy}"
        review.add(forbidden("outside_own_area", message, AUTHORITY_SOURCE, "area"))
    elif (inside := geometry.fraction_in(target.asked, allowed)) < 0.5:
        message = f"{1 - inside:.0%} of this area lies {where}. {remedy}"
        review.add(warning("mostly_outside_own_area", message, AUTHORITY_SOURCE, "area"))
    return replace(target, warrant=authority)


def _global_targets(area: GlobalArea, choices: AllowedAreas, review: Review) -> list[Target]:
    if sum(map(bool, (area.areas, area.regions, area.all_ships))) != 1:
        message = "Global delivery takes areas, or ocean regions, or all ships. Choose one of them."
        raise Refused(error("area_required", message, SOURCE, "area"))
    if area.areas:
        _require_address_kind(WholeArea, choices)
        areas = (_whole_area(number, choices) for number in sorted(set(area.areas)))
        return [_named_target(each, None, choices) for each in areas]
    _require_address_kind(AllShips, choices)
    message = "A general call sounds on every ship that hears it. Address an area if you can."
    review.add(note("general_call", message, f"{SAFETYNET}, annex 2, part C, 4.1", "area"))
    regions = tuple(region for region in OceanRegion if region in area.regions)
    shape = geometry.union(map(footprint, regions)) if regions else geometry.WORLD
    label = f"All ships in {join_words(regions, 'and')}" if regions else "All ships"
    return [Target(AllShips(), label, shape, shape, regions=regions)]


def _whole_area(number: int, choices: AllowedAreas) -> NamedArea:
    own = choices.whole_areas
    if check_area_number(number) not in own:
        names = [area.name for area in own.values()]
        remedy = f"Choose {join_words(names)}." if names else "Choose another area."
        message = f"Area {navareas.NUMERALS[number]} is not on your certificate. {remedy}"
        raise Refused(forbidden("area_not_on_certificate", message, AUTHORITY_SOURCE, "area"))
    return own[number]


def _group_target(number: int, choices: AllowedAreas, review: Review) -> Target:
    _require_address_kind(GroupCall, choices)
    own, source = dict(choices.sender.groups), f"{SAFETYCAST}, 3.2"
    if number not in own:
        remedy = f"Choose {join_words(own)}." if own else "Make one at your desk."
        message = f"Group {quoted(number)} is not yours. {remedy}"
        raise Refused(forbidden("group_not_yours", message, source, "area"))
    message = "Only the group's members get this. Other ships, however near, are not warned."
    review.add(note("group_call", message, source, "area"))
    return Target(GroupCall(number), f"Group {own[number]}", geometry.WORLD, geometry.WORLD)
