"""Choose the satellite services and ocean regions that carry a message. `planner` calls this.

By default a message goes on every service that the sender is registered with, that covers any of
the area, and that can carry its priority and address. On SafetyNET it goes through every ocean
region that covers the area (International SafetyNET Services Manual, 8.5).
"""

from dataclasses import dataclass, replace

from egc_core.findings import PORTAL, Refused, caution, error, forbidden, join_words, note
from egc_core.geography import geometry
from egc_core.planning.review import Review
from egc_core.planning.targeting import Target
from egc_core.request import BroadcastRequest
from egc_core.rules.addresses import Address, AllShips, CoastalArea, GroupCall
from egc_core.rules.codes import OceanRegion, Priority
from egc_core.rules.manuals import SAFETYCAST, SAFETYNET
from egc_core.rules.message_types import TypeRule
from egc_core.rules.schedules import areas_to_follow
from egc_core.rules.sender import SOURCE as AUTHORITY_SOURCE
from egc_core.rules.sender import Sender
from egc_core.rules.services import Service, regions_seeing

SOURCE = f"{SAFETYNET}, 8.5"


@dataclass(frozen=True)
class Route:
    """One address on one service, with the ocean regions that cover it."""

    service: Service
    target: Target
    address: Address
    regions: tuple[OceanRegion, ...]  # none on a service without ocean regions
    schedule_areas: tuple[str, ...] = ()  # the provider's areas whose scheduled times it follows


def why_cannot_carry(service: Service, priority: Priority, address: Address) -> str | None:
    """The reason why a service cannot carry this priority and address, or None if it can."""
    profile = service.profile
    if priority is Priority.ROUTINE and not profile.carries_routine:
        return "has no routine priority"
    if isinstance(address, AllShips) and priority not in profile.general_call_priorities:
        allowed = join_words(profile.general_call_priorities)
        return f"takes a general call only at {allowed} priority"
    if isinstance(address, CoastalArea) and address.subject == "H" and not profile.carries_loran:
        return "has no subject H"
    if isinstance(address, GroupCall) and not profile.has_group_calls:
        return "has no group calls"
    return None


def find_routes(
    request: BroadcastRequest,
    priority: Priority,
    sender: Sender,
    targets: list[Target],
    review: Review,
) -> list[Route]:
    """Return a route for each service and target, or raise `Refused` if a target has none.

    If no chosen service covers a distress message's area, the sender's other services are used.
    """
    chosen = _choose_services(request, priority, sender, targets, review)
    routes = _build_routes(chosen, targets, priority, request.type.rule)
    uncovered = [t for t in targets if not any(route.target is t for route in routes)]
    if review.is_distress and (
        others := _build_routes(list(sender.services), uncovered, priority, request.type.rule)
    ):
        routes += others
        fault = error("no_coverage", "No chosen service covers the area.", SOURCE, "services")
        review.refuse_unless_distress(fault, "it goes on each of your services that does.")
    for target in targets:
        try:
            _check_coverage(target, routes, chosen, review)
        except Refused as refusal:
            if not (routes and review.is_distress):
                raise
            review.refuse_unless_distress(refusal.findings[0], "it goes to the other areas.")
    used = {route.service for route in routes}
    if idle := [s.label for s in request.services or () if s in chosen and s not in used]:
        message = f"Nothing goes on {join_words(idle)}: the area is outside its coverage."
        review.add(note("service_out_of_range", message, SOURCE, "services"))
    if priority is Priority.ROUTINE:
        message = "Routine priority is seldom right for safety information. Consider safety."
        source = f"{SAFETYCAST}, appendix 4, part 1"
        review.add(note("routine_priority", message, source, "priority"))
    own = sender.areas_for(request.type)
    return [replace(r, schedule_areas=areas_to_follow(r.address, own)) for r in routes]


def _choose_services(
    request: BroadcastRequest,
    priority: Priority,
    sender: Sender,
    targets: list[Target],
    review: Review,
) -> list[Service]:
    """The requested services that the sender is registered with and that can carry the message."""
    asked = sender.services if request.services is None else request.services
    chosen = []
    for service in (service for service in Service if service in asked):
        if service in sender.switched_off:
            message = f"This portal has no gateway for {service.label}. Leave it out."
            review.refuse_unless_distress(
                error("no_gateway", message, PORTAL, "services"), "it goes on your other services."
            )
        elif service not in sender.services:
            message = f"{sender.name} is not registered with {service.label}. Leave it out."
            fault = forbidden("not_registered", message, AUTHORITY_SOURCE, "services")
            review.refuse_unless_distress(fault, "it goes on your other services.")
        else:
            reasons = [why_cannot_carry(service, priority, target.address) for target in targets]
            for reason in filter(None, reasons):
                level = note if request.services is None else error
                message = (
                    f"{service.label} {reason}, so this cannot go there. Change it, or do without."
                )
                source = f"{service.profile.manual}, 8"
                review.add(level("service_cannot_carry", message, source, "services"))
            if not all(reasons):
                chosen.append(service)
    if not chosen and not review.is_distress:
        message = "No service is chosen that can carry this message. Choose at least one."
        raise Refused(error("no_service", message, SOURCE, "services"))
    return chosen


def _build_routes(
    services: list[Service], targets: list[Target], priority: Priority, rule: TypeRule
) -> list[Route]:
    """Pair each service with the targets that it covers. Each has its own subject for piracy."""
    routes: dict[tuple[Service, Address], Route] = {}
    for service in services:
        profile = service.profile
        for target in (t for t in targets if geometry.overlaps(t.addressed, service.coverage)):
            address = target.address
            if why_cannot_carry(service, priority, address):
                continue
            if (
                isinstance(address, CoastalArea)
                and rule.is_piracy
                and address.subject not in profile.piracy_subjects
            ):
                address = replace(address, subject=profile.piracy_subjects[0])
            regions: tuple[OceanRegion, ...] = ()
            if profile.has_ocean_regions:
                regions = target.regions or regions_seeing(target.addressed)
            routes.setdefault((service, address), Route(service, target, address, regions))
    return list(routes.values())


def _check_coverage(
    target: Target, routes: list[Route], chosen: list[Service], review: Review
) -> None:
    carrying = [route.service for route in routes if route.target is target]
    if not carrying:
        reaching = [s for s in Service if geometry.overlaps(target.addressed, s.coverage)]
        others = [service.label for service in reaching if service not in chosen]
        message = (
            f"No chosen service covers {target.label}. "
            f"It can be reached by {join_words(others, 'and')}; use a service that does."
        )
        raise Refused(error("no_coverage", message, SOURCE, "services"))
    covered = geometry.fraction_in(target.addressed, geometry.union(s.coverage for s in carrying))
    if covered < 0.995:
        message = (
            f"The chosen services cover {covered:.0%} of {target.label}. "
            "Ships in the rest will not hear this; add a service that covers it if you can."
        )
        review.add(note("partly_covered", message, SOURCE, "services"))
    if target.regions and (wider := [s.label for s in carrying if not s.profile.has_ocean_regions]):
        message = (
            f"Ocean regions are SafetyNET's alone. On {join_words(wider, 'and')} this call goes to "
            "all ships, wherever they are; leave a service out to prevent that."
        )
        source = f"{SAFETYNET}, annex 2, part C, 4.1"
        review.add(caution("general_call_is_wider", message, source, "services"))
