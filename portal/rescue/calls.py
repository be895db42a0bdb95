"""A case's broadcasts: sent by `submit()`, and stopped when they have done."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from egc_core import (
    BroadcastRequest,
    Circle,
    GlobalArea,
    MessageType,
    OceanRegion,
    Priority,
    Rectangle,
    Refused,
    Service,
)
from egc_core.distress import Phase
from egc_core.findings import error, join_words
from egc_core.geography import geometry
from egc_core.rules.services import seen_from
from egc_core.rules.timetable import Repeat
from egc_core.writing import case_texts, case_updates
from egc_core.writing.case_texts import Lines
from portal.accounts import audit
from portal.accounts.models import User
from portal.broadcasts import submission
from portal.broadcasts.models import Broadcast
from portal.broadcasts.standing import Standing
from portal.common import clock
from portal.dispatch import recall
from portal.dispatch.models import Delivery
from portal.dispatch.reports import deliveries_not_gone_out
from portal.registry import live
from portal.registry.maps import from_geojson
from portal.rescue import areas, cases
from portal.rescue.models import Call, Case

Purpose = Call.Purpose


class AlreadySent(Refused):
    def __init__(self, call: Call) -> None:
        message = f"{call.broadcast.author} has just sent {call}, so yours was not sent as well."
        super().__init__(error("overtaken", message, cases.SOURCE))


def latest_call_id(case: Case, purpose: str) -> int:
    """Names the call that a draft follows."""
    return _of_one_kind(case, purpose).values_list("pk", flat=True).last() or 0


def _of_one_kind(case: Case, purpose: str) -> QuerySet[Call]:
    return case.calls_for_help if purpose in Call.FOR_HELP else case.calls.filter(purpose=purpose)


def send(
    case: Case,
    by: User,
    purpose: str,
    request: BroadcastRequest,
    *,
    after: int,
    key: str,
    notify: bool = False,
    copy_of: Call | None = None,
    drafted_lines: Lines | None = None,
) -> None:
    """Two operators who draft the same step send it once. A copy stops no relay before it, since
    it may be the copy of a narrower one. `drafted_lines` are what the portal wrote for it."""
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
        newer = _of_one_kind(case, purpose).filter(pk__gt=after).last()
        if newer and not is_again and purpose != Purpose.COORDINATION:
            raise AlreadySent(newer)
        if purpose in Call.FOR_HELP:
            purpose = Purpose.RELAY if request.is_distress else Purpose.LOOK_OUT
        if purpose == Purpose.LOOK_OUT and case.is_in_distress and not is_again:
            message = "This case is in distress, so ships must get a relay. Lower the phase first."
            raise Refused(error("case_in_distress", message, cases.SOURCE, "priority"))
        sent = submission.submit(
            by, request, idempotency_key=key, notify=notify, needs_no_approval=True, checked=checked
        )
        if is_again:
            return
        call = Call(case=case, broadcast=sent, purpose=purpose, was_stopped_by_its_case=False)
        if purpose in Call.FOR_HELP:
            # A general call is never repeated, so a relay that does repeat carries on beside it.
            # But none carries on beside a call which says that the distress is over.
            is_lowering = purpose == Purpose.LOOK_OUT and case.ships_know_of_distress
            is_beside = (copy_of or isinstance(request.area, GlobalArea)) and not is_lowering
            call.replaces_earlier = bool(after) and not is_beside
            call.drafted_lines = copy_of.drafted_lines if copy_of else drafted_lines
        left_behind = areas.left_behind(case, request.area) if call.replaces_earlier else None
        _record(call, by)
        if left_behind:
            _tell_ships_left_behind(case, by, left_behind)
        if purpose == Purpose.RELAY:
            cases.set_phase(case, by, Phase.DISTRESS)
        if purpose == Purpose.END:
            cases.withdraw_offer(case)


def _record(call: Call, by: User) -> None:
    call.save()
    sent = call.broadcast
    cases.log(call.case, by, f"{call} accepted for {sent.area_label}:\n{sent.text}")


def _tell_ships_left_behind(case: Case, by: User, old: Broadcast) -> None:
    """They will not hear the update. This is at urgency, so that a relay goes ahead of it."""
    when = case_updates.time_of(old.text, old.accepted_at)
    request = BroadcastRequest(
        MessageType.SAR_COORDINATION,
        case_texts.moved_text(case.casualty, case.coordinator.rcc, clock.now(), when),
        Priority.URGENCY,
        old.request.area,
        repeat=Repeat.NONE,
        practice=old.is_practice,
        accept_warnings=True,
    )
    try:
        sent = submission.submit(by, request, needs_no_approval=True)
    except Refused as refusal:  # The update must still go.
        cases.log(case, None, f"Ships in {old.area_label} could not be told. {refusal}")
    else:
        purpose = Purpose.COORDINATION
        _record(Call(case=case, broadcast=sent, purpose=purpose, was_stopped_by_its_case=False), by)


def _stop(call: Call, by: User) -> bool:
    if was_going := submission.stop(call.broadcast, by):
        Call.objects.filter(pk=call.pk).update(was_stopped_by_its_case=True)
    return was_going


def stop_replaced() -> None:
    """A new call for help stops the earlier ones on each service, once it is on air there. If it
    did sooner, a service that has failed would be left with neither."""
    is_waiting = Exists(deliveries_not_gone_out().filter(message=OuterRef("broadcast")))
    may_replace = Call.objects.filter(replaces_earlier=True).annotate(is_waiting=is_waiting)
    for call in may_replace.filter(Q(is_waiting=False) | Q(broadcast__ended_at=None)):
        if call.is_waiting:
            _stop_where_replaced(call)
            continue
        with cases.locked(call.case):
            still_to_do = Call.objects.filter(pk=call.pk, replaces_earlier=True)
            if still_to_do.update(replaces_earlier=False):
                for old in call.case.calls_for_help.filter(pk__lt=call.pk):
                    if _stop(old, call.broadcast.author):
                        cases.log(call.case, None, f"{old} stopped, as {call} has gone out.")


def _stop_where_replaced(call: Call) -> None:
    """One service that is down must not keep an untrue relay repeating on the others."""
    own = Delivery.objects.filter(message=call.broadcast_id)
    waiting = deliveries_not_gone_out().filter(message=call.broadcast_id).values("service")
    replaced = Delivery.objects.filter(
        cancelled_at=None, service__in=own.exclude(service__in=waiting).values("service")
    )
    earlier = call.case.calls_for_help.filter(pk__lt=call.pk, broadcast__ended_at=None)
    for old in earlier.filter(Exists(replaced.filter(message=OuterRef("broadcast")))):
        with cases.locked(call.case):
            recall.lock([old.broadcast_id])
            if over := dict(replaced.filter(message=old.broadcast_id).values_list("pk", "service")):
                recall.cancel_deliveries(Delivery.objects.filter(pk__in=over), clock.now())
                names = join_words((each.label for each in Service if each in over.values()), "and")
                words = f"{old} stopped on {names}, as {call} has gone out there."
                cases.log(call.case, None, words)


def close(case: Case, by: User, outcome: str) -> None:
    with cases.coordinated_by(by, case):
        if case.parties.filter(centre=case.coordinator, is_ringing=True).exists():
            message = "This case is ringing. Acknowledge it, and read the log, before you close it."
            raise Refused(error("still_ringing", message, cases.SOURCE))
        for call in case.calls.exclude(purpose=Purpose.END):
            _stop(call, by)
        case.closed_at, case.escalates_at, case.offered_to = clock.now(), None, None
        case.save()
        case.parties.update(is_ringing=False)
        cases.log(case, by, f"Closed, and its repeats stopped: {outcome}")
        audit.record(by, "Case closed", f"Case {case.pk}", about=by)


def services_of(broadcast: Broadcast) -> list[tuple[Service, Standing | None, float]]:
    """Each service that is on, with any standing of the call there, and its share of the area."""
    area, found = from_geojson(broadcast.addressed), {s.service: s for s in broadcast.standing}
    used = set(broadcast.deliveries.values_list("region", flat=True))
    covers = {service: service.coverage for service in Service}
    if regions := tuple(region for region in OceanRegion if region in used):
        covers[Service.SAFETYNET] = seen_from(regions)
    off = [] if broadcast.is_practice else live.services_with(live.Link.OFF)
    shown = (each for each in Service if each in found or each not in off)
    return [(s, found.get(s), geometry.fraction_in(area, covers[s])) for s in shown]
