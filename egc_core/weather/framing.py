"""Cut a message switch's file into its frames, before any of it is read as text.

| Form      | Each message                                                        |
| Envelope  | SOH, a sequence number, the heading, the text, ETX                  |
| Format 00 | Its length in eight digits, 00 (or two zero bytes), and an envelope |
| Format 01 | Its length in eight digits, 01, the heading and the text            |

Frames are found by their beginnings, and each is then checked against its length. Walking from one
length to the next would let one wrong length spoil every frame after it.
"""

import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import merge
from itertools import chain, pairwise

from egc_core.findings import Finding, error
from egc_core.weather.headings import SOURCE

SOH, ETX = b"\x01", b"\x03"
CUT = "bulletin_cut"

_PADDING = b" \t\r\n\0\x1a"
_BETWEEN_ENVELOPES = (b"", b"NNNN", BOM_UTF8)
_HEADING = rb"[A-Za-z]{4}[0-9]{2} {1,3}[A-Za-z0-9]{4} "
_OPENING = rb"(?=\x01|(?:[ \t]{0,8}[\r\n]){0,4}" + _HEADING + rb")"
_LENGTH = rb"(?P<length>[0-9]{8})(?:00|01|\0\0)"
# A file may close with a message of no length.
_FRAME = re.compile(_LENGTH + rb"(?:" + _OPENING + rb"|(?<=0{8}..)(?=[\s\0\x1a]{0,80}\Z))")
_FIRST_FRAME = re.compile(rb"\s{0,80}" + _LENGTH + rb"(?:\x01|\r\r\n|\Z|" + _OPENING + rb")")
# After a whole frame: a length that is damaged, or one in which the file ends.
_CUT_OPENING = rb"0(?:0[0-9]{0,7})?\Z|00[0-9]{6}(?:00|01|\0\0)[\s\w]{0,14}\Z"
_SPOILT_FRAME = re.compile(rb"[^\s\x01\x03]{8,11}" + _OPENING + rb"|" + _CUT_OPENING)
# An SOH alone is not enough, since a binary bulletin may have that byte anywhere.
_ENVELOPE = re.compile(rb"\x01(?=\r\r\n|\s{1,8}[0-9]{3,5}\s|\s{0,8}" + _HEADING + rb")")
_NUMBER_AND_HEADING = rb"\s{0,8}(?:[0-9]{3,5}\s{1,8})?" + _HEADING
_HEADED_ENVELOPE = re.compile(SOH + _NUMBER_AND_HEADING)
# An envelope whose beginning is damaged must not be taken for the rest of the one before it.
_AFTER_ENVELOPE = re.compile(
    rb"(?<=[\r\n]\x03)(?=\s{0,8}\x01)|(?<=\x03)(?=" + _NUMBER_AND_HEADING + rb")"
)
# Where a binary bulletin stands among bare ones, only their headings can part them.
_HEADED_LINE = re.compile(rb"(?<![^\n])(?:[0-9]{3,5}\s{1,8})?" + _HEADING)


@dataclass(frozen=True)
class Frame:
    start: int  # its place in the file, in bytes
    content: bytes
    fault: Finding | None = None


def find_frames(data: bytes) -> Iterator[Frame] | None:
    """Return None for a file that has neither lengths nor envelopes."""
    if _FIRST_FRAME.match(data) or any(each.length for each in _counted(data) if each.is_right):
        return _by_lengths(data)
    is_enveloped = data.startswith(SOH) or _HEADED_ENVELOPE.search(data)
    return _by_envelopes(data) if is_enveloped else None


def by_headings(data: bytes) -> Iterator[Frame]:
    """For a bare file that is not all text."""
    starts = (each.start() for each in _HEADED_LINE.finditer(data))
    for start, end in pairwise(chain([0], starts, [len(data)])):
        if data[start:end].strip(_PADDING):
            yield Frame(start, data[start:end])


@dataclass(frozen=True)
class _Counted:
    """All from the end of one length to the beginning of the next."""

    start: int
    length: int
    content: bytes
    is_last: bool

    @property
    def surplus(self) -> bytes:
        return self.content[self.length :].strip(_PADDING)

    @property
    def is_right(self) -> bool:
        return len(self.content) >= self.length and not self.surplus

    @property
    def is_followed_by_damage(self) -> bool:
        """A few figures could as well be the end of its own text, unless that clearly ends."""
        has_an_end = self.content[: self.length].endswith((ETX, b"\n", b"=", b"."))
        is_clear = has_an_end or len(self.surplus) > 4
        return bool(self.length and is_clear and _SPOILT_FRAME.match(self.surplus))


def _counted(data: bytes) -> Iterator[_Counted]:
    for found, following in pairwise(chain(_FRAME.finditer(data), [None])):
        assert found
        content = data[found.end() : following.start() if following else None]
        yield _Counted(found.end(), int(found["length"]), content, not following)


def _by_lengths(data: bytes) -> Iterator[Frame]:
    first = _FRAME.search(data)
    if (lead := data[: first.start() if first else None]).strip(_PADDING):
        yield _without_a_length(0, lead)
    for each in _counted(data):
        whole = each.content[: each.length]
        if each.is_right or each.is_followed_by_damage:
            if each.length:
                yield _envelope(each.start, whole) if SOH in whole[:4] else Frame(each.start, whole)
            if each.surplus:
                yield _without_a_length(each.start + each.length, each.surplus)
        elif each.is_last and len(each.content) < each.length and ETX not in each.content:
            cause = f"The file ends after {len(each.content):,} of its {each.length:,} bytes."
            yield Frame(each.start, each.content, _fault(CUT, f"It is cut short. {cause}"))
        else:
            cause = f"Its length is given as {each.length:,} bytes, but is {len(each.content):,}."
            yield Frame(each.start, each.content, _fault("wrong_length", cause))


def _without_a_length(start: int, content: bytes) -> Frame:
    content = re.sub(rb"\A[^\s\x01]{1,11}" + _OPENING, b"", content)
    return Frame(start, content, _fault(CUT, "It is cut short, or its length is damaged."))


def _by_envelopes(data: bytes) -> Iterator[Frame]:
    starts = merge(
        *(map(re.Match.start, each.finditer(data)) for each in (_ENVELOPE, _AFTER_ENVELOPE))
    )
    for start, end in pairwise(chain([0], starts, [len(data)])):
        inside, etx, after = data[start:end].rpartition(ETX)
        for at, part in ((start, inside + etx), (end - len(after), after)):
            if part.strip(_PADDING) not in _BETWEEN_ENVELOPES:
                yield _envelope(at, part)


def _envelope(start: int, content: bytes) -> Frame:
    inside = content.strip(_PADDING)
    if not inside.startswith(SOH):
        return Frame(start, content, _fault(CUT, "Its beginning is cut off: it has no SOH."))
    if not inside.endswith(ETX):
        return Frame(start, content, _fault(CUT, "It is cut short: it does not end with ETX."))
    return Frame(start, content)


def _fault(code: str, cause: str) -> Finding:
    return error(code, f"{cause} Have the switch send it again.", SOURCE, "file")
