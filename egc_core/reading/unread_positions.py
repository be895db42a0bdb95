"""Find words that look like a position but were not read as one. `reader` calls this.

No list of notations can be complete, so these patterns accept more than those in `places`. They
never give a value. They only make sure that the user is told about a position that was not
understood. A "half" is one latitude or one longitude.
"""

import re
from collections.abc import Iterator

from egc_core.findings import warning
from egc_core.geography.positions import EXAMPLE
from egc_core.reading.prose import Span, mask_spans, text_before
from egc_core.reading.unread import Unread
from egc_core.rules.manuals import MSI_MANUAL

SOURCE = f"{MSI_MANUAL}, 6, element 6"

_NEEDS_BOTH_HALVES = "It needs a latitude with N or S, then a longitude with E or W."
_NEEDS_HEMISPHERES = "It names no hemispheres."
_UNKNOWN_FORM = f"The portal does not know this way of writing one. {_NEEDS_BOTH_HALVES}"

# One half in a usual form.
_HALF = re.compile(
    r"(?<![0-9A-Z/-])(?:[0-9]{1,3}"
    r"(?:\s?-\s?[0-9O]{2,3}(?:[.,][0-9O]{1,6}){0,2}){1,2}(?:\s?\.\s[0-9]{1,2})?'?"
    r"|[0-9]{2,3} [0-9]{2}[.,][0-9]{1,6}'?) ?[NSEW](?![A-Z/])"
    # Whole degrees and packed figures, where a second half follows with the wrong letter.
    r"|(?<![0-9A-Z/.-])[0-9]{2,6}(?:\.[0-9]{1,6})?[NS](?= ?[0-9]{3,7}(?:\.[0-9]{1,6})?[NS]\b)"
)
_OTHER_HALF = re.compile(r"[\s,]{0,2}[0-9][0-9O.,-]{2,12}[A-Z]?")
_AS_A_LIMIT = re.compile(
    r"\b(?:OF|BETWEEN|AND|TO|FROM|ALONG|BY|LAT|LONG?|(?:LAT|LONG)ITUDES?|PARALLELS?|MERIDIANS?)"
    r"\W{1,3}$"
)
_LIMIT_WORD = re.compile(r"\b(?:OF|BETWEEN|AND|TO|FROM|THRU|ALONG|BY|OR)\b")

_START = r"(?=[0-9])(?<![0-9])(?<![0-9][.,:/-])"
# Whatever may stand between degrees, minutes and seconds. A tilde hides words already read.
_MARK = r"(?:\s?(?:[^\sA-Z0-9~]{1,3}|DEG[A-Z]{0,4}\.?|MIN[A-Z]{0,4}\.?)\s?|[A-DF-MO-RT-VXY]\s?|\s)"
_CLOSING_MARK = r"(?:\s?(?:[^\sA-Z0-9~]{1,2}|DEG[A-Z]{0,4}|MIN[A-Z]{0,4}|SEC[A-Z]{0,4})|[OIL])?"
_NUMBERS = rf"[0-9]{{1,7}}+(?:{_MARK}[0-9]{{1,6}}+){{0,3}}{_CLOSING_MARK}"
_DEGREES_AND_MINUTES = rf"[0-9]{{1,3}}+(?![(),]){_MARK}[0-5][0-9](?![0-9])"
_DECIMALS = r"[.,][0-9]{1,6}+"
_PRECISE = rf"(?:{_DEGREES_AND_MINUTES}'?|[0-9]{{4,7}}+){_DECIMALS}"
_ENDS_WORD = r"(?![A-Z/])"
_NO_UNIT = r"(?![0-9]|\s?(?:[KMG]HZ|UTC|LT|HRS|KTS?|KNOTS|NM|MILES|MET(?:RE|ER)S|M\b))"

