"""A case's broadcasts: drafted here, sent by `submit()`, and stopped when they have done."""

from dataclasses import replace
from datetime import datetime, timedelta

from django.db.models import Exists, OuterRef, Q

from egc_core import (
    BroadcastRequest,
    Circle,
    DefaultArea,
    Every,
    GlobalArea,
    MessageType,
    OceanRegion,
    Priority,
    Rectangle,
    Refused,
    Service,
    distress,
)
from egc_core.findings import error
from egc_core.geography import geometry
from egc_core.request import Area
from egc_core.rules.services import seen_from
from egc_core.rules.standing import State
from egc_core.rules.timetable import Repeat
from portal.accounts import audit
from portal.accounts.models import User
from portal.broadcasts import submission
from portal.broadcasts.models import Broadcast
from portal.broadcasts.standing import Standing, with_standing
from portal.common import clock
from portal.dispatch.reports import deliveries_not_gone_out
from portal.registry.maps import from_geojson
from portal.rescue import areas, cases
from portal.rescue.areas import relay_area
from portal.rescue.models import Call, Case

Purpose = Call.Purpose

# Until the case closes, for Inmarsat ships that come into the circle or were switched off.
RELAY_EVERY = Every(60)
FOLLOWED_FOR = timedelta(minutes=30)  # after a call has ended, in which a receiver may yet miss it


class AlreadySent(Refused):
    def __init__(self, call: Call) -> None:
        message = f"{call.broadcast.author} has just sent {call}, so yours was not sent as well."
        super().__init__(error("overtaken", message, cases.SOURCE))


def draft(case: Case, purpose: str, now: datetime, area: Area | None = None) -> BroadcastRequest:
    """The broadcast for the operator to check, to the usual area unless one is given.

    Where the operator must choose, the area is left as the default, which an RCC does not have,
    so the draft cannot be sent as it is. A drill's broadcasts are practice.
    """
    request = _drafted(case, purpose, now, area or _usual_area(case, purpose) or DefaultArea())
    return replace(request, practice=case.is_drill)


def _usual_area(case: Case, purpose: str) -> Area | None:
    if purpose == Purpose.RELAY:
        return relay_area(case)
    return areas.end_area(case) if purpose == Purpose.END else areas.coordination_area(case)


def _drafted(case: Case, purpose: str, now: datetime, area: Area) -> BroadcastRequest:
    centre, casualty = case.coordinator, case.casualty
    is_general_call = isinstance(area, GlobalArea)
    if purpose == Purpose.RELAY:
        text = distress.relay_text(casualty, str(centre), centre.contact, now)
        # A general call sounds on every bridge in an ocean, so it goes once, with its echo.
        repeat = Repeat.NONE if is_general_call else RELAY_EVERY
        return BroadcastRequest(MessageType.DISTRESS_RELAY, text, area=area, repeat=repeat)
    if purpose == Purpose.END:
        kind = MessageType.GENERAL_CALL if is_general_call else MessageType.SAR_COORDINATION
        text = distress.end_of_distress_text(casualty, str(centre), now)
        return BroadcastRequest(kind, text, Priority.DISTRESS, area, repeat=Repeat.NONE)
    text = distress.coordination_text(casualty, str(centre), now)
    return BroadcastRequest(
        MessageType.SAR_COORDINATION, text, Priority.URGENCY, area, repeat=Repeat.NONE
    )


def latest_call_id(case: Case, purpose: str) -> int:
    """Names the call that a draft follows."""
    return case.calls.filter(purpose=purpose).values_list("pk", flat=True).last() or 0


