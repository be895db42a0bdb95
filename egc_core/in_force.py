"""The life of a message in force: the checks against the list, and the texts that keep it true."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby

from egc_core.findings import Finding, join_first, note, warning
from egc_core.manuals import MSI_MANUAL
from egc_core.message_types import MET_ROLES, MessageType
from egc_core.reading.values import Reading, WarningNumber
from egc_core.request import BroadcastRequest, Origin

REVIEW_AFTER = timedelta(days=42)  # MSI manual, 4.1.5
BULLETIN_EVERY = timedelta(days=7)  # MSI manual, 7.19
# A warning is in force until it is cancelled. These are not warnings, and no manual ends them.
LAPSING_TYPES = frozenset(
    {MessageType.MET_FORECAST, MessageType.PIRACY_SITREP, MessageType.OTHER_SAFETY_INFORMATION}
)
LAPSES_AFTER = timedelta(hours=24)  # from its last broadcast
# The parts of a bulletin or an advisory. "ICING FORECAST NORTH OF 45N" is only a warning's verb.
_FORECAST = re.compile(
    r"\b(?:(?:SEAS|SHIPPING|MARINE|OFFSHORE|AREA|HOUR) FORECASTS?|SYNOPSIS|NEXT ADVISORY"
    r"|FORECASTS?(?:/ADVISORY| VALID| POSITION))\b"
)
_OPEN_ENDED = re.compile(r"\bUNTIL\s+FURTHER\s+NOTICE\b")


def lapses(request: BroadcastRequest) -> bool:
    """Whether a message ends by itself a day after its last broadcast.

    A weather warning is in force until it is amended or cancelled (MSI manual, 9.3). But a bulletin
    at urgency priority can only be sent as a warning, and a weather office's system replaces what
    it wrote with its next issue, without ever cancelling it. Those would stay in force for ever.
    """
    if request.type in LAPSING_TYPES:
        return True
    if request.type.rule.senders != MET_ROLES:
        return False
    words = request.text.upper()
    is_from_a_system = request.origin is not Origin.FIELDS and not _OPEN_ENDED.search(words)
    return is_from_a_system or bool(_FORECAST.search(words))


def lapses_at(last_broadcast_at: datetime, reading: Reading) -> datetime:
    """For a weather warning that lapses: never before the end of the period that it warns of."""
    return max(last_broadcast_at + LAPSES_AFTER, reading.event_ends_at or last_broadcast_at)


@dataclass(frozen=True)
class ProviderRecord:
    """What a provider's record holds that bears on one text."""

    cancellable: Collection[WarningNumber] = ()  # of the numbers that the text cancels
    same_text: str = ""  # the name of a message in force with the same words
    is_number_used: bool = False
    in_force: Collection[WarningNumber] = ()  # the whole series, if the text is a bulletin
    ever_recorded: Collection[WarningNumber] = ()  # of the numbers that a bulletin lists


def check_against_record(reading: Reading, record: ProviderRecord) -> Iterator[Finding]:
    if unknown := [n for n in reading.cancels if n not in record.cancellable]:
        numbers = join_first(unknown, 5)
        message = f"The text cancels {numbers}, which you do not have in force. Check the number."
        yield warning("cancels_nothing_in_force", message, f"{MSI_MANUAL}, 7.20", "text")
    if record.same_text:
        message = f"The same text is already in force as {record.same_text}. Check that it is new."
        yield warning("already_in_force", message, f"{MSI_MANUAL}, 4.1.5", "text")
    if record.is_number_used:
        message = (
            f"{reading.identifier} has been used before, and ships may take this for that. "
            "Take the number out, and the next one is given."
        )
        yield warning("number_already_used", message, f"{MSI_MANUAL}, 6", "text")
    if reading.lists_in_force is not None:
        yield from _check_bulletin(reading, record)


def _check_bulletin(reading: Reading, record: ProviderRecord) -> Iterator[Finding]:
    in_force = set(record.in_force)
    series = reading.identifier.series if reading.identifier else ""
    named = {n for n in reading.lists_in_force or () if n.series == series} - {reading.identifier}
    # One stranger is likely a slip. Several mean that the whole list is not kept here.
    if len(strangers := sorted(named - set(record.ever_recorded))) > 1:
        message = (
            f"The bulletin cannot be checked, since it lists {join_first(strangers, 5)}, which "
            "were never on record here. Load your in-force list under Desk, Files."
        )
        yield note("bulletin_not_checked", message, f"{MSI_MANUAL}, 7.19", "text")
        return
    faults = {
        "leaves out {}": in_force - named - set(reading.cancels) - {reading.identifier},
        "lists {}, which you do not have in force": named - in_force,
    }
    wrong = [words.format(join_first(sorted(each), 5)) for words, each in faults.items() if each]
    if wrong:
        message = f"The bulletin {', and '.join(wrong)}. Draft it afresh."
        yield warning("bulletin_out_of_date", message, f"{MSI_MANUAL}, 7.19", "text")


def date_time_group(moment: datetime) -> str:
    return f"{moment:%d%H%M} UTC {moment:%b %Y}".upper()


def cancellation_text(number: WarningNumber | None, kind: MessageType, issued_at: datetime) -> str:
    """A message without a number is named by its kind and its time."""
    name = number or f"{kind.label.upper()} OF {date_time_group(issued_at)}"
    return f"CANCEL {name} AND THIS MSG."


def reissue_text(body: str, number: WarningNumber | None) -> str:
    return f"{body}\nCANCEL {number}." if number else body


def bulletin_text(
    series: str,
    in_force: Collection[WarningNumber],
    now: datetime,
    last_bulletin: WarningNumber | None = None,
    published_at: str = "",
) -> str:
    """Every warning in force, however old. Its own number is given only at sending."""
    warnings = sorted({number for number in in_force if number != last_bulletin})
    years = {
        year: ", ".join(str(each.number) for each in numbers)
        for year, numbers in groupby(warnings, lambda number: number.year)
    }
    years[now.year] = f"{years[now.year]} AND THIS MSG" if now.year in years else "THIS MSG"
    paragraphs = [
        "\n".join(
            [f"{series} WARNINGS IN FORCE AT {date_time_group(now)}:"]
            + [f"{year} SERIES: {numbers}." for year, numbers in years.items()]
        ),
        published_at and f"WARNINGS NO LONGER BROADCAST ARE AT {published_at.rstrip('.')}.",
        last_bulletin and f"CANCEL {last_bulletin}.",
        f"CANCEL THIS MSG {date_time_group(now + BULLETIN_EVERY + timedelta(hours=1))}.",
    ]
    return "\n".join(f"{n}. {each}" for n, each in enumerate(filter(None, paragraphs), start=1))
