"""The request for a message that follows from one that was sent: a copy, a correction, a
cancellation, a translation, or the same message back on the air.

Each function only drafts. A person reads the result on Send BDR, and `plan` checks it as usual. The
forms of a cancellation are in the Joint IMO/IHO/WMO Manual on Maritime Safety Information, 7.20.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from egc_core.geography.place_shapes import shape_of
from egc_core.planning.allowed_areas import AllowedAreas
from egc_core.reading import read_text
from egc_core.reading.values import WarningNumber
from egc_core.request import (
    LAST_BROADCAST,
    NO_SERIES,
    BroadcastRequest,
    PredefinedArea,
    combine_areas,
    single_areas,
)
from egc_core.rules import text
from egc_core.rules.codes import Priority
from egc_core.rules.in_force import cancellation_text, reissue_text
from egc_core.rules.message_types import MessageType
from egc_core.rules.sender import Sender
from egc_core.rules.services import Service
from egc_core.rules.timetable import Repeat, Start
from egc_core.writing.periods import TimedText


@dataclass(frozen=True)
class Sent:
    """A message as it was accepted, and what has become of it."""

    id: str
    request: BroadcastRequest  # with its defaults filled in, and its number in its text
    accepted_at: datetime
    number: WarningNumber | None = None
    issued_at: datetime | None = None  # None if nobody knows
    is_held: bool = False  # Ships may have it.
    is_in_own_series: bool = False  # Its provider gives the numbers of its series.

    @property
    def id_to_supersede(self) -> str | None:
        """A message that has a number is named by it in the new text instead."""
        return None if self.number else self.id


def copy(sent: Sent, now: datetime) -> BroadcastRequest:
    """A new message with the same words, which ends nothing that the old one ended."""
    asked = _as_new(sent, now)
    return replace(asked, text=reissue_text(asked.text))


def with_new_times(sent: Sent, now: datetime) -> BroadcastRequest:
    """A copy whose periods are ready to be moved.

    They are written out in full, since the old text may leave out a month or a year that was plain
    only at the time. The old end of its broadcasts belonged to the old times.
    """
    asked = copy(sent, now)
    timed = TimedText(asked.text, sent.issued_at or sent.accepted_at)
    text = timed.moved_to(timed.starts_at) if timed.starts_at else asked.text
    return replace(asked, text=text, end=None)


def correct(sent: Sent, now: datetime, earlier: Iterable[Sent] = ()) -> BroadcastRequest:
    """It ends this message, and any `earlier` ones that this has not yet ended everywhere.

    If ships have the wrong text, the right one does not wait.
    """
    asked = _as_new(sent, now)
    return replace(
        asked,
        text=reissue_text(asked.text, *_numbers([*earlier, sent])),
        supersedes=sent.id_to_supersede,
        start=Start.NOW if sent.is_held else asked.start,
    )


def cancel(
    sent: Sent, now: datetime, others: Sequence[Sent] = (), services: Collection[Service] = ()
) -> BroadcastRequest:
    """It tells the ships that had this message, or the `others` of the same danger, that it is
    over. It goes on the same services, unless only some have still to be told."""
    old = _as_new(sent, now)
    areas = (area for each in (sent, *others) for area in single_areas(each.request.area))
    return BroadcastRequest(
        MessageType.NAVIGATIONAL_WARNING if old.type is MessageType.PIRACY_ATTACK else old.type,
        cancellation_text(sent.number, old.type, sent.issued_at, *_numbers(others)),
        Priority.SAFETY,
        combine_areas(areas),
        start=Start.NOW,
        echo=1,
        repeat=Repeat.NONE,
        services=tuple(services) or old.services,
        series=old.series,
        supersedes=sent.id_to_supersede,
        practice=old.practice,
    )


def translate(english: Sent, sender: Sender, now: datetime) -> BroadcastRequest:
    """The English words are the start, so that the positions need not be typed again.

    It goes to the national areas that hold the text's places. If that does not decide it, the
    area is left for the sender to choose.
    """
    asked = _as_new(english, now)
    national = AllowedAreas(asked.type, sender).predefined
    if national and not all(isinstance(each, PredefinedArea) for each in single_areas(asked.area)):
        figures = read_text(english.request.text, english.accepted_at).figures
        places = [shape_of(figure) for figure in figures]
        found = [area for area in national if any(map(area.shape.intersects, places))]
        codes = [area.code for area in found or national] if found or len(national) == 1 else [""]
        asked = replace(asked, area=combine_areas(map(PredefinedArea, codes)))
    start = Start.NOW if english.is_held else asked.start
    return replace(asked, translation_of=english.id, series=None, supersedes=None, start=start)


def put_on_air(sent: Sent, *, may_wait: bool) -> BroadcastRequest:
    """The same words under the same number, with the usual timing for its type."""
    asked = sent.request
    # The text may be headed only by its number, and then gets the name of this series.
    series = sent.number.series if sent.number and sent.is_in_own_series else asked.series
    waits = may_wait and asked.priority is Priority.SAFETY
    return BroadcastRequest(
        asked.type,
        asked.text,
        asked.priority,
        asked.area,
        start=Start.SCHEDULED if waits else None,
        echo=0 if waits else None,
        services=asked.services,
        series=series if sent.number else NO_SERIES,
        supersedes=sent.id_to_supersede,
        practice=asked.practice,
    )


def without_past_start(request: BroadcastRequest, now: datetime) -> BroadcastRequest:
    has_started = isinstance(request.start, datetime) and request.start <= now
    return replace(request, start=Start.NOW) if has_started else request


def _as_new(sent: Sent, now: datetime) -> BroadcastRequest:
    """Without the number and the end that it was given, or a start that has passed."""
    asked, reading = sent.request, read_text(sent.request.text, sent.accepted_at)
    asked = replace(
        without_past_start(asked, now),
        end=None if asked.end == reading.self_cancel_at else asked.end,
        supersedes=LAST_BROADCAST if asked.supersedes == LAST_BROADCAST else None,
        number=None,
        on_behalf_of=None,
    )
    if not sent.number:  # A translation keeps that of its English text.
        return asked
    series = sent.number.series if sent.is_in_own_series else None
    return replace(asked, text=_as_typed(reading.body, asked.text), series=series)


def _as_typed(body: str, original: str) -> str:
    """The reader gives the body in IA5. A text that went only on SafetyLink has accents to keep."""
    lines = {text.prepare(line).text: line for line in original.split("\n") if not line.isascii()}
    return "\n".join(lines.get(line, line) for line in body.split("\n"))


def _numbers(messages: Iterable[Sent]) -> list[WarningNumber]:
    return list(dict.fromkeys(each.number for each in messages if each.number))
