"""The forecaster's board: each product against the last days."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from itertools import takewhile

from django.db.models import Count, Q

from egc_core.rules.standing import State
from egc_core.rules.timetable import occurrences
from portal.broadcasts.standing import of_messages
from portal.dispatch.models import WENT_OUT, Transmission
from portal.incoming.models import Product, ReceivedBulletin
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
    """One line in a cell: a bulletin, or a due time for which there is none."""

    at: datetime
    words: str
    tone: str = ""  # the end of a class of `state`, in frame.css
    bulletin: ReceivedBulletin | None = None

    @property
    def is_late(self) -> bool:
        found = self.bulletin
        deadline = found and (found.due_at or found.slot_at)
        is_first = found and (heading := found.wmo_heading) and not heading.revises
        return bool(found and deadline and is_first and found.received_at > deadline)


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
    for name, product in products.items():
        met = {each.bulletin.due_at for each in entries[name] if each.bulletin}
        start = max(since, product.expected_since) - timedelta.resolution
        for at in takewhile(lambda at: at < until, occurrences(product.due_times, start)):
            if at not in met:
                words = ("Missing", "failed") if at <= now else ("Due", "")
                entries[name].append(Entry(at, *words))

    def row(name: str) -> Row:
        in_order = sorted(entries[name], key=lambda each: each.at)
        cells = [[each for each in in_order if each.at.date() == day] for day in days]
        return Row(name, products.get(name), cells)

    listed = map(row, dict.fromkeys([*products, *sorted(entries)]))
    return [each for each in listed if each.product or any(each.cells)]


def _of_bulletins(bulletins: list[ReceivedBulletin]) -> Iterator[Entry]:
    ids = [each.broadcast_id for each in bulletins if each.broadcast_id]
    standings = of_messages(ids)
    # A message that has ended has no other standing, so its past is read from the record.
    gone = Transmission.objects.filter(WENT_OUT, delivery__message__in=ids).order_by()
    is_heard = Q(observation__isnull=False) & ~Q(observation__verdict__in=["missing", "corrupted"])
    counts = gone.values_list("delivery__message").annotate(
        heard=Count("pk", filter=is_heard), on_air=Count("on_air_at")
    )
    past = {
        pk: State.HEARD if heard else State.ON_AIR if on_air else State.HANDED_OVER
        for pk, heard, on_air in counts
    }
    for each in bulletins:
        if each.broadcast_id:
            worst = min((s.state for s in standings[each.broadcast_id]), key=list(State).index)
            words = _words_for(past.get(each.broadcast_id) if worst is State.ENDED else worst)
        elif each.draft_id:
            words = "Draft, not sent", "delayed"
        else:
            words = _NOT_SENT[each.outcome]
        yield Entry(each.slot_at or each.due_at or each.received_at, *words, each)


def _words_for(state: State | None) -> tuple[str, str]:
    if state is None:
        return "Withdrawn before air", "ended"
    return ("Received", "sending") if state is State.WAITING else (state.label, state)
