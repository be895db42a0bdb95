"""Find the strongest sustained wind in a weather text, as a force on the Beaufort scale.

`reader` calls this. The force matters because it decides the priority of a weather warning
(International SafetyNET Services Manual, annex 2, part B, 3.1). A text may give a force, a speed,
or a name such as GALE. Gusts do not count, nor does the speed at which a storm moves.

Each sentence is read from left to right, as a person reads it. A word such as WIND, GUSTS or MOVING
sets the subject, and a figure belongs to the subject before it. `wind_words` has the words.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field

from egc_core.reading import wind_words
from egc_core.reading.denials import is_denied, is_over
from egc_core.reading.position_groups import NUMBER_WORDS
from egc_core.reading.prose import text_before, whole_words
from egc_core.reading.timestamps import MONTH
from egc_core.reading.wind_words import AMBIGUOUS_NAMES, NAMED_FORCES, PHRASES, TITLES, Word

HURRICANE_FORCE = 12  # the top of the scale
GALE_FORCE = 8
_EXTENDED_SCALE = 17  # China and its neighbours divide force 12 into forces 12 to 17

_UNIT = rf"(?P<unit>{whole_words('|'.join(wind_words.LEAST_SPEEDS))})"
_METRES_A_SECOND = rf"(?P<unit>{whole_words(wind_words.METRES_A_SECOND)})"
_SCALES = {re.compile(whole_words(unit)): each for unit, each in wind_words.LEAST_SPEEDS.items()}
_BEAUFORT = "BEAUFORT"
_WEATHER = re.compile(whole_words(wind_words.WEATHER))

_ROWS = [*TITLES, *NAMED_FORCES, *PHRASES, *AMBIGUOUS_NAMES]
_NUMBER = r"[0-9]{1,3}(?:\.[0-9])?(?![0-9]|[.,][0-9])"
_TOKEN = re.compile(
    r"(?P<pressure>[0-9]{3,4}\s?(?:HPA|MB)\b)"
    # 25, 25 TO 35 KT, 7/8, 25G40KT or 50-KNOT. In 270/15 KT and 27015KT, the 270 is a direction.
    rf"|(?:[0-3][0-9][05]/?(?=[0-9]{{2}}(?:G[0-9]{{2,3}})?\s?(?:KT|KNOT|MPS|M/S)))?"
    rf"(?P<figures>(?<=BETWEEN\s){_NUMBER}\sAND\s{_NUMBER}"
    rf"|{_NUMBER}(?:\s?(?:TO|OR|-|/|A|OU|BIS|TOT)\s?{_NUMBER}){{0,3}})"
    rf"(?:G[0-9]{{2,3}})?(?:[\s-]?{_UNIT})?"
    rf"|(?P<spelt>(?:(?<=FORCE\s)|(?<=GALE\s)|(?<=STORM\s)){whole_words('|'.join(NUMBER_WORDS))})"
    r"|(?=[A-Z])(?:"
    + "|".join(f"(?P<row{n}>{whole_words(row)})" for n, row in enumerate(_ROWS))
    + r")|[A-Z]+|[0-9]+(?:[.,:][0-9]+)*|~+"
    # In GUSTS...70 KT the dots only lead to the figure.
    r"|(?P<leader>\.{2,9}(?=\s?[0-9])|(?<=MOVEMENT)\.{2,9})|(?P<mark>[.;,:\n])"
)
_NOT_A_WIND = re.compile(
    rf"[A-Z%]|:[0-9]|[-/][0-9]|\s?(?:{whole_words(wind_words.OTHER_UNITS)}|{MONTH})(?!-)"
)
_PARAGRAPH_NUMBER = re.compile(r"(?<=\n)[1-5][.)]\s?[A-Z]")
_DEGREES = re.compile(r"[0-9]{2,3} [NSEW]\b(?!\s(?:PART|OF))")
_AS_GUSTS = re.compile(
    r"(?:\sIN\s(?:[A-Z]{3,8}\s)?| )(?:GUSTS?|SQUALLS?)\b(?![\s:]{1,2}(?:[A-Z]{1,9}\s){0,3}[0-9])"
)
_ITS_GUSTS_FOLLOW = re.compile(r"[\s,]{1,2}(?:WITH\s)?GUST")
_WINDS_FOLLOW = re.compile(r"\sWINDS?\b")
_HIGHEST = re.compile(r"\bMAX(?:IMUM)?\s$")
_UPPER_LIMIT = re.compile(r"\b(?:BELOW|UNDER|LESS\sTHAN)\s$")
_LOWER_LIMIT = re.compile(
    r"\b(?:ABOVE|OVER|(?<!NOT\s)EXCEEDING|(?<![OT]\s)MORE\sTHAN|EXCESS\sOF)\s$"
)
_AN_OFFICE = re.compile(wind_words.AN_OFFICE)
_HEADING_STARTS = re.compile(r"(?:^|[\n.:-]\s?)$")
_HEADING_ENDS = re.compile(r"\s?(?:[.:\n-]|$|N[OR]\b|[0-9])")

# A forecast may name its unit once, and then give bare figures: "(WIND IN M/S) ... NE 7-12".
_STATED_UNITS = (
    re.compile(
        r"\b(?:WINDS?|WND|WINDSPEEDS?|SPEEDS?|UNITS?)\b"
        rf"[A-Z\s:,(]{{0,30}}?(?:\bIN\s|:\s|\(){_UNIT}"
    ),
    re.compile(rf"(?<![0-9]\s)(?<![0-9-]){_METRES_A_SECOND}(?<!MS)"),
    # The unit is given only with the last of a sentence's figures: "WIND SW 7-12, GUSTS 18 M/S".
    re.compile(rf"\bWINDS?\b(?:(?!CURRENT|MOV|DRIFT)[^.]){{1,80}}?[0-9]\s?{_METRES_A_SECOND}"),
)


@dataclass(frozen=True)
class _Wind:
    """A sustained wind, as the text gives it."""

    value: float
    unit: str | None
    sentence: int


@dataclass
class _Sentence:
    """What has been read so far of one sentence."""

    number: int = 0
    subject: Word | None = None
    has_figure: bool = False  # the subject has had its figure, so the next may be of another
    has_wind: bool = False
    expects: Word | None = None  # the word after which a figure with no unit is a wind
    named_force: int | None = None  # of a name just before, such as GALE
    is_on_later_line: bool = False  # than the word that set the subject

    def turn_to(self, subject: Word | None) -> None:
        self.subject, self.has_figure, self.is_on_later_line = subject, False, False

    @property
    def awaits_another_figure(self) -> bool:
        """Whether the next figure belongs to a gust, a movement or a swell."""
        return self.subject in (Word.GUST, Word.MOTION, Word.SWELL) and not self.has_figure


@dataclass
class _Reader:
    prose: str
    winds: list[_Wind] = field(default_factory=list)
    headings: list[int] = field(default_factory=list)  # the forces that they stand for
    gust_unit: str | None = None
    now: _Sentence = field(default_factory=_Sentence)

    def read(self, token: re.Match[str]) -> None:
        kind, now = token.lastgroup or "", self.now
        named_force, now.named_force = now.named_force, None
        if token["figures"] or token["spelt"]:
            self._read_figures(token, named_force)
        elif kind == "mark":
            self._read_mark(token[0])
        elif kind == "pressure":
            now.turn_to(Word.PRESSURE)
            now.expects = None
        elif kind == "leader":
            return
        elif not kind:  # a word that is in no table
            now.expects = None
            if now.subject is Word.MOTION and now.has_figure:
                now.turn_to(None)
        elif (row := _ROWS[int(kind.removeprefix("row"))]) in PHRASES:
            self._read_word(PHRASES[row])
        else:
            self._read_name(token, row)

    def _read_mark(self, mark: str) -> None:
        now = self.now
        if mark == "\n":
            now.is_on_later_line = True
        elif mark == ",":
            if now.subject is Word.GUST and not now.has_figure:  # "WITH GUSTS, INCREASING 8"
                now.turn_to(Word.WIND)
            elif now.subject is Word.SWELL:
                now.has_figure = True
        elif mark != ":" or now.has_figure or now.is_on_later_line:  # "GUSTS: 70 KT" goes on
            self.now = _Sentence(now.number + 1)

    def _read_word(self, word: Word) -> None:
        now = self.now
        if word is Word.FILLER:
            return
        if word is Word.WIND or (word is Word.FORCE and not self._is_about_gusts()):
            now.turn_to(Word.WIND)
        elif word is Word.DIRECTION:
            self._read_direction()
        elif word is Word.TREND:
            if now.subject is None or (now.subject is Word.GUST and now.has_wind):
                now.turn_to(Word.WIND)
        elif word is Word.QUALIFIER:
            if now.subject is None and self.winds:  # "SW 5. LATER 7."
                now.turn_to(Word.WIND)
        elif word in (Word.GUST, Word.MOTION, Word.SWELL, Word.OTHER_WEATHER):
            now.turn_to(word)
        now.expects = None if word is Word.UNRELATED else word

    def _is_about_gusts(self) -> bool:
        return self.now.subject is Word.GUST and not self.now.has_figure

    def _read_direction(self) -> None:
        """A direction begins a wind, unless it is that of a movement, a swell or a gust."""
        now = self.now
        if now.subject is Word.PRESSURE:  # LOW 998 HPA AT 35N 150E EAST 20 KT
            now.turn_to(Word.PRESSURE if now.is_on_later_line else Word.MOTION)
        is_of_another = now.subject is Word.MOTION or now.awaits_another_figure
        if now.subject in (Word.GUST, Word.SWELL) and now.is_on_later_line:
            is_of_another = False
        if not is_of_another:
            now.turn_to(Word.WIND)

    def _read_name(self, token: re.Match[str], row: str) -> None:
        now, span = self.now, token.span()
        force = TITLES.get(row) or NAMED_FORCES.get(row) or AMBIGUOUS_NAMES[row]
        is_expected = now.subject is Word.WIND and now.expects is not None
        now.expects = None
        if is_denied(self.prose, span) or is_over(self.prose, span):
            return
        if row in TITLES:
            if not _AN_OFFICE.match(self.prose, token.end()):
                self._read_title(token, force)
        elif self._is_about_gusts() and not now.is_on_later_line:
            now.has_figure = True
        elif not _AS_GUSTS.match(self.prose, token.end()):
            now.named_force = force
            if row in NAMED_FORCES or is_expected:
                now.turn_to(Word.WIND)
                self._add(force, _BEAUFORT)

    def _read_title(self, token: re.Match[str], force: int) -> None:
        """A heading is kept apart, since offices put one above stronger and weaker winds alike.

        Force 12 always counts, because too low a priority is the worse mistake.
        """
        starts = _HEADING_STARTS.search(text_before(self.prose, token.start(), 3))
        is_heading = token[0].endswith("S") or (
            starts and _HEADING_ENDS.match(self.prose, token.end()) and force < HURRICANE_FORCE
        )
        self.now.turn_to(None)
        if is_heading:
            self.headings.append(force)
        else:
            self.winds.append(_Wind(force, _BEAUFORT, self.now.number))

    def _read_figures(self, token: re.Match[str], named_force: int | None) -> None:
        now, unit = self.now, token["unit"]
        written = re.findall(r"[0-9.]+", token["figures"] or "")
        value = max(map(float, written)) if written else NUMBER_WORDS[token["spelt"]]
        if unit:
            is_wind = self._is_speed_of_wind(token)
            if now.subject is Word.GUST:
                self.gust_unit = unit
        elif _NOT_A_WIND.match(self.prose, token.end()):
            is_wind = False
        elif named_force and abs(value - named_force) <= 2:  # STORM 10, or GALE 8 TO 9
            is_wind, unit = True, _BEAUFORT
        else:
            is_wind = self._is_bare_wind(token)
            unit = _BEAUFORT if now.expects is Word.FORCE else None
        if is_wind and not _AS_GUSTS.match(self.prose, token.end()):
            now.turn_to(Word.WIND)
            lead = text_before(self.prose, token.start(), 16)
            beyond = bool(_LOWER_LIMIT.search(lead)) - bool(_UPPER_LIMIT.search(lead))
            self._add(value + beyond, unit)
        elif unit or (now.expects and now.subject is not Word.MOTION):
            now.has_figure, now.expects = True, None

    def _is_speed_of_wind(self, token: re.Match[str]) -> bool:
        """In a weather text, a speed is that of the wind unless the text says otherwise."""
        now = self.now
        if now.subject not in (Word.GUST, Word.MOTION):
            return True
        if now.subject is Word.MOTION and _HIGHEST.search(text_before(self.prose, token.start())):
            return now.has_figure  # MOVING WEST 10 KT, MAX 85 KT
        signs = (_ITS_GUSTS_FOLLOW, _WINDS_FOLLOW) if now.has_figure else (_ITS_GUSTS_FOLLOW,)
        return any(sign.match(self.prose, token.end()) for sign in signs)

    def _is_bare_wind(self, token: re.Match[str]) -> bool:
        now = self.now
        if not now.expects or _PARAGRAPH_NUMBER.match(self.prose, token.start()):
            return False
        if _DEGREES.match(self.prose, token.start()):
            return False
        if now.subject is Word.MOTION:  # MOVING EAST 20 KT, SW 8
            return now.expects is Word.DIRECTION and (now.has_figure or now.is_on_later_line)
        return now.subject is Word.WIND and not is_denied(self.prose, token.span())

    def _add(self, value: float, unit: str | None) -> None:
        self.winds.append(_Wind(value, unit, self.now.number))
        self.now.has_wind = self.now.has_figure = True
        self.now.expects = self.now.expects or Word.WIND


def is_about_weather(prose: str) -> bool:
    return bool(_WEATHER.search(prose))


def find_wind_force(prose: str) -> int | None:
    """The highest force that the text gives, or None if it gives none or is not about weather.

    A heading such as GALE WARNINGS counts only in a text that gives no wind of its own.
    """
    if not is_about_weather(prose):
        return None
    reader = _Reader(prose)
    for token in _TOKEN.finditer(prose):
        reader.read(token)
    return max(list(_forces(reader)) or reader.headings, default=None)


def _forces(reader: _Reader) -> Iterator[int]:
    """A figure with no unit takes that of its sentence, or else that of the whole text."""
    speeds = [each for each in reader.winds if each.unit and not _is_beaufort(each.unit)]
    unit_of_sentence = {each.sentence: each.unit for each in speeds}
    usual_unit = _usual_unit(reader, speeds)
    for wind in reader.winds:
        unit = wind.unit or unit_of_sentence.get(wind.sentence) or usual_unit
        is_surely_force = wind.unit == _BEAUFORT and usual_unit == _BEAUFORT and not speeds
        top = _EXTENDED_SCALE if is_surely_force else HURRICANE_FORCE
        if unit and not (_is_beaufort(unit) and wind.value > top):
            yield bisect_right(_scale(unit), wind.value)


def _usual_unit(reader: _Reader, speeds: list[_Wind]) -> str | None:
    """It is None if the figures are clearly speeds, and nothing says in which unit."""
    if _BEAUFORT in reader.prose:
        return _BEAUFORT
    if stated := next(filter(None, (each.search(reader.prose) for each in _STATED_UNITS)), None):
        return stated["unit"]
    units = [each.unit for each in speeds if each.unit]
    in_metres = next((unit for unit in units if re.fullmatch(_METRES_A_SECOND, unit)), None)
    # The scale ends at 12, so a text with "W 8-13" gives speeds. One stray figure proves nothing.
    bare = [each.value for each in reader.winds if not each.unit]
    beyond = sum(value > HURRICANE_FORCE for value in bare)
    if in_metres or (beyond and beyond * 4 >= len(bare)):
        return in_metres or next(iter(units), reader.gust_unit)
    return _BEAUFORT


def _scale(unit: str) -> tuple[float, ...]:
    return next(scale for names, scale in _SCALES.items() if names.fullmatch(unit))


def _is_beaufort(unit: str) -> bool:
    return _scale(unit)[-1] == HURRICANE_FORCE
