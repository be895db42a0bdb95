"""The life of a bulletin when nobody is present: whether it goes, when, and what it replaces.

The portal gathers the facts, which are the product and its earlier bulletins, and acts on the
result.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from functools import cached_property

from egc_core.findings import PORTAL, Finding, Level, Refused, caution, note, warning
from egc_core.formats.coded_message import request_from_header
from egc_core.formats.type_guess import guess_from_text
from egc_core.reading import read_text
from egc_core.reading.wind import HURRICANE_FORCE
from egc_core.request import Area, BroadcastRequest, DefaultArea, GlobalArea, Origin
from egc_core.rules.codes import Priority
from egc_core.rules.manuals import SAFETYNET
from egc_core.rules.message_types import MessageType
from egc_core.rules.text import LONGEST_TEXT, prepare
from egc_core.rules.timetable import Start, occurrences
from egc_core.weather.bulletins import Bulletin
from egc_core.weather.dates import Dates
from egc_core.weather.headings import SOURCE, WmoHeading

TYPES = (MessageType.MET_FORECAST, MessageType.MET_WARNING, MessageType.CYCLONE_WARNING)
NO_AREA = GlobalArea()  # It cannot be sent, so Send BDR asks for one.
STALE = "stale_bulletin"
# A heading often has the time of the broadcast, which is then still to come.
_MAY_BE_AHEAD = timedelta(hours=6)
_URGENCY_CALL = re.compile(r"\bPAN[\s-]{0,3}PAN\b")


@dataclass(frozen=True)
class Earlier:
    """A bulletin of the same product that was sent or drafted."""

    id: int
    heading: WmoHeading
    issued_at: datetime | None
    received_at: datetime


def request_for(
    bulletin: Bulletin, kind: MessageType | None, area: Area | None, now: datetime
) -> BroadcastRequest:
    """`kind` and `area` are its product's. With no product there is no kind, and no default area.

    Whatever is doubtful in the text becomes a warning, and never an error, which would stop it.
    """
    text, findings = _in_ia5(bulletin.text)
    findings += (_as_a_doubt(each) for each in bulletin.findings)
    guess, header = guess_from_text(text), bulletin.header
    force = read_text(text[:LONGEST_TEXT], now).wind_force
    is_coded_urgent = header and header.priority is Priority.URGENCY
    is_urgent = is_coded_urgent or (force or 0) >= HURRICANE_FORCE or _URGENCY_CALL.search(text)
    chosen = kind or (guess.type if guess.type in TYPES else MessageType.MET_WARNING)
    if chosen is MessageType.MET_FORECAST and (is_urgent or guess.calls_itself_a_warning):
        chosen = MessageType.MET_WARNING
        why = "calls for urgency" if is_urgent else "reads as a warning"
        message = f"This forecast {why}, so it is sent as a warning, at once."
        findings.append(note("goes_as_warning", message, f"{SAFETYNET}, annex 2, part B", "type"))
    if header and not area:
        try:
            area = request_from_header(header, text, chosen, []).area
        except Refused as refusal:
            findings += map(_as_a_doubt, refusal.findings)
    # A cyclone warning whose wind cannot be read keeps the urgency of its type.
    priority = Priority.URGENCY if is_urgent else Priority.SAFETY if force else None
    return BroadcastRequest(
        chosen,
        text,
        priority,
        area or (DefaultArea() if kind else NO_AREA),
        reading=tuple(findings),
        origin=Origin.PLAIN_FILE,
    )


def without_its_routed_area(
    request: BroadcastRequest, errors: Sequence[Finding]
) -> BroadcastRequest:
    """If its routing line gives an area that may not be used, it goes as if it gave none."""
    if not (doubts := [_as_a_doubt(each) for each in errors if each.field == "area"]):
        return request
    return replace(request, area=DefaultArea(), reading=(*request.reading, *doubts))


def _in_ia5(text: str) -> tuple[str, list[Finding]]:
    prepared = prepare(text)
    if not prepared.foreign:
        return text, []
    message = "The text has characters that a ship's terminal cannot show. Each is sent as ?."
    found = warning("character_not_ia5", message, f"{SAFETYNET}, annex 3, 5.4", "text")
    return prepared.for_alphabet(ia5_only=True), [found]


def _as_a_doubt(finding: Finding) -> Finding:
    if finding.level is not Level.ERROR:
        return finding
    message = f"{finding.message} That part of the routing line is not used."
    return warning(finding.code, message, finding.source, "text")


def check_age(heading: WmoHeading | None, body: str, now: datetime) -> Finding | None:
    return _as_stale(Dates(heading, body, now))


def _as_stale(dates: Dates) -> Finding | None:
    if not (ended := dates.stale_since):
        return None
    message = f"By its own dates this has been out of date since {ended:%Y-%m-%d %H:%M} UTC."
    return caution(STALE, message, PORTAL, "text")


@dataclass(frozen=True)
class Arrival:
    """A new bulletin among the earlier ones of its product, which are in order of arrival."""

    heading: WmoHeading
    body: str
    is_warning: bool
    replaces: bool  # Its product says that a new issue ends the last.
    earlier: Sequence[Earlier]
    now: datetime

    @cached_property
    def _dates(self) -> Dates:
        return Dates(self.heading, self.body, self.now)

    @cached_property
    def issued_at(self) -> datetime | None:
        return self.heading.issued_at(self.now)

    @property
    def same_issue(self) -> list[Earlier]:
        """The original, its corrections and its additions. Without a time, none can be told."""
        at = self.issued_at
        return [each for each in self.earlier if at and each.issued_at == at]

    def why_outdated(self) -> Finding | None:
        newer = [each for each in self.same_issue if self.heading.precedes(each.heading)]
        if self.replaces:
            newer += filter(self._is_surely_newer, self.earlier)
        if newer:
            message = f"A later one, {newer[-1].heading}, has come already."
            return caution("older_bulletin", message, SOURCE, "text")
        if self.is_warning and self._dates.may_quote_an_earlier_one:
            return None
        return _as_stale(self._dates)

    def _is_surely_newer(self, other: Earlier) -> bool:
        """One heading with a wrong day must not stop every bulletin after it."""
        own, theirs = self.issued_at, other.issued_at
        if not (own and theirs and own < theirs <= other.received_at + _MAY_BE_AHEAD):
            return False
        if not self.is_warning:
            return True
        is_misdated = self._dates.is_text_newer_than(own)
        return own < other.received_at.replace(second=0, microsecond=0) and not is_misdated

    @property
    def versions(self) -> list[Earlier]:
        """Those that it corrects or amends."""
        found = [each for each in self.same_issue if not each.heading.adds]
        return found if self.heading.revises else []

    @property
    def is_unclear_what_it_revises(self) -> bool:
        """Two warnings may have one heading and time, and to end the wrong one would be worse."""
        originals = [each for each in self.versions if not each.heading.mark]
        return len(originals) > 1 and not self.replaces

    @property
    def replaced(self) -> list[Earlier]:
        if not self.replaces:
            return [] if self.is_unclear_what_it_revises else self.versions
        same = self.same_issue
        kept = [each for each in same if self.heading.adds or each.heading.adds]
        return [each for each in self.earlier if each not in kept]

    def overtakes(self, unsent: WmoHeading, issued_at: datetime | None) -> bool:
        """Whether nobody needs, after this, a bulletin of its product that could not be sent."""
        own = self.issued_at
        if own and own == issued_at:
            if self.replaces:
                return unsent == self.heading or unsent.precedes(self.heading)
            # If an original has come whole, the correction may be of that one.
            return unsent.precedes(self.heading) and not self.versions
        return bool(self.replaces and own and (not issued_at or issued_at < own))

    def doubts(self) -> list[Finding]:
        found, at = [], self.issued_at
        if ended := self._dates.stale_since:
            message = f"Its heading is new, but its text ended at {ended:%d %b %H:%M} UTC."
            found.append(caution("age_in_doubt", f"{message} Check its age.", SOURCE, "text"))
        if not at or not -timedelta(days=1) < at - self.now <= _MAY_BE_AHEAD:
            message = f"The time in its heading, {self.heading.time}, is not of the last day."
            found.append(caution("age_in_doubt", f"{message} Check its age.", SOURCE, "text"))
        is_unclear = self.heading.revises and not (self.replaces or self.versions)
        if is_unclear or self.is_unclear_what_it_revises:
            message = "It is not clear which bulletin this corrects, so it ends none. Check that."
            found.append(caution("original_unknown", message, SOURCE, "supersedes"))
        return found


def may_be_copy_of(damaged: str, text: str) -> bool:
    """Whether a text begins with the words that are left of a damaged one. The last may be cut."""
    words = damaged.split()[:-1]
    return text.split()[: len(words)] == words


def dues_around(due: Sequence[time], moment: datetime) -> tuple[datetime, datetime]:
    """The last time when a bulletin was due, and the next."""
    times, last = occurrences(sorted(due), moment - timedelta(days=1, minutes=1)), moment
    while (following := next(times)) <= moment:
        last = following
    return last, following


def next_due_is_nearer_from(due: Sequence[time], now: datetime) -> datetime:
    last, following = dues_around(due, now)
    return last + (following - last) / 2


def due_time_met(
    due: Sequence[time], issued_at: datetime | None, now: datetime, *, is_last_met: bool
) -> datetime:
    """The due time that a new issue is for: the nearer, unless its heading shows it to be late."""
    last, following = dues_around(due, now)
    is_late = not is_last_met and issued_at is not None and issued_at <= last
    return last if is_late or now < next_due_is_nearer_from(due, now) else following


def slot_after(slots: Sequence[time], moment: datetime) -> datetime | None:
    """The first scheduled time at or after a moment."""
    return next(occurrences(sorted(slots), moment - timedelta.resolution), None)


def start_for(request: BroadcastRequest, usual: Start, *, is_overdue: bool) -> Start:
    """It is overdue if it came after its slot, or takes the place of one that has had its turn."""
    is_urgent = request.effective_priority is Priority.URGENCY
    is_raised = any(each.code == "goes_as_warning" for each in request.reading)
    return Start.NOW if is_urgent or is_raised or is_overdue else usual