# Figures with N or S and, soon after, figures with E or W; or with each letter ahead of them.
_TWO_HALVES = re.compile(
    rf"{_START}(?P<first>{_NUMBERS})\s?(?:N(?:ORTH)?|S(?:OUTH)?)(?P<between>[^0-9~]{{0,16}}?)"
    rf"(?P<second>{_NUMBERS})\s?(?:EAST|WEST|[EWO]){_ENDS_WORD}"
)
_LETTERS_FIRST = re.compile(
    rf"(?<![A-Z0-9])(?:NORTH|SOUTH|[NS])[\s:=.-]{{0,2}}(?P<first>{_NUMBERS})"
    rf"(?P<between>[^0-9~]{{0,8}}?)(?<![A-Z])(?:EAST|WEST|[EW])[\s:=.-]{{0,2}}"
    rf"(?P<second>[0-9]{{1,7}}+(?:{_MARK}[0-9]{{1,6}}+){{0,3}})"
)
# Ranges of wind and swell, such as "S 3-4, W 5-6", have too few figures to be a position.
_FEWEST_DIGITS = {_TWO_HALVES: 7, _LETTERS_FIRST: 9}

# Shapes that nothing but a position has, each with the cause to report.
_POSITION_LIKE = [
    (re.compile(pattern), cause)
    for pattern, cause in (
        (
            r"(?<![0-9.-])[0-9]{2}-[0-9]{2}\.[0-9]{1,4},?\s[0-9]{3}-[0-9]{2}\.[0-9]{1,4}"
            r"(?![0-9NSEW])",
            _NEEDS_HEMISPHERES,
        ),
        # Two angles with decimals of a minute, whatever letters they have.
        (
            rf"{_START}{_DEGREES_AND_MINUTES}{_DECIMALS}(?![.,][0-9])[^0-9~]{{1,8}}"
            rf"{_DEGREES_AND_MINUTES}{_DECIMALS}(?![.,][0-9]){_NO_UNIT}[A-Z]?",
            _NEEDS_BOTH_HALVES,
        ),
        # Whole minutes, where the longitude has its three figures.
        (
            rf"{_START}[0-8][0-9]-[0-5][0-9](?:-[0-5][0-9])?[A-Z]?,?\s"
            rf"[01][0-9]{{2}}-[0-5][0-9](?:-[0-5][0-9])?(?![0-9-]){_NO_UNIT}[A-Z]?",
            _NEEDS_BOTH_HALVES,
        ),
        # D, M and S for degrees, minutes and seconds, where S may also be the hemisphere.
        (
            rf"{_START}[0-9]{{1,2}}D\s?[0-9]{{1,2}}M(?:\s?[0-9.]{{1,5}}S)?\s?[NS][\s,/-]{{0,3}}"
            r"[0-9]{1,3}D\s?[0-9]{1,2}M(?:\s?[0-9.]{1,5}S)?\s?[EW]",
            _UNKNOWN_FORM,
        ),
        # Decimal degrees with signs, as a map on the web gives them.
        (
            rf"(?<![0-9A-Z.])[-+]?[0-8]?[0-9]\.[0-9]{{3,12}}+[,;/]?\s?[-+]?"
            rf"(?<![0-9])1?[0-9]{{1,2}}\.[0-9]{{3,12}}+(?!,\s?[0-9]|\sAND\s[0-9]){_NO_UNIT}",
            _NEEDS_HEMISPHERES,
        ),
        # With fewer decimals, only a minus sign on the longitude tells them from other figures.
        (
            rf"(?<![0-9A-Z.])-?[0-8]?[0-9]\.[0-9]{{1,12}}+,\s?"
            rf"-1?[0-9]{{1,2}}\.[0-9]{{1,12}}+{_NO_UNIT}",
            _NEEDS_HEMISPHERES,
        ),
    )
]
_LONE_HALVES = re.compile(
    rf"{_START}(?:{_PRECISE}'?|[0-9]{{1,3}}(?:\s?[:O]\s?|\sDEG\s)[0-5][0-9]'?)\s?[NSEW]{_ENDS_WORD}"
    rf"|{_START}[0-9]{{2,3}}-[0-5][0-9](?:{_DECIMALS})?[NSEW](?=[A-Z]{{3}})(?!ORTH|OUTH|AST|EST)"
    rf"|(?<![A-Z0-9])[NSEW]\s?[0-9]{{2,3}}[\s-][0-5][0-9]{_DECIMALS}{_NO_UNIT}"
    # Whole or decimal degrees, with the same kind of letter twice or with no second letter.
    rf"|{_START}[0-9]{{1,2}}\.[0-9]{{1,6}}[NS]\s[0-9]{{1,3}}\.[0-9]{{1,6}}+{_NO_UNIT}[A-Z]?"
    rf"|{_START}[0-9]{{1,2}}\.[0-9]{{1,6}}[A-Z]?,?\s[0-9]{{2,3}}\.[0-9]{{1,6}}[EW]{_ENDS_WORD}"
    rf"|{_START}[0-9]{{4}}[NS]\s?[01][0-9]{{4}}{_NO_UNIT}[A-Z]?"
)
# A word that announces a position, and two sets of figures that were not read as one.
_AFTER_KEYWORD = re.compile(
    r"\b(?:POSITION|POSN?|PSN|LAT(?:ITUDE)?)[\s:.=]{1,3}"
    rf"(?P<first>[-+]?[0-9]{{1,6}}+(?:{_MARK}[0-9]{{1,6}}+){{0,5}})"
    rf"(?P<second>[^0-9~]{{0,2}}\s?LON[A-Z]{{0,6}}[\s:.=-]{{1,3}}{_NUMBERS}|[A-Z]?\s[0-9]{{3,7}}+)?"
    rf"{_NO_UNIT}"
)


