"""The forecaster's board: each product against the last days."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from itertools import takewhile
from uuid import UUID

from django.db.models import Count, F, Q

from egc_core.rules.standing import LATE_AFTER, State
from egc_core.rules.timetable import occurrences
from portal.broadcasts.models import Broadcast
from portal.broadcasts.standing import of_messages
from portal.dispatch.models import WENT_OUT, Transmission
from portal.incoming.models import Product, ReceivedBulletin
from portal.incoming.weather import by_hand
from portal.registry import live
from portal.registry.models import Workspace

DAYS = 3
Outcome = ReceivedBulletin.Outcome
_NOT_SENT: dict[str, tuple[str, str]] = {
    Outcome.DRAFT: ("Draft deleted", "ended"),
    Outcome.NIL: ("NIL", "ended"),
    Outcome.OUTDATED: ("Outdated, not sent", "ended"),
    Outcome.REFUSED: ("Refused", "failed"),
}


@dataclass(frozen=True)
class Entry:
    """One line in a cell: a bulletin, a message in its place, or a due time with neither."""

    at: datetime
    words: str
    tone: str = ""  # the end of a class of `state`, in frame.css
    bulletin: ReceivedBulletin | None = None
    is_late: bool = False
    sent_by_hand: Broadcast | None = None


@dataclass(frozen=True)
class Row:
    name: str
    product: Product | None  # None for a heading that is not in the table
    cells: list[list[Entry]]

    def __str__(self) -> str:
        return self.name.replace("_", " ") or "No heading"


def days_to(last: date) -> list[date]:
    return [last - timedelta(days=back) for back in range(DAYS)]


def rows(workspace: Workspace, days: list[date], now: datetime) -> list[Row]:
    since = datetime.combine(min(days), time(), UTC)
    until = since + timedelta(days=len(days))
    day = timedelta(days=1)  # A bulletin may come on the day before or after its slot.
    own = ReceivedBulletin.objects.filter(workspace=workspace).exclude(outcome=Outcome.DUPLICATE)
    bulletins = list(own.filter(received_at__range=(since - day, until + day)).defer("text"))
    entries = defaultdict(list)
    for entry in _of_bulletins(bulletins[::-1]):
        assert entry.bulletin
        entries[entry.bulletin.product].append(entry)
    products = {each.name: each for each in Product.objects.filter(workspace=workspace)}
    typed = by_hand.stand_ins(workspace, since, until + day)
    states = _states([each.pk for each in typed.values()])
    for name, product in products.items():
        met = {each.bulletin.due_at for each in entries[name] if each.bulletin}
        start = max(since, product.expected_since) - timedelta.resolution
        for at in takewhile(lambda at: at < until, occurrences(product.due_times, start)):
            if message := typed.get((name, at)):
                entries[name].append(Entry(at, *states[message.pk], sent_by_hand=message))
            elif at not in met:
                words = ("Missing", "failed") if at <= now else ("Due", "")
                entries[name].append(Entry(at, *words))

    def row(name: str) -> Row:
        in_order = sorted(entries[name], key=lambda each: each.at)
        cells = [[each for each in in_order if each.at.date() == day] for day in days]
        return Row(name, products.get(name), cells)

    listed = map(row, dict.fromkeys([*products, *sorted(entries)]))
    return [each for each in listed if each.product or any(each.cells)]


def _of_bulletins(bulletins: list[ReceivedBulletin]) -> Iterator[Entry]:
    """They are in order of arrival. Only the first for its time can be late."""
    states = _states([each.broadcast_id for each in bulletins if each.broadcast_id])
    met = set()
    for each in bulletins:
        if each.broadcast_id:
            words, tone = states[each.broadcast_id]
        elif each.draft_id:
            words, tone = "Draft, not sent", "delayed"
        else:
            words, tone = _NOT_SENT[each.outcome]
        deadline = each.due_at or each.slot_at
        is_late = deadline and each.received_at > deadline and (each.product, deadline) not in met
        met.add((each.product, deadline))
        at = each.slot_at or each.due_at or each.received_at
        yield Entry(at, words, tone, each, bool(is_late))


def _states(ids: list[UUID]) -> dict[UUID, tuple[str, str]]:
    """The words and the tone for each message."""
    worst = {
        pk: min((each.state for each in standings), key=list(State).index, default=State.ENDED)
        for pk, standings in of_messages(ids).items()
    }
    ended = [pk for pk, state in worst.items() if state is State.ENDED]
    return {pk: _words_for(state) for pk, state in worst.items()} | _pasts(ended)


def _pasts(ids: list[UUID]) -> dict[UUID, tuple[str, str]]:
    """A message that has ended has no other standing, so its past is read from the record."""
    own = Transmission.objects.filter(delivery__message__in=ids).order_by()
    is_heard = Q(observation__isnull=False) & ~Q(observation__verdict__in=["missing", "corrupted"])
    was_overdue = Q(due_at__lt=F("delivery__cancelled_at") - LATE_AFTER)
    is_lost = Q(state__in=Transmission.LOST) | was_overdue
    if live.is_live():  # No ship misses the copy for a service that was left simulated.
        is_lost &= Q(delivery__is_simulated=False) | Q(delivery__is_practice=True)
    channels = own.values_list("delivery__message", "delivery__service", "delivery__region")
    counts = channels.annotate(
        lost=Count("pk", filter=is_lost),
        gone=Count("pk", filter=WENT_OUT),
        on_air=Count("on_air_at", filter=WENT_OUT),
        heard=Count("pk", filter=WENT_OUT & is_heard),
    )
    reached, failed = defaultdict(list), set()
    for pk, _, _, lost, gone, on_air, heard in counts:
        if gone:
            reached[pk].append(
                State.HEARD if heard else State.ON_AIR if on_air else State.HANDED_OVER
            )
        elif lost:
            failed.add(pk)

    def past(pk: UUID) -> tuple[str, str]:
        if pk in failed:
            return "Failed in part" if reached[pk] else "Failed", State.FAILED
        if not reached[pk]:
            return "Withdrawn before air", State.ENDED
        return _words_for(max(reached[pk], key=list(State).index))

    return {pk: past(pk) for pk in ids}


def _words_for(state: State) -> tuple[str, str]:
    return ("Received", "sending") if state is State.WAITING else (state.label, state)
