"""Put a new message on the list of those in force, in the transaction that stores it.

`endings` takes it off again.
"""

from datetime import UTC, date, datetime, time

from egc_core import Plan
from egc_core.geography import geometry, navareas
from egc_core.rules.addresses import CoastalArea, WholeArea
from egc_core.rules.in_force import BULLETIN_EVERY
from portal.broadcasts.checking import CheckResult, text_digest
from portal.broadcasts.in_force import endings
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.broadcasts.models.in_force import FIGURES


def create_for(broadcast: Broadcast, checked: CheckResult, issued_on: date | None) -> None:
    reading, now = checked.plan.reading, broadcast.accepted_at
    number, is_loaded = reading.identifier, broadcast.status == Broadcast.Status.LOADED
    # The next bulletin cancels it unasked, so it must not warn of anything itself.
    is_bulletin = reading.lists_in_force is not None and not reading.positions
    # No later bulletin can name one that was loaded without a number.
    bulletin_ends_at = now + BULLETIN_EVERY if is_bulletin and is_loaded and not number else None
    issued_at = _issued_at(broadcast, checked, issued_on)
    message = InForceMessage.objects.create(
        broadcast=broadcast,
        workspace=broadcast.workspace,
        series=number.series if number else "",
        year=number.year if number else None,
        number=number.number if number else None,
        digest=text_digest(reading),
        navareas=_navareas_of(checked.plan),
        stored_figures=FIGURES.dump_python(reading.figures, mode="json"),
        is_bulletin=is_bulletin,
        cancels_itself=reading.cancels_itself,
        issued_at=issued_at or now,
        is_undated=issued_at is None,
        aired_at=now if is_loaded else None,
        expires_at=reading.self_cancel_at or bulletin_ends_at,
    )
    if checked.replacements and not is_loaded:
        endings.begin(message, checked.replacements, checked.withdraws, now)


def _issued_at(broadcast: Broadcast, checked: CheckResult, given: date | None) -> datetime | None:
    """None if nobody knows. Neither loading a warning nor airing it again restarts its 42 days."""
    reading, now = checked.plan.reading, broadcast.accepted_at
    if broadcast.status == Broadcast.Status.LOADED:
        stated = reading.issued_at or (datetime.combine(given, time.min, UTC) if given else None)
        return min(stated, now) if stated else None
    for earlier in checked.ends:
        if earlier.identifier and earlier.identifier == reading.identifier:
            return earlier.known_issue_time
    return now


def _navareas_of(plan: Plan) -> list[int]:
    numbers: set[int] = set()
    for target in plan.targets:
        if isinstance(target.address, WholeArea | CoastalArea):
            numbers.add(target.address.number)
        else:
            outlines = ((n, navareas.outline(n)) for n in navareas.NUMERALS)
            numbers.update(n for n, outline in outlines if geometry.overlaps(outline, target.asked))
    return sorted(numbers)
