"""The rules for messages in force, which are those that ships must still take into account.

This module says when a message stops being in force, and checks a new text against the provider's
record. It also writes cancellations and the weekly bulletin. `planning` and the portal's list of
messages in force call it.

The rules are in the Joint IMO/IHO/WMO Manual on Maritime Safety Information. A warning is in force
until it is cancelled (4.1.5). Section 7.19 describes the bulletin, and 7.20 the cancellation.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby

from egc_core.findings import Finding, caution, join_first, note, warning
from egc_core.reading import ANY_TIME, read_text
from egc_core.reading.values import Reading, WarningNumber
from egc_core.request import BroadcastRequest, Origin
from egc_core.rules.manuals import MSI_MANUAL
from egc_core.rules.message_types import MET_ROLES, MessageType

REVIEW_AFTER = timedelta(days=42)  # MSI manual, 4.1.5
BULLETIN_EVERY = timedelta(days=7)  # MSI manual, 7.19
# These types are not warnings, and no manual says when they end. So the portal ends them.
WEATHER_WARNINGS = (MessageType.MET_WARNING, MessageType.CYCLONE_WARNING)
LAPSING_TYPES = frozenset(
    {MessageType.MET_FORECAST, MessageType.PIRACY_SITREP, MessageType.OTHER_SAFETY_INFORMATION}
)
LAPSES_AFTER = timedelta(hours=24)  # from its last broadcast
# Words that show a text to be a bulletin or an advisory. The word FORECAST alone is not enough,
# because a warning may say "ICING FORECAST NORTH OF 45N".
_FORECAST = re.compile(
    r"\b(?:(?:SEAS|SHIPPING|MARINE|OFFSHORE|AREA|HOUR) FORECASTS?|SYNOPSIS|NEXT ADVISORY"
    r"|FORECASTS?(?:/ADVISORY| VALID| POSITION))\b"
)
# Such as "2. CANCEL NAVAREA IV 7/26, 9/26." It ends in a number, and may be wrapped. The reader
# decides whether it is a cancellation. Any "AND THIS MSG" with a time is the text's own end.
_CANCEL_SENTENCE = re.compile(
    r"(?P<lead>(?:\A|\n)(?:[0-9A-Z]{1,2}[.)]-?\ ?)?|(?<=\.)\ )"
    r"(?P<sentence>(?:THIS\ (?:[A-Z]{1,12}\ )?)?(?:CANCEL[SL]?|CNL)[\s:]"
    r"(?:(?!CANCEL)[^.]|(?<=N[OR])\.){0,2000}?[0-9]\ ?/\ ?[0-9]{2,4}(?:\([^()]{1,40}\))?)"
    r"(?:\.|\Z|(?=\n(?!AND\b|[0-9]+/))|(?P<own_end>\sAND\s)(?=THIS\s[A-Z]+\s[0-9]{6}))"
)
_OPEN_ENDED = re.compile(r"\bUNTIL\s+FURTHER\s+NOTICE\b")


def lapses(request: BroadcastRequest) -> bool:
    """Whether a message ends by itself, a day after its last broadcast.

    A weather warning is in force until it is amended or cancelled (MSI manual, 9.3). There are two
    exceptions, which would otherwise stay in force for ever. One is a bulletin at urgency priority,
    which can only be sent as a warning. The other is a warning from a weather office's own system,
    which replaces it with the next issue and never cancels it.
    """
    if request.type in LAPSING_TYPES:
        return True
    if request.type.rule.senders != MET_ROLES:
        return False
    words = request.text.upper()
    is_from_a_system = request.origin is not Origin.FIELDS and not _OPEN_ENDED.search(words)
    return is_from_a_system or bool(_FORECAST.search(words))


def lapses_at(last_broadcast_at: datetime, reading: Reading) -> datetime:
    """When a weather warning lapses, which is never before the period that it warns of ends."""
    return max(last_broadcast_at + LAPSES_AFTER, reading.event_ends_at or last_broadcast_at)


@dataclass(frozen=True)
class ProviderRecord:
    """The facts from a provider's earlier messages that are needed to check one new text.

    The portal looks them up in its database and passes them to `check_against_record`.
    """

    cancellable: Collection[WarningNumber] = ()  # those that the text cancels and are in force
    same_text: str = ""  # the name of a message in force with the same words
    is_number_used: bool = False
    in_force: Collection[WarningNumber] = ()  # the whole series, if the text is a bulletin
    waiting: Collection[WarningNumber] = ()  # those of the series that ships have not had yet
    about_to_go: Collection[WarningNumber] = ()  # those of the waiting that are due
    ever_recorded: Collection[WarningNumber] = ()  # those in a bulletin that were ever recorded


def check_against_record(reading: Reading, record: ProviderRecord) -> Iterator[Finding]:
    """Check for an unknown cancelled number, a repeated text or number, and an old bulletin."""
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
    """Compare the numbers that a bulletin lists with those that are in force.

    One unknown number is probably a typing mistake. Several mean that the provider keeps its list
    somewhere else, and then the bulletin cannot be checked.
    """
    in_force = set(record.in_force)
    series = reading.identifier.series if reading.identifier else ""
    named = {n for n in reading.lists_in_force or () if n.series == series} - {reading.identifier}
    if len(unknown := sorted(named - set(record.ever_recorded))) > 1:
        message = (
            f"The bulletin cannot be checked, since it lists {join_first(unknown, 5)}, which "
            "were never on record here. Load your in-force list under Incoming, Files."
        )
        yield note("bulletin_not_checked", message, f"{MSI_MANUAL}, 7.19", "text")
        return
    faults = {
        "leaves out {}": in_force - named - set(reading.cancels) - {reading.identifier},
        "lists {}, which you do not have in force": named - in_force - set(record.waiting),
    }
    wrong = [words.format(join_first(sorted(each), 5)) for words, each in faults.items() if each]
    if wrong:
        message = f"The bulletin {', and '.join(wrong)}. Draft it afresh."
        yield warning("bulletin_out_of_date", message, f"{MSI_MANUAL}, 7.19", "text")
    if early := sorted(named & set(record.waiting) - in_force):
        message = f"The bulletin lists {join_first(early, 5)}, which ships have not had yet."
        yield caution("bulletin_lists_unsent", message, f"{MSI_MANUAL}, 7.19", "text")
    if overtaken := sorted(set(record.about_to_go) - named - set(reading.cancels)):
        message = (
            f"The bulletin leaves out {join_first(overtaken, 5)}, which is about to go on air. "
            "Ships would take it as ended. Wait until it has gone, and draft the bulletin afresh."
        )
        yield caution("bulletin_too_early", message, f"{MSI_MANUAL}, 7.19", "text")


def date_time_group(moment: datetime) -> str:
    """Write a time as the MSI manual does (6, element 7), such as 231642 UTC JUN 2026."""
    return f"{moment:%d%H%M} UTC {moment:%b %Y}".upper()


def cancellation_text(
    number: WarningNumber | None,
    kind: MessageType,
    issued_at: datetime | None,
    *others: WarningNumber,
) -> str:
    """Write a cancellation. A message that has no number is named by its type and its time."""
    when = date_time_group(issued_at) if issued_at else "[[ITS DATE OF ISSUE]]"
    name = number or f"{kind.label.upper()} OF {when}"
    return f"{_cancel([name, *others])} AND THIS MSG."


def reissue_text(body: str, *numbers: WarningNumber) -> str:
    """Write a warning again, so that it cancels these numbers and no others.

    What the old text cancelled is no business of the new one. The new sentence takes the place of
    the old, so that the paragraphs keep their numbers.
    """
    sentences = iter([f"{_cancel(numbers)}."] if numbers else [])

    def rewrite(found: re.Match[str]) -> str:
        reading = read_text(found["sentence"], ANY_TIME)
        if not reading.cancels or reading.positions or reading.times or reading.findings:
            return found[0]
        words = " ".join(filter(None, [next(sentences, ""), found["own_end"] and "CANCEL "]))
        return f"{found['lead']}{words}" if words else ""

    return "\n".join([_CANCEL_SENTENCE.sub(rewrite, body).strip(), *sentences])


def _cancel(names: Iterable[object]) -> str:
    return f"CANCEL {', '.join(map(str, names))}"


def bulletin_text(
    series: str,
    in_force: Collection[WarningNumber],
    now: datetime,
    earlier_bulletins: Collection[WarningNumber] = (),
    published_at: str = "",
) -> str:
    """Write the bulletin that lists every warning in force. It gets its number when it is sent."""
    warnings = sorted(set(in_force) - set(earlier_bulletins))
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
        f"{_cancel(sorted(earlier_bulletins))}." if earlier_bulletins else "",
        f"CANCEL THIS MSG {date_time_group(now + BULLETIN_EVERY + timedelta(hours=1))}.",
    ]
    return "\n".join(f"{n}. {each}" for n, each in enumerate(filter(None, paragraphs), start=1))
