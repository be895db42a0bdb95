"""`read_text`, which runs all the readers in order. `planning` and the portal call it.

Places are read first, then times, and then the rest. The words of each are masked before the next
reader runs, so that the digits of a position cannot also be read as a time.
"""

from datetime import UTC, datetime

from egc_core.reading.bulletins import find_bulletin_numbers
from egc_core.reading.cancellations import find_cancellations
from egc_core.reading.periods import read_periods
from egc_core.reading.places import find_places
from egc_core.reading.position_groups import find_figures
from egc_core.reading.preamble import read_preamble
from egc_core.reading.prose import as_prose, mask_spans
from egc_core.reading.times import event_end, find_times
from egc_core.reading.unread import report_unread
from egc_core.reading.unread_positions import find_unread_positions
from egc_core.reading.values import Reading, WarningNumber
from egc_core.reading.wind import find_wind_force
from egc_core.rules.text import prepare

ANY_TIME = datetime(2000, 1, 1, tzinfo=UTC)  # a `now` for callers that use none of the times
_OPENING_LENGTH = 2_000  # characters, which hold any preamble


def read_identifier(text: str, now: datetime) -> WarningNumber | None:
    """Read only the text's own number. This is much faster than `read_text`."""
    return read_preamble(prepare(text.lstrip()[:_OPENING_LENGTH]).text, now).identifier


def read_text(text: str, now: datetime) -> Reading:
    """Read a message's text, raw or prepared. It never raises `Refused`: faults become findings.

    A time without a year or a month gets the one nearest to the text's time of origin. If the text
    has no time of origin, `now` is used.
    """
    preamble = read_preamble(prepare(text).text, now)
    own, prose = preamble.identifier, as_prose(preamble.body)
    origin = find_times(preamble.origin, now)
    places = find_places(prose)
    times = find_times(places.rest, preamble.issued_at or now)
    phrases = read_periods(places.rest, times, preamble.issued_at or now)
    ends_at = event_end(places.rest, times.found)
    rest = mask_spans(places.rest, (moment.span for moment in times.found))
    lists_in_force = find_bulletin_numbers(rest, own)
    cancelled = find_cancellations(
        places.rest,
        own,
        times.found,
        now,
        event_ends_at=ends_at,
        has_places=bool(places.found),
        is_bulletin=lists_in_force is not None,
        issued_at=preamble.issued_at,
    )
    findings = (
        *report_unread(
            [*places.unread, *find_unread_positions(rest)], prose, preamble.line_numbers
        ),
        *origin.findings,
        *times.findings,
        *cancelled.findings,
        *report_unread(cancelled.unread, prose, preamble.line_numbers),
    )
    return Reading(
        identifier=own,
        issued_at=preamble.issued_at,
        body=preamble.body,
        positions=tuple(position for place in places.found for position in place.positions),
        figures=find_figures(prose, places.found),
        times=tuple(moment.at for moment in (*origin.found, *times.found) if moment.has_clock),
        periods=tuple(dict.fromkeys(each for phrase in phrases for each in phrase.periods)),
        event_ends_at=ends_at,
        self_cancel_at=cancelled.itself_at,
        cancels_itself=cancelled.itself_now,
        cancels=cancelled.others,
        lists_in_force=lists_in_force,
        wind_force=find_wind_force(rest),
        findings=tuple(dict.fromkeys(findings)),
    )
