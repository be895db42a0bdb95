"""Find each CANCEL that `cancellations` could not read, misspelt or put in other words.

`cancellations` calls this last. The portal never guesses at a cancellation. It tells the author
that it will not act on these words. Otherwise a warning could stay on air while its author believes
that it has ended.
"""

import re
from collections.abc import Collection, Iterator, Sequence

from egc_core.findings import caution, warning
from egc_core.reading.cancel_words import THIS_MESSAGE, is_like_cancel
from egc_core.reading.prose import Span, mask_spans, text_before
from egc_core.reading.times import EXAMPLE
from egc_core.reading.unread import Unread
from egc_core.reading.values import WarningNumber
from egc_core.rules.manuals import MSI_MANUAL

SOURCE = f"{MSI_MANUAL}, 6, element 8"

_REMEDY = f"Write it like CANCEL NAVAREA IV 123/26, or like CANCEL THIS MSG {EXAMPLE}."
_NOT_READ = warning(
    "unread_cancellation",
    f"cannot be read as a cancellation, so the portal will not act on it. {_REMEDY}",
    SOURCE,
    "text",
)
PARTLY_READ = warning(
    "unread_cancellation",
    "can be read only in part. Check what it cancels. Give each number in full, with its year, "
    f"and give a time like CANCEL THIS MSG {EXAMPLE}.",
    SOURCE,
    "text",
)
SEVERAL_END_TIMES = caution(
    "several_self_cancels",
    "is not the only time at which the text cancels itself. The latest one is used. "
    "If there are two messages here, end the first with NNNN.",
    SOURCE,
    "text",
)
# "FIRING CANCELLED" usually needs no action, so this is a caution, which blocks no program.
_CANCELS_NO_MESSAGE = caution(
    "cancels_no_message",
    f"does not end any message. If it should, say which. {_REMEDY}",
    SOURCE,
    "text",
)

# A receiver prints a lost letter as _ or *, and a word may be broken at a line end.
_WORD = re.compile(r"C A N C E L|C[AN]{0,2}C?[\s.-]{1,2}[ANC]{0,3}EL\b|[A-Z][A-Z0-9_*?]{2,}")
_MESSAGE_FOLLOWS = re.compile(rf" (?:{THIS_MESSAGE}|NAVAREA|HYDRO(?:LANT|PAC))")
_NARRATIVE_ENDING = re.compile(r"(?:ED|ING|ATIONS?)$")
_NEGATED = re.compile(
    r"\b(?:NOT|NEVER|DON'T|UNTIL|UNLESS)\s(?:BE\s)?$|\b(?:MAY|TO|WILL)\sBE\s$|\b(?:MAY|TO) $"
)
_RIGHTLY_SPELT = ("CANCEL", "CANCELS")
_COULD_BE_AN_ORDER = re.compile(r"[0-9]|\b(?:THIS|MSG|MESSAGE|WARNING|NAVAREA|PREVIOUS|ABOVE)\b")
_WEEKLY_SUMMARY = re.compile(r"\s(?:THIS|LAST|DURING\sTHE(?:\s[A-Z]{4})?)\sWEEK")
_FULL_STOP = re.compile(r"(?<!\bN[OR])(?<!\bNAV)(?<!\bWARN)\.(?:\s|$)")
_SENTENCE_END = re.compile(rf"{_FULL_STOP.pattern}|\n")
_NAMES_A_MESSAGE = re.compile(
    rf"{THIS_MESSAGE}|[0-9]\s?(?:/\s?|OF\s)[0-9]{{2}}(?![0-9]?/)"
    r"|\b(?:NAV[A-Z]{0,9}\.?\s?(?:WARN[A-Z.]{0,4}|[IVX]{1,5})|MSG|MESSAGE|WZ)(?:\sN[OR]\.?)?\s?[0-9]"
)
# However the verb ahead of it is spelt, this can only be the time at which a message ends.
_THIS_AND_TIME = re.compile(rf"(?:\b[A-Z]{{1,12}}\s)?\b{THIS_MESSAGE}\s(?:(?:AT|ON)\s)?[0-9]{{6}}")
_TIME_FOLLOWS = re.compile(r"[\s:-]{1,3}(?:(?:AT|ON|AFTER)\s)?[0-9]{4}")
# The French, Spanish and Portuguese for CANCEL, and words that are said of a buoy as often as of a
# message. After BY comes the message that stays in force.
_OTHER_VERB = re.compile(
    r"\b(?:(?P<foreign>ANNUL(?:E[ERZ]?S?|ATION)|ANUL[AE][A-Z]{0,5})"
    r"|(?:REM?PLAC|SUPER[SC]ED|REVOK|DELET|ABROG)(?:E[DRS]?|ING)|WITHDRAW[NS]?|RESCIND(?:S|ED)?"
    r"|ANNUL(?:S|LED)?|DISREGARD|IGNORE|NO\sLONGER\s(?:IN\sFORCE|VALID|APPLIES))\b"
    r"(?P<by>\s(?:BY|WITH|PAR|POR)\b)?"
)
_NUMBER = re.compile(r"(?<![0-9/])([0-9]{1,5})\s?/\s?(?:20)?[0-9]{2}(?![0-9/Z])")
_OF_MESSAGES = re.compile(r"\b(?:THIS|(?:NAV|HYDRO|AVURNAV|WARN)[A-Z]*|MSG|MESSAGE|WZ|COASTAL)\b")
_BLANK = "[["
_CONTEXT_LENGTH = 60


