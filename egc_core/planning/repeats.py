"""The rules on echoes and repeats that can overrule a request.

A navigational warning is repeated at each scheduled time while it is in force (International
SafetyNET Services Manual, annex 2, part A, 3 and 5.4). A general call goes once, with one echo
(annex 2, part C, 4).

`timing` calls `apply_repeat_rules` before it checks the request's own values. `planner` calls
`check_repeats` afterwards, to report what is unwise in the result.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from egc_core.findings import PORTAL, Finding, caution, note, warning
from egc_core.planning.review import Review
from egc_core.reading.values import Reading
from egc_core.request import BroadcastRequest, GlobalArea, Origin
from egc_core.rules.in_force import lapses
from egc_core.rules.manuals import SAFETYNET
from egc_core.rules.message_types import MessageType
from egc_core.rules.sender import Sender
from egc_core.rules.timetable import TWICE_A_DAY_MINUTES, Every, Repeat

WARNINGS_SOURCE = f"{SAFETYNET}, annex 2, part A, 3 and 5.4"


def apply_repeat_rules(
    request: BroadcastRequest, sender: Sender, review: Review
) -> BroadcastRequest:
    """Return the request with the echo and the repeat that the manuals require for it."""
    if _is_general_call(request):
        return _limit_general_call(request, review)
    repeat = intended_repeat(request, sender)
    if repeat != request.repeat and request.repeat is not Repeat.NONE:
        message = (
            "C4 describes only the first broadcast of a warning. After that it goes at each "
            "scheduled time for as long as it is in force. Nothing needs changing."
        )
        review.add(note("repeats_on_schedule", message, WARNINGS_SOURCE, "repeat"))
    return replace(request, repeat=repeat)


def intended_repeat(request: BroadcastRequest, sender: Sender) -> Repeat | Every | None:
    """The repeat that the sender means, which for a C-coded warning may differ from its C4 code.

    No C4 code can say "at each scheduled time", so such a warning gets the usual repeat of its
    type. There are two exceptions: a piracy attack warning, for which the manual gives an interval,
    and a provider that has no scheduled times. They keep their code if it repeats at least twice a
    day until the warning is cancelled.
    """
    repeat = request.repeat
    is_numbered_warning = request.type.rule.is_numbered and request.comes_into_force
    if request.origin is not Origin.C_CODES or not is_numbered_warning:
        return repeat
    goes_by_intervals = request.type is MessageType.PIRACY_ATTACK or not sender.schedule
    if goes_by_intervals and _repeats_twice_daily_without_end(repeat):
        return repeat
    return request.type.rule.repeat


def _repeats_twice_daily_without_end(repeat: Repeat | Every | None) -> bool:
    if not isinstance(repeat, Every):
        return False
    return repeat.times is None and repeat.every_minutes <= TWICE_A_DAY_MINUTES


def _is_general_call(request: BroadcastRequest) -> bool:
    area = request.area
    is_to_all_ships = isinstance(area, GlobalArea) and bool(area.all_ships or area.regions)
    return is_to_all_ships and request.type.rule.is_sar


def _limit_general_call(request: BroadcastRequest, review: Review) -> BroadcastRequest:
    if request.echo not in (None, 1) or request.repeat not in (None, Repeat.NONE):
        message = (
            "A general call sounds on every ship, so it always goes once, with one echo (C4 11). "
            "To repeat the message, address it to a circle or a rectangle."
        )
        level = warning if review.is_distress else caution
        source = f"{SAFETYNET}, annex 2, part C, 4"
        review.add(level("general_call_goes_once", message, source, "repeat"))
    return replace(request, echo=1, repeat=Repeat.NONE)


def check_repeats(
    resolved: BroadcastRequest, reading: Reading, sender: Sender
) -> Iterator[Finding]:
    """Report unwise timing. `resolved` is the request with its defaults filled in."""
    rule = resolved.type.rule
    if rule.is_sar and resolved.echo == 0:
        message = (
            "There is no echo. A ship whose terminal is busy at that moment will miss this "
            "message. Choose one echo."
        )
        level = warning if resolved.is_distress else caution
        yield level("no_echo", message, f"{SAFETYNET}, annex 2, 8 and part C", "echo")
    ends_itself = reading.self_cancel_at or reading.cancels_itself
    if rule.is_warning and lapses(resolved) and not ends_itself:
        message = (
            "This warning leaves the list in force 24 hours after its last broadcast, or when the "
            "period that it warns of ends, if that is later. Send it again if it still holds then."
        )
        yield note("lapses", message, PORTAL, "repeat")
    if rule.is_numbered and resolved.comes_into_force and not reading.cancels_itself:
        yield from _check_warning_stays_on_air(resolved, reading.self_cancel_at, sender)


def _check_warning_stays_on_air(
    resolved: BroadcastRequest, self_cancel_at: datetime | None, sender: Sender
) -> Iterator[Finding]:
    """Report a warning that would stop being broadcast, or leave its schedule, while in force."""
    repeat, end = resolved.repeat, resolved.end
    if self_cancel_at and not end:
        return  # that time has passed already, which has a warning of its own
    stops = repeat is Repeat.NONE or (isinstance(repeat, Every) and repeat.times is not None)
    if stops or end != self_cancel_at:
        message = (
            "This warning will leave the air while it is still in force, so ships that arrive "
            "later may not hear it. Repeat it on schedule until it is cancelled, or write "
            "CANCEL THIS MSG and a time in the text."
        )
        yield caution("in_force_but_off_the_air", message, WARNINGS_SOURCE, "repeat")
    elif isinstance(repeat, Every) and repeat != resolved.type.rule.repeat:
        is_all_that_it_can_do = not sender.schedule and _repeats_twice_daily_without_end(repeat)
        if not is_all_that_it_can_do:
            message = (
                "A warning is repeated at your scheduled times, at least twice a day, and this "
                "interval does not keep to that. Repeat it on schedule."
            )
            yield caution("repeats_off_schedule", message, WARNINGS_SOURCE, "repeat")
