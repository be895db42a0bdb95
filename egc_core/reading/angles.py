"""Read one latitude or longitude, and find where in a sentence it begins. `places` calls this.

The pattern `ANGLE` accepts more than is valid, and the functions then check strictly. In this way a
typing mistake is reported, where a strict pattern would simply not have matched it.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import permutations

from egc_core.findings import Refused
from egc_core.geography.positions import from_dms
from egc_core.reading.prose import PIECES_REMEMBERED
from egc_core.reading.timestamps import MONTH

_NUMBER = r"[0-9]{1,9}+(?:[.,][0-9]{1,12}+){0,2}+"
_DEGREES = r"DEG(?:REES?|S)?\.?"
_MINUTES = r"(?:['`]|MIN(?:UTES?|S)?\.?)"
_SEPARATOR = rf"(?:\s?(?:--?|{_DEGREES}|{_MINUTES}-?)\s?|[\s:*^_D])"
_UNIT = rf"""(?:\s?(?:{_DEGREES}|''|"|SEC(?:ONDS?|S)?|{_MINUTES}))?"""

ANGLE = rf"""(?=[0-9])(?<![0-9]){_NUMBER}(?:(?:{_SEPARATOR}|['"][.,]){_NUMBER}){{0,3}}{_UNIT}"""

# Charts print the decimals after the mark: 28'.65
_PARTS = re.compile(rf"""({_NUMBER}(?:['"][.,][0-9]+)?)([^0-9]*)""")
_PLAIN_DECIMALS = str.maketrans(",", ".", "'\"")
_LETTER_FOR_DIGIT = re.compile(r"(?:[0-9][OIL?][-.]?|(?<![A-Z])[OIL])$")
_BROKEN_DECIMALS = re.compile(r"[0-9]\s?[.,]\s$")
# Figures and a mark that no angle has, so that only what follows the mark was matched: 05; 36S
_STRAY_LETTER = "[A-DF-MO-RT-VXY]"  # no hemisphere, and no Z for UTC
_UNKNOWN_MARK = re.compile(
    rf"[0-9](?: ?[^\sA-Z0-9)~]{{1,3}} ?|[.:-]?{_STRAY_LETTER}|{_STRAY_LETTER}[.:-])$"
)
_BROKEN_DEGREES = re.compile(r"(?<![0-9A-Z])[0-9][^\s0-9).,]$")  # the "4;" of 4;1-30N
_WORD_WITH_OWN_NUMBER = re.compile(rf"(?:[A-Z/]|{MONTH}\s)$")  # FRONT F1 29S, or OCT 03 39N
_LIST_LABEL = re.compile(r"[0-9]+[.,](?=[0-9]{2}-)")  # the "1." of 1.52-07N


class UnclearAngleError(ValueError):
    """An angle cannot be read safely. The message is a sentence that tells the user why."""


@dataclass(frozen=True)
class _AnglePart:
    """One number of an angle, such as its degrees, with the separator that follows it."""

    start: int
    figure: str
    joint: str  # what follows it

    @property
    def looseness(self) -> int:
        """How weakly the separator joins this number to the next: 0 for a hyphen, 2 for a space."""
        if "DEG" in self.joint or self.joint[:1] in tuple("-:*^_D"):
            return 0
        return 1 if self.joint.strip() in ("-", "--") else 2

    @property
    def has_decimals(self) -> bool:
        return not self.figure.isdigit()

    @property
    def is_packed(self) -> bool:
        """Whether it holds minutes as well as degrees, as 4130 does."""
        return len(self.figure.partition(".")[0]) > 3

    @property
    def stands_apart(self) -> bool:
        return self.looseness > 0 and self.joint.strip() in ("", "-", "--")


@lru_cache(maxsize=PIECES_REMEMBERED)
def find_angle_start(written: str, partner: str, lead: str) -> int:
    """The index at which a position's first angle begins, after any unrelated number.

    In "RIG 72 53-17N" it begins at 53. `partner` is the position's second angle, which shows how
    many numbers to expect. `lead` is the text before `written`. Raises `UnclearAngleError` if the
    start is not clear.
    """
    label = _LIST_LABEL.match(written)
    parts, expected = _split_angle(written, label.end() if label else 0), _split_angle(partner)
    if len(expected) == 1 and expected[0].is_packed and not parts[-1].is_packed:
        expected *= 2  # 07538.20W has degrees and minutes, as 45 12.30S has
    lacking = 0 if parts[-1].is_packed else len(expected) - len(parts)
    is_one_digit = len(parts[0].figure) == 1
    if _LETTER_FOR_DIGIT.search(lead) and (lacking > 0 or (lacking == 0 and is_one_digit)):
        raise UnclearAngleError("A letter stands among its figures.")
    if lacking > 0 and _BROKEN_DECIMALS.search(lead):
        raise UnclearAngleError("A gap stands among its figures.")
    is_cut_short = lacking > 0 or (is_one_digit and len(parts) == 1 and expected[0].has_decimals)
    if (is_cut_short and _UNKNOWN_MARK.search(lead)) or (
        is_one_digit and _BROKEN_DEGREES.search(lead)
    ):
        raise UnclearAngleError("An unknown mark stands among its figures.")
    if len(parts) == 2 and len(expected) == 3 and _has_broken_degrees(expected):
        raise UnclearAngleError("A gap stands among its figures.")
    for index in reversed(range(1, len(parts) - 1)):
        if parts[index - 1].looseness > parts[index].looseness:
            parts = parts[index:]  # minutes are never joined more loosely than seconds
            break
    surplus, own = parts[: -len(expected)], parts[-len(expected) :]
    if not surplus or not surplus[-1].stands_apart:
        return parts[0].start
    stray = surplus[-1]
    is_other_number = (
        len(stray.figure) > 2
        or own[0].is_packed
        or "\n" in stray.joint
        or (stray.start == 0 and _WORD_WITH_OWN_NUMBER.search(lead))
        or (own[-1].has_decimals and expected[-1].has_decimals and not _is_one_angle(stray, own))
    )
    if not is_other_number:
        raise UnclearAngleError("Its two halves have different numbers of figures.")
    return own[0].start


def _is_one_angle(degrees: _AnglePart, rest: list[_AnglePart]) -> bool:
    """Whether they look like degrees and hundredths of minutes, as in 44 26.29N."""
    written = " ".join(part.figure for part in (degrees, *rest))
    return bool(re.fullmatch(r"[0-8][0-9] [0-5][0-9]\.[0-9]{2,3}", written))


def _has_broken_degrees(parts: list[_AnglePart]) -> bool:
    """Whether its first two numbers are the degrees with a gap in them, as in 0 08-15W."""
    degrees = parts[0].figure + parts[1].figure
    return len(degrees) == 3 and degrees[0] in "01"


def _split_angle(written: str, start: int = 0) -> list[_AnglePart]:
    return [
        _AnglePart(part.start(), part[1].translate(_PLAIN_DECIMALS), part[2])
        for part in _PARTS.finditer(written, start)
    ]


@lru_cache(maxsize=PIECES_REMEMBERED)
def check_same_form(one: str, other: str) -> None:
    """Raise `UnclearAngleError` if one half of a position has minutes and the other has lost them.

    In 4426.29N 159.93W the longitude is far more likely 1°59.93' than 159.93°. Whole degrees are
    usual only beside a half that is also roughly given, as in 44-30N 060W.
    """
    for (first, *minutes), (bare, *more) in permutations(map(_split_angle, (one, other))):
        if more or bare.is_packed:
            continue
        if bare.joint.startswith("'"):
            raise UnclearAngleError("One half has a mark for minutes, but only one number.")
        if (minutes or first.is_packed) and (bare.has_decimals or _is_precise(first, minutes)):
            raise UnclearAngleError("One half has minutes, and the other half has only degrees.")


def _is_precise(first: _AnglePart, minutes: list[_AnglePart]) -> bool:
    """Whether an angle has a part of a minute, or packed minutes that are not a round number."""
    if first.is_packed:
        return first.has_decimals or float(first.figure) % 5 > 0
    fractions = [minutes[0].figure.partition(".")[2], *(part.figure for part in minutes[1:])]
    return any(each.strip("0.") for each in fractions)


@lru_cache(maxsize=PIECES_REMEMBERED)
def read_angle(written: str, hemisphere: str) -> float:
    """Convert a written angle to signed degrees, or raise `UnclearAngleError`."""
    figures = [part.figure for part in _split_angle(written)]
    if len(figures) > 3 or any(figure.count(".") > 1 for figure in figures):
        raise UnclearAngleError("It has more figures than degrees, minutes and seconds.")
    if len(figures) == 1:
        figures = _split_packed_angle(figures[0], hemisphere)
    degrees, minutes, seconds = [*map(float, figures), 0, 0][:3]
    try:
        return from_dms(degrees, minutes, seconds, hemisphere)
    except Refused as refusal:
        raise UnclearAngleError(str(refusal)) from refusal


def _split_packed_angle(figure: str, hemisphere: str) -> list[str]:
    """Split digits that have no separators. 5419 is 54 degrees and 19 minutes; 541930 adds seconds.

    Some forms have two meanings, and are refused. 12345N could end in tenths of a minute, and 1032E
    could have lost a digit at either end.
    """
    whole, point, decimals = figure.partition(".")
    if len(whole) <= 3:
        return [figure]
    width = 2 + len(whole) % 2
    is_clear = width == 2 if hemisphere in "NS" else width == 3 or int(whole[:2]) > 18
    if not is_clear or len(whole) > 7:
        raise UnclearAngleError("It is not clear where its degrees end.")
    figures = [whole[:width], *re.findall("..", whole[width:])]
    return [*figures[:-1], figures[-1] + point + decimals]