def unread_position(span: Span, cause: str) -> Unread:
    message = f"cannot be read as a position. {cause} Write it like {EXAMPLE}."
    return Unread(span, warning("impossible_position", message, SOURCE, "text"))


def find_unread_positions(rest: str) -> list[Unread]:
    """`rest` is the prose in which every position and time that was read has been masked."""
    unread: list[Unread] = []
    for find in (_unknown_pairs, _usual_halves, _position_like, _lone_halves, _after_keyword):
        found = list(find(rest))
        rest = mask_spans(rest, (each.span for each in found))  # so that none is reported twice
        unread += found
    return unread


def _count_digits(words: str) -> int:
    return sum(map(str.isdigit, words))


def _is_limit(match: re.Match[str]) -> bool:
    """Whether it is a parallel or a meridian, as in NORTH OF 45-30N, which needs no other half."""
    return bool(_AS_A_LIMIT.search(text_before(match.string, match.start())))


def _unknown_pairs(rest: str) -> Iterator[Unread]:
    for pattern, fewest in _FEWEST_DIGITS.items():
        spans = []
        for pair in pattern.finditer(rest):
            counts = [_count_digits(pair["first"]), _count_digits(pair["second"])]
            is_long_enough = sum(counts) >= fewest and min(counts) >= 2
            if is_long_enough and not _LIMIT_WORD.search(pair["between"]):
                spans.append(pair.span())
        yield from (unread_position(span, _UNKNOWN_FORM) for span in spans)
        rest = mask_spans(rest, spans)


def _usual_halves(rest: str) -> Iterator[Unread]:
    reported_to = 0
    for half in _HALF.finditer(rest):
        other = _OTHER_HALF.match(rest, half.end())
        if half.start() >= reported_to and (other or not _is_limit(half)):
            reported_to = (other or half).end()
            yield unread_position((half.start(), reported_to), _NEEDS_BOTH_HALVES)


def _position_like(rest: str) -> Iterator[Unread]:
    for pattern, cause in _POSITION_LIKE:
        matches = (each for each in pattern.finditer(rest) if not _LIMIT_WORD.search(each[0]))
        spans = [match.span() for match in matches]
        yield from (unread_position(span, cause) for span in spans)
        rest = mask_spans(rest, spans)


def _lone_halves(rest: str) -> Iterator[Unread]:
    for half in _LONE_HALVES.finditer(rest):
        if not _is_limit(half):
            yield unread_position(half.span(), _NEEDS_BOTH_HALVES)


def _after_keyword(rest: str) -> Iterator[Unread]:
    for words in _AFTER_KEYWORD.finditer(rest):
        is_date = re.match(r"[0-9]{2}[./-][0-9]{2}[./-]20[0-9]{2}", words["first"])
        is_limit = _LIMIT_WORD.match(rest[words.end() : words.end() + 12].lstrip("NS' "))
        if _count_digits(words[0]) >= 8 and not is_date and not is_limit:
            yield unread_position(words.span(), _UNKNOWN_FORM)
