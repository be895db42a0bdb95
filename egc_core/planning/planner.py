"""`plan`, which runs all the planning steps, and the `Plan` that it returns.

The portal shows a plan as the preview of a message, and stores its deliveries when the message is
submitted. This module also checks the sender's type and priority against `message_types`, and the
length and alphabet of the text.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import islice

from egc_core.findings import Finding, Level, Refused, error, forbidden, join_words, note
from egc_core.formats.earth_station import MOST_BYTES, bytes_in, lines_to_type
from egc_core.geography import geometry
from egc_core.geography.geometry import Land, Shape
from egc_core.planning import area_fit, content, coverage, repeats, translation
from egc_core.planning.allowed_areas import AllowedAreas
from egc_core.planning.review import Review
from egc_core.planning.routing import Route, find_routes
from egc_core.planning.source import with_sound_source
from egc_core.planning.targeting import Target, find_targets
from egc_core.planning.timing import SOURCE as TIMING_SOURCE
from egc_core.planning.timing import Timing, apply_self_cancel, check_schedule, find_timing
from egc_core.reading import read_text
from egc_core.reading.values import Reading
from egc_core.request import BroadcastRequest
from egc_core.rules import in_force, text
from egc_core.rules.codes import OceanRegion, Priority
from egc_core.rules.header import Header
from egc_core.rules.manuals import SAFETYNET
from egc_core.rules.message_types import SAR_ROLES, MessageType
from egc_core.rules.sender import SOURCE as AUTHORITY_SOURCE
from egc_core.rules.sender import Sender
from egc_core.rules.services import Service
from egc_core.rules.timetable import Timetable, Turn

# A distress message is refused only if it lacks authority, a text or an address that can be coded,
# or if it may be meant as practice. So an error in any other field does not stop it.
ESSENTIAL_FIELDS = frozenset({"type", "priority", "text", "area", "areas", "practice"})
_AREA_FIELDS = ("area", "areas")
_TURNS_SHOWN = 4


@dataclass(frozen=True)
class PlannedDelivery:
    """One part of a text, going to one address on one service and ocean region.

    `warrant` has the codes of the certificate's areas that give the authority to send it.
    """

    service: Service
    region: OceanRegion | None
    header: Header  # of the first turn
    text: str
    part: int
    parts: int
    timetable: Timetable
    first_turns: tuple[Turn, ...]
    warrant: tuple[str, ...]


@dataclass(frozen=True)
class Plan:
    """What would be broadcast. A plan with errors still has everything that could be worked out."""

    request: BroadcastRequest  # with its defaults filled in and its text prepared
    findings: tuple[Finding, ...]
    targets: tuple[Target, ...] = ()
    deliveries: tuple[PlannedDelivery, ...] = ()
    reading: Reading = field(default_factory=Reading)
    reaches: tuple[coverage.Reach, ...] = ()

    def with_findings(self, *more: Finding) -> "Plan":
        """A copy with more findings. Errors come first, then warnings, then notes."""
        findings = sorted([*self.findings, *more], key=lambda each: list(Level).index(each.level))
        return replace(self, findings=tuple(findings))

    def for_a_person(self) -> "Plan":
        """The plan as the browser shows it, where each caution is a warning to be accepted."""
        findings = (finding.for_a_person() for finding in self.findings)
        return replace(self, findings=()).with_findings(*findings)

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.level is Level.ERROR]

    @property
    def warnings_to_accept(self) -> list[Finding]:
        if self.request.is_distress:
            return []
        return [finding for finding in self.findings if finding.level is Level.WARNING]

    @property
    def is_acceptable(self) -> bool:
        """Whether the message can be sent: it has no error, and no warning is left to accept."""
        return not self.errors and (self.request.accept_warnings or not self.warnings_to_accept)

    @property
    def area_label(self) -> str:
        return ", ".join(target.label for target in self.targets)

    @property
    def asked(self) -> Shape:
        """The area that the sender asked for."""
        return geometry.union(target.asked for target in self.targets)

    @property
    def addressed(self) -> Shape:
        """The area that the headers address. Rounding to whole degrees may have made it larger."""
        return geometry.union(target.addressed for target in self.targets)

    @property
    def coverage(self) -> dict[Service, float]:
        """The share of the addressed area that the first broadcast reaches on each service."""
        return coverage.shares(self.addressed, self.reaches) if self.targets else {}

    @property
    def scheduled_coverage(self) -> dict[Service, float]:
        """The same at the scheduled times, for each service on which it goes at those."""
        return coverage.scheduled_shares(self.addressed, self.reaches)


def plan(
    request: BroadcastRequest, sender: Sender, now: datetime, land: Land | None = None
) -> Plan:
    """Check a request against the manuals and the sender's authority, and plan its deliveries.

    This never raises `Refused`. Every problem is a finding in the plan. If `land` is given,
    positions that lie far inland are reported too.
    """
    review = Review(request.is_distress)
    for finding in request.reading:
        if finding.level is Level.ERROR and finding.field not in ESSENTIAL_FIELDS:
            review.refuse_unless_distress(finding, "the usual setting is used.")
        else:
            review.add(finding)
    request = with_sound_source(request, now, review)
    translation.check_language(request, review)
    prepared = ia5 = _prepare_text(request.text, review)
    reading = read_text(prepared.text[: text.LONGEST_TEXT], now)
    timing = apply_self_cancel(find_timing(request, sender, now, review), reading, now, review)
    ends_by_itself = reading.cancels_itself or (reading.self_cancel_at and not timing.end)
    if request.comes_into_force and not (ends_by_itself or in_force.lapses(request)):
        timing = replace(timing, stays_in_force=True)
    targets: list[Target] = []
    deliveries: list[PlannedDelivery] = []
    reaches: list[coverage.Reach] = []
    try:
        priority = _authorize(request, sender)
        if not_theirs := content.check_series(reading, sender):
            review.refuse_unless_distress(not_theirs, "it goes as it is written.")
        if not any(f.level is Level.ERROR and f.field in _AREA_FIELDS for f in request.reading):
            choices = AllowedAreas(request.type, sender)
            targets = find_targets(request.area, choices, review, reading.figures)
            routes = find_routes(request, priority, sender, targets, review)
            if request.is_translation:
                translation.check_areas(request, targets, sender)
                routes = translation.routes_with_its_letters(request, ia5, routes, review)
            in_utf_8 = [not route.service.profile.ia5_only for route in routes]
            # English is the same on every service. A translation keeps its letters where it can.
            if routes and (any(in_utf_8) if request.is_translation else all(in_utf_8)):
                prepared = text.prepare(request.text, ia5_only=False)
            _check_alphabet(prepared if all(in_utf_8) else ia5, routes, review)
            check_schedule(timing, routes, sender, review)
            for route in routes:
                form = ia5 if route.service.profile.ia5_only else prepared
                parts = _split_into_parts(form, route.service, review)
                own = list(_deliveries(request.type, priority, route, parts, timing, sender, now))
                deliveries += own
                reaches.append(_reach(route, own, sender, now))
            review.add(*coverage.check_satellites(reaches))
            _check_end(deliveries, review)
    except Refused as refusal:
        review.add(*refusal.findings)
    resolved = replace(
        request,
        text=prepared.for_alphabet(ia5_only=all(d.service.profile.ia5_only for d in deliveries)),
        priority=request.effective_priority,
        start=timing.start,
        echo=timing.echo,
        repeat=timing.repeat,
        end=timing.end,
        reading=(),
    )
    uses_ia5 = any(delivery.service.profile.ia5_only for delivery in deliveries)
    review.add(*(ia5 if uses_ia5 else prepared).findings)
    if targets:
        review.add(*repeats.check_repeats(resolved, reading, sender))
        review.add(*area_fit.check_area(request, reading, targets))
    review.add(*content.check_text(request, prepared.text, reading, now, land))
    planned = Plan(resolved, (), tuple(targets), tuple(deliveries), reading, tuple(reaches))
    return planned.with_findings(*review.findings)


def _authorize(request: BroadcastRequest, sender: Sender) -> Priority:
    """Return the message's priority. Raise `Refused` if the sender may not use it, or this type."""
    rule, priority = request.type.rule, request.effective_priority
    if refusal := sender.refusal:
        raise Refused(refusal)
    if request.type not in sender.types:
        message = (
            f"{sender.name} may not send this type, {rule.label}. "
            f"Choose {join_words(kind.label for kind in sender.types)}."
        )
        raise Refused(forbidden("type_not_permitted", message, AUTHORITY_SOURCE, "type"))
    remedy = f"Choose {join_words(rule.priorities)}."
    if priority is Priority.DISTRESS and not sender.roles & SAR_ROLES:
        message = f"Only a rescue coordination centre may use distress priority. {remedy}"
        source = f"{SAFETYNET}, annex 2, 2"
        raise Refused(forbidden("distress_not_permitted", message, source, "priority"))
    if priority is None:
        message = f"This type, {rule.label}, has no default priority. {remedy}"
        raise Refused(error("priority_required", message, rule.source, "priority"))
    if priority not in rule.priorities:
        message = f"This type, {rule.label}, cannot go at {priority} priority. {remedy}"
        raise Refused(error("wrong_priority", message, rule.source, "priority"))
    return priority


