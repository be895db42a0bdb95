"""A case's log as a PDF, with its chart."""

from datetime import datetime

from reportlab.lib.units import mm

from portal.accounts.models import User
from portal.registry import printed_record as printed
from portal.rescue import chart, record
from portal.rescue.models import Case, Entry

_COLUMNS = (("UTC", 28), ("Who", 35), ("What", printed.WIDTH_MM - 63))
_CHART_KEY = (
    "Each red outline is an area that was broadcast to. A call to all ships has no outline. "
    "Not for navigation."
)


def log_of(case: Case, by: User, now: datetime) -> bytes:
    title, as_at = f"Log of case {case.pk}", f"As at {printed.moment(now)} UTC."
    story = [*printed.title(title, as_at), *printed.facts(_facts(case))]
    if drawn := chart.printed(case, printed.WIDTH_MM * mm, 105 * mm):
        story += [*printed.heading("Chart"), drawn, *printed.remark(_CHART_KEY)]
    entries = record.entries_of(case, with_transmissions=True)
    rows = [(printed.moment(each.at), each.who, _what(each)) for each in entries]
    story += [*printed.heading("Log"), *printed.log(_COLUMNS, rows)]
    notice = "This case is a drill." if case.is_drill else ""
    return printed.document(title, story, f"{title}. {as_at} Printed by {by}.", notice)


def _facts(case: Case) -> list[tuple[str, str]]:
    persons = case.persons_on_board
    return [
        ("Vessel", case.vessel_in_words),
        ("Name as reported", "" if case.name.isascii() else case.name),
        ("Description", case.description),
        ("Persons on board", "" if persons is None else str(persons)),
        ("Nature and phase", f"{case.get_nature_display()}, in the {case.phase} phase"),
        ("Assistance wanted", case.assistance),
        ("Positions", "\n".join(f"{n}. {words}" for n, (_, words) in enumerate(case.track, 1))),
        ("Coordinated by", str(case.coordinator)),
        ("Opened", f"{printed.moment(case.opened_at)} UTC"),
        ("Closed", f"{printed.moment(case.closed_at)} UTC" if case.closed_at else "Still open"),
    ]


def _what(entry: Entry) -> str:
    if entry.kind == Entry.Kind.EVENT:
        return entry.text
    is_to_a_ship = entry.kind == Entry.Kind.TO_SHIP
    kind = f"To {entry.ship}" if is_to_a_ship else entry.get_kind_display()
    read = f"Read at {entry.read_at:%H:%M:%S}." if entry.read_at else "Not read."
    priority = f", at {entry.priority} priority" if entry.priority else ""
    return f"{kind}{priority}: {entry.text}\n{read * is_to_a_ship}"
