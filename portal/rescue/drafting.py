"""Draft a case's next broadcast, and work out whether ships still have the truth."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from egc_core import BroadcastRequest, DefaultArea, Every, GlobalArea, MessageType, Priority
from egc_core.distress import Phase
from egc_core.request import Area
from egc_core.rules.timetable import Repeat
from egc_core.writing import case_texts, case_updates
from egc_core.writing.case_texts import Line, Lines
from egc_core.writing.case_updates import Change
from portal.common import clock
from portal.rescue import areas
from portal.rescue.models import Call, Case

# Until the case closes, for Inmarsat ships that come into the circle or were switched off.
RELAY_EVERY = Every(60)


def lines_of(case: Case, now: datetime) -> dict[str, str]:
    return case_texts.call_lines(case.casualty, case.coordinator.rcc, Phase(case.phase), now)


def _calls_that_stand(case: Case) -> Iterator[Call]:
    """Its latest call for help, and then each that repeats beside it."""
    for number, call in enumerate(case.calls_for_help.reverse()):
        if not number or call.broadcast.status == call.broadcast.Status.ACTIVE:
            yield call
        if call.replaces_earlier:
            break


def changes_since_relay(case: Case) -> list[Change]:
    """What is no longer true in what ships are being told."""
    current, found = lines_of(case, clock.now()), dict[Line, Change]()
    for call in _calls_that_stand(case):
        changes = case_updates.changes(call.broadcast.text, call.drafted_lines, current)
        found = {each.fact: each for each in changes} | found
    return [found[name] for name in Line if name in found]


def is_relay_current(case: Case) -> bool | None:
    """None before any. One that was stopped while its case is open has to be sent again, and so
    has the practice relay of a drill that has become real."""
    if not (relay := case.relay):
        return None
    sent = relay.broadcast
    is_not_going = sent.is_cancelled or (sent.is_practice and not case.is_drill)
    return not (is_not_going and not case.closed_at) and not changes_since_relay(case)


@dataclass(frozen=True)
class Drafted:
    request: BroadcastRequest
    lines: Lines | None = None  # what the portal wrote, if it is a call for help
    warnings: tuple[str, ...] = ()  # about the operator's own words in it


def draft(case: Case, purpose: str, now: datetime, area: Area | None = None) -> Drafted:
    """The broadcast for the operator to check, to the usual area unless one is given.

    Where the operator must choose, the area is left as the default, which an RCC does not have,
    so the draft cannot be sent as it is. A drill's broadcasts are practice.
    """
    area = area or usual_area(case, purpose) or DefaultArea()
    casualty, rcc, lines, warnings = case.casualty, case.coordinator.rcc, None, list[str]()
    is_general_call = isinstance(area, GlobalArea)
    kind = MessageType.GENERAL_CALL if is_general_call else MessageType.SAR_COORDINATION
    if purpose == Call.Purpose.END:
        of_distress = case.ships_know_of_distress
        text = case_texts.end_text(casualty, rcc, now, of_distress=of_distress)
        priority = Priority.DISTRESS if of_distress else Priority.URGENCY
        request = BroadcastRequest(kind, text, priority, area, repeat=Repeat.NONE)
    elif purpose == Call.Purpose.COORDINATION:
        text = case_texts.coordination_text(casualty, rcc, now)
        request = BroadcastRequest(kind, text, Priority.URGENCY, area, repeat=Repeat.NONE)
    else:
        lines, repeat = lines_of(case, now), RELAY_EVERY
        text = "\n".join(lines.values())
        if last := case.relay:
            text, warnings = _next_text(case, lines)
            if isinstance(chosen := last.broadcast.request.repeat, Every):
                repeat = Every(chosen.every_minutes)
        # A general call sounds on every bridge in an ocean, so it goes once, with its echo.
        request = BroadcastRequest(
            MessageType.DISTRESS_RELAY if case.is_in_distress else kind,
            text,
            None if case.is_in_distress else Priority.URGENCY,
            area,
            repeat=Repeat.NONE if is_general_call else repeat,
        )
    return Drafted(replace(request, practice=case.is_drill), lines, tuple(warnings))


def _next_text(case: Case, lines: Lines) -> tuple[str, list[str]]:
    """It replaces every call that stands, so it takes the operators' lines from all of them."""
    last, *beside = _calls_that_stand(case)
    sent = last.broadcast
    version = case_updates.next_version(sent.text, last.drafted_lines, lines, sent.accepted_at)
    text = version.text.split("\n")
    for call in beside:
        own = case_updates.own_lines(call.broadcast.text, call.drafted_lines, lines)
        text += [line for line in own if line not in text]
    warnings = [
        *(f"This line is left out, because its fact has changed: {x}" for x in version.left_out),
        *(f"Check that your own words agree with what has changed: {x}." for x in version.to_check),
    ]
    return "\n".join(text), warnings


def usual_area(case: Case, purpose: str) -> Area | None:
    if purpose == Call.Purpose.END:
        return areas.end_area(case)
    if purpose == Call.Purpose.COORDINATION:
        return areas.coordination_area(case)
    if is_relay_current(case) is not False:
        return areas.relay_area(case)
    # Every ship that heard of a distress must hear that there is none.
    is_lowered = case.ships_know_of_distress and not case.is_in_distress
    return areas.end_area(case) if is_lowered else areas.update_area(case)