def _prepare_text(raw: str, review: Review) -> text.PreparedText:
    prepared = text.prepare(raw)
    if not prepared.text:
        review.add(error("empty_text", "There is no text. Write the message.", text.SOURCE, "text"))
    elif len(prepared.text) > text.LONGEST_TEXT:
        message = (
            f"The text has {len(prepared.text):,} characters, and the limit is "
            f"{text.LONGEST_TEXT:,}. Shorten it, or send it as several messages."
        )
        fault = error("text_too_long", message, f"{SAFETYNET}, annex 4, 1.2", "text")
        review.refuse_unless_distress(fault, "it goes in parts.")
    return prepared


def _check_alphabet(prepared: text.PreparedText, routes: list[Route], review: Review) -> None:
    ia5_only = any(route.service.profile.ia5_only for route in routes)
    if lacking := prepared.missing_from_alphabet(ia5_only=ia5_only):
        line = prepared.text.count("\n", 0, prepared.text.index(lacking[0])) + 1
        shown = join_words(map(_describe_character, lacking[:5]), "and")
        others = f" and {len(lacking) - 5} more" if len(lacking) > 5 else ""
        message = (
            f"A ship's terminal has no form for {shown}{others}, first on line {line}. "
            "Rewrite that in plain Latin letters."
        )
        fault = error("character_not_ia5", message, f"{SAFETYNET}, annex 3, 5.4", "text")
        review.refuse_unless_distress(fault, "each becomes ?.")


