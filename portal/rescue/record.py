"""A case's whole log: what was written in it, and what the record of its broadcasts shows.

Transmissions, cancels and alarms are read from their own tables when the log is asked for. So the
log cannot differ from the record, and misses nothing that happened while no worker ran.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import Q

from egc_core import Service
from egc_core.rules.standing import limit_of_lateness
from portal.accounts.models import User
from portal.alarms.models import Alarm
from portal.broadcasts.standing import Standing, with_standing
from portal.common import clock
from portal.dispatch.models import Transmission
from portal.registry.authority import provider_of
from portal.rescue import cases
from portal.rescue.models import Call, Case, Entry

State = Transmission.State
FOLLOWED_FOR = timedelta(minutes=30)  # after a call has ended, in which a receiver may yet miss it
# These are about a service and not about one message.
_OF_A_SERVICE = ("gateway", "no_gateway", "account", "silent")


def entries_of(case: Case, *, with_transmissions: bool) -> list[Entry]:
    """Oldest first. Those that are not from the case's own table are not stored."""
    calls = list(case.calls.select_related("broadcast__cancelled_by"))
    found = [*case.entries.all(), *_cancels(calls), *_alarms(case, calls)]
    if with_transmissions:
        found += _transmissions(calls)
    return sorted(found, key=lambda each: each.at)


def _line(at: datetime, who: object, text: str) -> Entry:
    return Entry(at=at, kind=Entry.Kind.EVENT, who=str(who), text=text)


def _named(user: User | None) -> str:
    """With their own centre, which after a hand-over is not the one that sent the call."""
    if not user:
        return "The portal"
    return f"{user} at {provider}" if (provider := provider_of(user)) else str(user)


def _cancels(calls: list[Call]) -> Iterator[Entry]:
    for call in calls:
        sent = call.broadcast
        if sent.cancelled_at and not call.was_stopped_by_its_case:
            where = "" if call.was_stopped_by_its_case is None else " from outside the case"
            yield _line(
                sent.cancelled_at, _named(sent.cancelled_by), f"{call} was cancelled{where}."
            )


def _alarms(case: Case, calls: list[Call]) -> Iterator[Entry]:
    its_own = Q(pk__in=case.alarms.values("pk")) | Q(link=case.get_absolute_url())
    for call in calls:
        its_own |= Q(subjects__icontains=call.broadcast_id.hex)
    recent = Alarm.objects.raised().exclude(cleared_at__lt=case.opened_at)
    for alarm in recent.filter(its_own).select_related("provider", "acknowledged_by"):
        # The rest of a summary may name other messages, which are not this case's business.
        heading = alarm.summary.split(": ")[0].removesuffix(".")
        name = f"Alarm at {alarm.provider or 'the Panel'}, “{heading}”"
        yield _line(alarm.opened_at, "The portal", f"{name}: opened.")
        if alarm.acknowledged_at:
            yield _line(
                alarm.acknowledged_at, _named(alarm.acknowledged_by), f"{name}: acknowledged."
            )
        if alarm.cleared_at:
            yield _line(alarm.cleared_at, "The portal", f"{name}: cleared.")


def _transmissions(calls: list[Call]) -> Iterator[Entry]:
    by_message = {call.broadcast_id: call for call in calls}
    rows = Transmission.objects.filter(delivery__message__in=by_message, due_at__lte=clock.now())
    for row in rows.select_related("delivery", "observation").defer("delivery__text"):
        delivery = row.delivery
        what = f"{'Echo of ' if row.echo else ''}{by_message[delivery.message_id]}"
        who = f"{delivery}{' (simulated)' if delivery.is_simulated else ''}"
        at = row.on_air_at or row.handed_over_at or row.due_at
        yield _line(at, who, f"{what}, {row.header}: {' '.join(_what_became_of(row))}")


def _what_became_of(row: Transmission) -> Iterator[str]:
    yield f"due at {row.due_at:%H:%M:%S}."
    if row.handed_over_at:
        reference = f", as the service's reference {row.reference}" if row.reference else ""
        yield f"Handed over at {row.handed_over_at:%H:%M:%S}{reference}."
    if row.on_air_at:
        yield f"On air at {row.on_air_at:%H:%M:%S}."
    elif row.state == State.HANDED_OVER:
        yield "No word yet of a time on air." if row.awaiting_report else "It gives no time on air."
    else:
        yield "Not yet sent." if row.state in Transmission.OPEN else f"{row.get_state_display()}."
    gone_at = row.on_air_at or row.handed_over_at
    if gone_at and (delay := gone_at - row.due_at) > limit_of_lateness(row.delivery.c1):
        yield f"Delayed by {delay // timedelta(minutes=1)} min {delay.seconds % 60} s."
    if row.detail:
        yield row.detail
    if row.is_in_doubt:
        yield "An attempt with no answer may also have sent it."
    if found := getattr(row, "observation", None):
        when = f", at {found.heard_at:%H:%M:%S}" if found.heard_at else ""
        yield f"The receiver's verdict: {found.get_verdict_display().lower()}{when}."


def follow_calls() -> None:
    """Write down what the record will not show later: why a call was held up, and its alarms."""
    is_going = Q(broadcast__ended_at=None) | Q(broadcast__ended_at__gt=clock.now() - FOLLOWED_FOR)
    if not (followed := list(Call.objects.filter(is_going).select_related("broadcast", "case"))):
        return
    with_standing(call.broadcast for call in followed)
    alarms = list(Alarm.objects.open())
    for call in followed:
        _log_standing(call)
        call.case.alarms.add(*(each for each in alarms if _concerns(each, call)))


def _concerns(alarm: Alarm, call: Call) -> bool:
    sent = call.broadcast
    if any(subject.startswith(sent.pk.hex) for subject in alarm.subjects):
        return True
    is_its_service = alarm.service in [each.service for each in sent.standing]
    is_real = alarm.provider_id == sent.provider_id and not call.case.is_drill
    return alarm.kind in _OF_A_SERVICE and is_its_service and is_real and not sent.ended_at


def _log_standing(call: Call) -> None:
    news: dict[Service, tuple[Standing, str]] = {}
    for each in call.broadcast.standing:
        # A repeat that goes as it should is no news.
        word = each.state.value if each.state.is_trouble else "gone" if each.has_left else ""
        if word and word != call.logged.get(each.service) and each.state != "ended":
            news[each.service] = each, word
    if not news:
        return
    logged = call.logged | {service.value: word for service, (_, word) in news.items()}
    with cases.locked(call.case):
        if Call.objects.filter(pk=call.pk, logged=call.logged).update(logged=logged):
            lines = (str(standing) for standing, _ in news.values())
            cases.log(call.case, None, "\n".join([f"{call}:", *lines]))
