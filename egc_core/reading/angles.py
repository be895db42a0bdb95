"""The figures of one latitude or longitude, and where in a sentence they begin.

The pattern is loose and the reading is strict, so that a slip is noticed instead of passed over.
"""

import re
from dataclasses import dataclass

from egc_core.findings import Refused
from egc_core.positions import from_dms

_FIGURE = r"[0-9]{1,9}+(?:[.,][0-9]{1,12}+){0,2}+"
_DEGREES = r"DEG(?:REES?|S)?\.?"
_MINUTES = r"(?:['`]|MIN(?:UTES?|S)?\.?)"
_JOINT = rf"(?:\s?(?:-|{_DEGREES}|{_MINUTES}-?)\s?|[\s:*^_])"
_UNIT = rf"""(?:\s?(?:{_DEGREES}|''|"|SEC(?:ONDS?|S)?|{_MINUTES}))?"""
_DECIMALS_AFTER_MARK = re.compile(r"""['"](?=[.,][0-9])""")  # 28'.65, as charts print it

ANGLE = rf"""(?<![0-9]){_FIGURE}(?:(?:{_JOINT}|['"][.,]){_FIGURE}){{0,3}}{_UNIT}"""

_PARTS = re.compile(rf"({_FIGURE})([^0-9]*)")
_LIST_LABEL = re.compile(r"^[0-9]+[.,](?=[0-9]{2}-)")  # the "1." of 1.52-07N


class UnclearAngleError(ValueError):
    """Its message is the cause, as a sentence."""


@dataclass(frozen=True)
class _Part:
    figure: str
    joint: str  # what follows it

    @property
    def looseness(self) -> int:
        """How weakly it holds the next figure as its minutes."""
        if "DEG" in self.joint or self.joint[:1] in tuple("-:*^_"):
            return 0
        return 1 if self.joint.strip() == "-" else 2

    @property
    def has_decimals(self) -> bool:
        return not self.figure.isdigit()

    @property
    def stands_apart(self) -> bool:
        return self.looseness > 0 and self.joint.strip() in ("", "-")


def count_figures(written: str) -> int:
    return len(_parts(written))


def read_angle(written: str, hemisphere: str) -> float:
    """Signed degrees, from figures that all belong to the angle."""
    return _degrees(_parts(written), hemisphere[0])


def read_opening_angle(written: str, hemisphere: str, partner: str, *, in_word: bool) -> float:
    """The first angle of a position, which may have other numbers ahead of it: RIG 72 53-17N.

    Its partner, the second angle, shows how many figures to expect. `in_word` says that the
    first figure touches a letter, as in FRONT F1 29S.
    """
    parts = _parts(_LIST_LABEL.sub("", written))
    whole = len(parts)
    for index in reversed(range(1, len(parts) - 1)):
        if parts[index - 1].looseness > parts[index].looseness:
            parts = parts[index:]  # degrees hold their minutes at least as tightly
            break
    expected = _parts(partner)
    stray, own = parts[: -len(expected)], parts[-len(expected) :]
    if stray and stray[-1].stands_apart:
        last = stray[-1]
        is_other_number = (
            len(last.figure) > 2
            or len(own[0].figure.partition(".")[0]) > 3
            or "\n" in last.joint
            or (in_word and whole == len(own) + 1)
            or (own[-1].has_decimals and expected[-1].has_decimals)
        )
        if not is_other_number:
            raise UnclearAngleError("Its two halves have different numbers of figures.")
        parts = own
    return _degrees(parts, hemisphere[0])


def _parts(written: str) -> list[_Part]:
    found = _PARTS.findall(_DECIMALS_AFTER_MARK.sub("", written))
    return [_Part(figure.replace(",", "."), joint) for figure, joint in found]


def _degrees(parts: list[_Part], hemisphere: str) -> float:
    figures = [part.figure for part in parts]
    if len(figures) > 3 or any(figure.count(".") > 1 for figure in figures):
        raise UnclearAngleError("It has more figures than degrees, minutes and seconds.")
    if len(figures) == 1:
        figures = _unpacked(figures[0], hemisphere)
    degrees, minutes, seconds = [*map(float, figures), 0, 0][:3]
    try:
        return from_dms(degrees, minutes, seconds, hemisphere)
    except Refused as refusal:
        raise UnclearAngleError(str(refusal)) from refusal


def _unpacked(figure: str, hemisphere: str) -> list[str]:
    """5419 is 54 degrees and 19 minutes; 541930 adds seconds."""
    whole, point, decimals = figure.partition(".")
    if len(whole) <= 3:
        return [figure]
    width = 2 + len(whole) % 2
    # 12345N could be tenths of a minute, and 1032E a longitude short of a digit at either end.
    is_clear = width == 2 if hemisphere in "NS" else width == 3 or int(whole[:2]) > 18
    if not is_clear or len(whole) > 7:
        raise UnclearAngleError("It is not clear where its degrees end.")
    figures = [whole[:width], *re.findall("..", whole[width:])]
    return [*figures[:-1], figures[-1] + point + decimals]