def find_unread_cancellations(
    prose: str,
    understood: Sequence[Span],
    accounted_for: Collection[WarningNumber],
    *,
    cancels_something: bool,
) -> Iterator[Unread]:
    """`accounted_for` has the text's own number, and those that it was found to cancel."""
    rest = mask_spans(prose, understood)
    reported: list[Span] = []
    for word in _WORD.finditer(rest):
        if reported and word.start() < reported[-1][1]:
            continue
        spelling = re.sub(r"[\s.-]", "", word[0])
        is_before_message = bool(_MESSAGE_FOLLOWS.match(rest, word.end()))
        is_cancel = is_like_cancel(spelling, is_before_message=is_before_message)
        if not is_cancel or _WEEKLY_SUMMARY.match(rest, word.end()):
            continue
        start, end = _sentence_around(rest, word.span())
        if _BLANK in rest[start:end]:
            continue  # a starting text that is not filled in yet, which has a finding of its own
        is_negated = _NEGATED.search(text_before(rest, word.start()))
        # A word that is only like CANCEL, in mid-sentence and with nothing to cancel, is a name.
        is_an_order = (
            spelling in _RIGHTLY_SPELT
            or word.start() == start
            or _COULD_BE_AN_ORDER.search(rest, word.end(), end)
        )
        if not is_negated and is_an_order and not _NARRATIVE_ENDING.search(spelling):
            reported.append((word.start(), end))
            yield Unread(reported[-1], _NOT_READ)
        elif _TIME_FOLLOWS.match(rest, word.end()) or (
            not is_negated and _NAMES_A_MESSAGE.search(rest, start, end)
        ):
            reported.append((start, end))
            yield Unread(reported[-1], _NOT_READ)
        elif not cancels_something:
            yield Unread((start, end), _CANCELS_NO_MESSAGE)
    for words in _THIS_AND_TIME.finditer(mask_spans(rest, reported)):
        yield Unread((words.start(), _sentence_around(rest, words.span())[1]), _NOT_READ)
    numbers = {each.number for each in accounted_for}
    yield from _in_other_words(mask_spans(rest, reported), numbers, cancels_something)


def _in_other_words(
    rest: str, accounted_for: set[int], cancels_something: bool
) -> Iterator[Unread]:
    """Words such as "THIS REPLACES NAVAREA IV 7/26", which leave that warning in force."""
    read_to = 0
    for verb in _OTHER_VERB.finditer(rest):
        if verb.start() < read_to:
            continue
        start, end = _sentence_around(rest, verb.span(), _FULL_STOP)
        words = rest[start : verb.start() if verb["by"] else end]
        is_left_in_force = {int(number) for number in _NUMBER.findall(words)} - accounted_for
        is_of_a_message = verb["foreign"] or verb.start() == start or _OF_MESSAGES.search(words)
        if (is_left_in_force and is_of_a_message) or (verb["foreign"] and not cancels_something):
            read_to = end
            yield Unread((_sentence_around(rest, verb.span())[0], end), _CANCELS_NO_MESSAGE)


def _sentence_around(prose: str, span: Span, ending: re.Pattern[str] = _SENTENCE_END) -> Span:
    """The words to quote. A line end right after the word does not end them."""
    start, end = span
    earliest, latest = max(0, start - _CONTEXT_LENGTH), min(len(prose), end + _CONTEXT_LENGTH)
    ends_before = [each.end() for each in ending.finditer(prose, earliest, start)]
    following = ending.search(prose, end + prose.startswith("\n", end), latest)
    return max(ends_before, default=earliest), following.start() if following else latest