def _describe_character(character: str) -> str:
    name = text.character_name(character)
    return f"{character} ({name})" if character.isprintable() else name


def _split_into_parts(prepared: text.PreparedText, service: Service, review: Review) -> list[str]:
    profile = service.profile
    whole = prepared.for_alphabet(ia5_only=profile.ia5_only)
    limit, why = profile.longest_text, f"{service.label} takes {profile.longest_text:,} characters"
    # At a station each line end counts twice, and spaces are added. That at most doubles a text.
    if service is Service.SAFETYNET and len(whole) > (surely_fits := MOST_BYTES // 2 - 10):
        tried = text.split_into_parts(whole, limit)
        if any(bytes_in(lines_to_type(part)) > MOST_BYTES for part in tried):
            limit, why = surely_fits, "With its line ends it is too long for a SafetyNET station"
    parts = text.split_into_parts(whole, limit)
    if len(parts) > 1:
        message = (
            f"{why}, so there the text goes in {len(parts)} numbered parts. "
            "Shorten it to keep it in one."
        )
        review.add(note("split_into_parts", message, TIMING_SOURCE, "text"))
    return parts


def _deliveries(
    message_type: MessageType,
    priority: Priority,
    route: Route,
    parts: list[str],
    timing: Timing,
    sender: Sender,
    now: datetime,
) -> Iterator[PlannedDelivery]:
    """Yield one delivery for each ocean region of a route and each part of the text."""
    profile = route.service.profile
    c2 = message_type.rule.c2_for(type(route.address))
    assert c2, "targeting lets through only the addresses that the type takes"
    c2 = profile.general_call_c2 if c2 == "00" else c2
    for region in route.regions or (None,):
        if timetable := timing.timetable(route, region, priority, sender, now):
            turns = tuple(islice(timetable.turns(sender.schedule), _TURNS_SHOWN))
            regions = (region,) if region else ()
            c4 = turns[0].c4 if turns else "01"
            header = Header(regions, priority, c2, route.address, c4, profile.c5)
            for part, body in enumerate(parts, start=1):
                yield PlannedDelivery(
                    route.service,
                    region,
                    header,
                    body,
                    part,
                    len(parts),
                    timetable,
                    turns,
                    route.target.warrant,
                )


def _reach(
    route: Route, deliveries: list[PlannedDelivery], sender: Sender, now: datetime
) -> coverage.Reach:
    def regions_of(some: list[PlannedDelivery]) -> tuple[OceanRegion, ...]:
        return tuple(region for region in route.regions if any(d.region == region for d in some))

    scheduled = [
        each
        for each in deliveries
        if each.timetable.follows_schedule and each.timetable.next_scheduled(sender.schedule, now)
    ]
    return coverage.Reach(
        route, regions_of(deliveries), regions_of(scheduled) if scheduled else None
    )


def _check_end(deliveries: list[PlannedDelivery], review: Review) -> None:
    for timetable in (delivery.timetable for delivery in deliveries):
        if timetable.end and timetable.end <= timetable.first_at:
            message = (
                f"It would end before its first broadcast, at {timetable.first_at:%Y-%m-%d %H:%M} "
                "UTC. Give a later end or self-cancel time, or an earlier start."
            )
            raise Refused(error("end_before_start", message, TIMING_SOURCE, "end"))