def send(
    case: Case,
    by: User,
    purpose: str,
    request: BroadcastRequest,
    *,
    after: int,
    key: str,
    notify: bool,
    is_copy: bool = False,
) -> None:
    """Two operators who draft the same step send it once. A copy stops no relay before it, since
    it may be the copy of a narrower one."""
    checked = submission.check_ahead(by, request)
    with cases.coordinated_by(by, case, even_if_closed=purpose == Purpose.END):
        if purpose == Purpose.END and not case.closed_at:
            message = "Close the case first, or its relay would go on repeating after the end."
            raise Refused(error("case_open", message, cases.SOURCE))
        # The form lets the operator change the type, and some types can go to all ships.
        if purpose == Purpose.COORDINATION and not isinstance(request.area, Circle | Rectangle):
            message = "A case's SAR coordination goes to a circle or a rectangle. Choose one."
            source = MessageType.SAR_COORDINATION.rule.source
            raise Refused(error("area_not_for_type", message, source, "area"))
        if case.is_drill and not request.practice:
            message = "This case is a drill, and must not go on a real service. Open it afresh."
            raise Refused(error("simulated_casualty", message, cases.SOURCE, "practice"))
        if request.practice and not case.is_drill:
            message = "This case is real, and practice would reach no ship. Open it afresh."
            raise Refused(error("real_casualty", message, cases.SOURCE, "practice"))
        is_again = submission.has_sent(by, key)
        newer = case.calls.filter(purpose=purpose, pk__gt=after).last()
        if newer and not is_again and purpose != Purpose.COORDINATION:
            raise AlreadySent(newer)
        sent = submission.submit(
            by, request, idempotency_key=key, notify=notify, needs_no_approval=True, checked=checked
        )
        if not is_again:
            # A general call is never repeated, so a relay that does repeat carries on beside it.
            is_general_call = isinstance(request.area, GlobalArea)
            is_beside = is_general_call or is_copy
            is_widening = purpose == Purpose.RELAY and bool(after) and not is_beside
            call = case.calls.create(broadcast=sent, purpose=purpose, replaces_earlier=is_widening)
            cases.log(case, by, f"{call} accepted for {sent.area_label}:\n{sent.text}")
            if purpose == Purpose.END:
                cases.withdraw_offer(case)


def stop_replaced() -> None:
    """A wider relay stops those before it, but only once it is on air on every channel. Until then,
    a service that has failed would be left with neither."""
    is_waiting = Exists(deliveries_not_gone_out().filter(message=OuterRef("broadcast")))
    for call in Call.objects.filter(~is_waiting, replaces_earlier=True):
        with cases.locked(call.case):
            if Call.objects.filter(pk=call.pk, replaces_earlier=True).update(
                replaces_earlier=False
            ):
                for old in call.case.calls.filter(purpose=call.purpose, pk__lt=call.pk):
                    if submission.stop(old.broadcast, call.broadcast.author):
                        cases.log(call.case, None, f"{old} stopped, as {call} has gone out.")


def close(case: Case, by: User, outcome: str) -> None:
    with cases.coordinated_by(by, case):
        if case.parties.filter(centre=case.coordinator, is_ringing=True).exists():
            message = "This case is ringing. Acknowledge it, and read the log, before you close it."
            raise Refused(error("still_ringing", message, cases.SOURCE))
        for call in case.calls.exclude(purpose=Purpose.END):
            submission.stop(call.broadcast, by)
        case.closed_at, case.escalates_at, case.offered_to = clock.now(), None, None
        case.save()
        case.parties.update(is_ringing=False)
        cases.log(case, by, f"Closed, and its repeats stopped: {outcome}")
        audit.record(by, "Case closed", f"Case {case.pk}")


def log_standing() -> None:
    """Write in its case's log when a call goes out on a service, and when it stops going out."""
    is_going = Q(broadcast__ended_at=None) | Q(broadcast__ended_at__gt=clock.now() - FOLLOWED_FOR)
    followed = list(Call.objects.filter(is_going).select_related("broadcast", "case"))
    with_standing(call.broadcast for call in followed)
    for call in followed:
        news = {}
        for each in call.broadcast.standing:
            # A repeat that goes as it should is no news.
            word = each.state.value if each.state.is_trouble else "gone" if each.has_left else ""
            if word and word != call.logged.get(each.service) and each.state is not State.ENDED:
                news[each] = word
        if not news:
            continue
        logged = call.logged | {each.service.value: word for each, word in news.items()}
        with cases.locked(call.case):
            if Call.objects.filter(pk=call.pk, logged=call.logged).update(logged=logged):
                cases.log(call.case, None, "\n".join([f"{call}:", *map(str, news)]))


def services_of(broadcast: Broadcast) -> list[tuple[Service, Standing | None, float]]:
    """Each service, the call's standing if it was sent there, and its share of the area."""
    area, found = from_geojson(broadcast.addressed), {s.service: s for s in broadcast.standing}
    used = set(broadcast.deliveries.values_list("region", flat=True))
    covers = {service: service.coverage for service in Service}
    if regions := tuple(region for region in OceanRegion if region in used):
        covers[Service.SAFETYNET] = seen_from(regions)
    return [(s, found.get(s), geometry.fraction_in(area, covers[s])) for s in Service]
