"""Find what is no longer true in a case's call for help, and write its next version.

The text that went out is the portal's draft as the operator left it. `drafted` is what the portal
had written for it, or None if nobody kept that. `current` is what the portal would write now.
"""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

from egc_core.distress import Nature
from egc_core.geography.positions import read_position
from egc_core.reading import read_text
from egc_core.rules.in_force import date_time_group
from egc_core.writing.case_texts import NO_CONTACT, Line, Lines

_TIME = r"[0-9]{6} UTC [A-Z]{3} [0-9]{4}"  # 100600 UTC MAR 2027
_PLACE = r"[0-9]{2}-[0-9.]{6}[NS] [0-9]{3}-[0-9.]{6}[EW]"  # 20-00.000N 116-00.000E
_CALL = r"(?:MAYDAY|PAN[ -]PAN)(?:[ ,.-]+(?:MAYDAY|RELAY|PAN)\b)*"  # It is often said three times.
_REPLACES = rf"(?:UPDATE|THIS IS NO LONGER A DISTRESS)\. THIS REPLACES OUR MESSAGE OF {_TIME}"
_ROUNDING_DEG = 0.06 / 60  # An operator may give a position to a tenth of a minute.
_ANY_DAY = datetime(2000, 1, 1, tzinfo=UTC)  # for reading positions, which need no date

# How a line begins that gives each fact, whoever wrote it.
_OPENINGS = {
    Line.SENDER: rf"FROM .* {_TIME}",
    Line.VESSEL: r"VESSEL |UNIDENTIFIED VESSEL|NAME OF VESSEL TO FOLLOW",
    Line.DESCRIPTION: r"DESCRIPTION: ",
    Line.POSITION: r"POSITION (?:UNKNOWN|[0-9]{1,2}[- ])",
    Line.NATURE: r"(?:NATURE OF DISTRESS|REPORTED): ",
    Line.PERSONS: r"[0-9]+ PERSONS? ON BOARD",
    Line.ASSISTANCE: r"ASSISTANCE WANTED: ",
    Line.REQUEST: r"SHIPS (?:ABLE TO ASSIST|IN THE AREA) ARE REQUESTED TO ",
}
# The portal's own words, in a text from release 0.2.0. That wrote no description, persons or
# assistance, so such a line is the operator's.
_FORMS = {
    Line.CALL: r"MAYDAY RELAY|PAN PAN",
    Line.SENDER: rf"FROM .*? {_TIME}",
    Line.VESSEL: r"(?:VESSEL |UNIDENTIFIED VESSEL).*?"
    r"(?:, MMSI [0-9]{9}(?!, CALL SIGN)|, CALL SIGN [^ ,.]+)",
    Line.POSITION: rf"POSITION (?:UNKNOWN|{_PLACE}(?: AT {_TIME})?)",
    Line.NATURE: rf"NATURE OF DISTRESS: (?:{'|'.join(Nature).upper()})",
}


@dataclass(frozen=True)
class Change:
    fact: Line
    was: str
    now: str


@dataclass(frozen=True)
class NewVersion:
    text: str
    # Lines that the operator had reworded, and that give a fact which has changed.
    left_out: list[str]
    # Facts that have changed, of which the operator's words may still give the old value.
    to_check: list[Line]


def changes(text: str, drafted: Lines | None, current: Lines) -> list[Change]:
    """The facts that are not what ships were told.

    An operator may reword or delete a line, and that alone is no change. But a position always
    counts if the text does not give it. A later time for the same position does not.
    """
    drafted, found = drafted or _guess_the_draft(text, current), []
    for name in (each for each in Line if each is not Line.REPLACES):
        was, now = drafted.get(name, ""), current.get(name, "")
        if _is_out_of_date(name, was, now, text):
            is_reworded = name is Line.POSITION and not _find(name, was, text)
            found.append(Change(name, (is_reworded and _line_about(name, was, text)) or was, now))
    return found


def next_version(text: str, drafted: Lines | None, current: Lines, sent_at: datetime) -> NewVersion:
    """Bring a call's text up to date. All that the operator added stays where it is."""
    drafted = dict(drafted or _guess_the_draft(text, current))
    changed = {each.fact for each in changes(text, drafted, current)}
    wanted = {**current, Line.REPLACES: _what_it_replaces(text, drafted, current, sent_at)}
    if earlier := re.search(_REPLACES, text):
        drafted[Line.REPLACES] = f"{earlier[0]}."
    left_out, to_check = list[str](), list[Line]()
    after = 0  # A new line goes in after that many lines.
    for name in Line:
        was, new, lines = drafted.get(name, ""), wanted.get(name, ""), text.split("\n")
        is_due = name in changed or name in (Line.SENDER, Line.REPLACES)
        has_new_time = name is Line.POSITION and was != new and _fact(name, was) == _fact(name, new)
        found = _find(name, was, text)
        if found and (is_due or has_new_time):
            at = _line_number(found)
            written = _with_words_changed(found, new)
            if name in changed and name is not Line.CALL and written != new:
                to_check.append(name)
            is_there_twice = written in [*lines[:at], *lines[at + 1 :]]
            lines[at : at + 1] = kept = [written] if written and not is_there_twice else []
            after = at + len(kept)
        elif not is_due:
            standing = found or _find(name, new, text)
            reworded = was and _line_about(name, was, text)
            if standing or reworded:
                after = 1 + (_line_number(standing) if standing else lines.index(reworded))
        else:
            old = _line_about(name, was, text)
            if old and (was or re.fullmatch(rf"{_OPENINGS[Line.PERSONS]}\.?", old)):
                left_out.append(lines.pop(after := lines.index(old)))
            elif name in changed and (was or old):
                to_check.append(name)
            if new:
                lines.insert(after, new)
                after += 1
        text = "\n".join(lines)
    return NewVersion(text, left_out, to_check)


def own_lines(text: str, drafted: Lines | None, current: Lines) -> list[str]:
    """The whole lines that the operator added to a text."""
    drafted, lines = drafted or _guess_the_draft(text, current), text.split("\n")
    not_own = set()
    for name, was in ((each, drafted[each]) for each in Line if each in drafted):
        found = _find(name, was, text)
        not_own.add(lines[_line_number(found)] if found else _line_about(name, was, text))
    return [
        each for each in lines if each and each not in not_own and not re.match(_REPLACES, each)
    ]


def _what_it_replaces(text: str, drafted: Lines, current: Lines, sent_at: datetime) -> str:
    is_lowered = drafted.get(Line.CALL) == "MAYDAY RELAY" != current[Line.CALL]
    news = "THIS IS NO LONGER A DISTRESS" if is_lowered else "UPDATE"
    return f"{news}. THIS REPLACES OUR MESSAGE OF {time_of(text, sent_at)}."


def time_of(text: str, sent_at: datetime) -> str:
    """The time by which ships know a call."""
    stated = re.search(rf"^FROM .*? ({_TIME})", text, re.MULTILINE)
    return stated[1] if stated else date_time_group(sent_at)


def _is_out_of_date(name: Line, was: str, now: str, text: str) -> bool:
    old, new = _fact(name, was), _fact(name, now)
    if name is Line.POSITION and (place := re.search(_PLACE, now)):
        if old == new:
            return place[0] not in text and not _gives_roughly(place[0], text)
        return place[0] not in text or bool(was and old in text)
    if old == new:
        return False
    if new in old:  # Words were taken away, so the old line would pass for the new one.
        return now not in text.split("\n") or not now
    # The operator may have typed the news into the text, before it was entered in the case.
    told = _find(name, now, text)
    return not told or bool(_find(name, was, text.replace(told[0], "")))


def _fact(name: Line, line: str) -> str:
    """A line without the words that may differ while its fact is the same."""
    words = line.removesuffix(".").removesuffix(f", {NO_CONTACT}")
    has_a_time = name in (Line.SENDER, Line.POSITION)
    return re.sub(rf"(?: AT)? {_TIME}$", "", words) if has_a_time else words


def _gives_roughly(place: str, text: str) -> bool:
    true = read_position(place)
    return any(
        max(abs(each.lat - true.lat), abs(each.lon - true.lon)) <= _ROUNDING_DEG
        for each in read_text(text, _ANY_DAY).positions
    )


def _find(name: Line, line: str, text: str) -> re.Match[str] | None:
    """The words of one of the portal's lines. The operator may have put others around them."""
    if not line:
        return None
    words = re.escape(_fact(name, line)) + {
        Line.SENDER: f" {_TIME}",
        Line.POSITION: f"(?: AT {_TIME})?",
        Line.REQUEST: f"(?:, {NO_CONTACT})?",
    }.get(name, "")
    if name is Line.CALL:
        words = f"(?={line.split()[0]}){_CALL}"  # any call that begins with the same word
    patterns = [rf"^{words}(?=\.?$)", rf"^{words}(?!\w)", rf"(?<!\w){words}(?!\w)"]
    if name is Line.POSITION and (place := re.search(_PLACE, line)):
        patterns.append(rf"{re.escape(place[0])}(?: AT {_TIME})?")
    return next(filter(None, (re.search(each, text, re.MULTILINE) for each in patterns)), None)


def _line_number(found: re.Match[str]) -> int:
    return found.string.count("\n", 0, found.start())


def _with_words_changed(found: re.Match[str], new: str) -> str:
    """The line in which the portal's words were found, with the new ones in their place."""
    before = found.string[: found.start()].rpartition("\n")[2]
    behind = found.string[found.end() :].partition("\n")[0]
    if not new:
        return f"{before}{behind.lstrip(' .,')}".strip()
    if re.match(_PLACE, found[0]):
        new = new.removeprefix("POSITION ")
    return before + (new.removesuffix(".") + behind if behind else new)


def _line_about(name: Line, was: str, text: str) -> str:
    """The line that seems to give a fact in the operator's words."""
    if name not in _OPENINGS:
        return ""
    lines = [each for each in text.split("\n") if re.match(_OPENINGS[name], each)]
    if name is Line.VESSEL:  # VESSEL TAKING WATER does not say which vessel it is.
        names = set(re.findall(r"\w+", was)) - {"VESSEL"}
        lines = [each for each in lines if names & set(re.findall(r"\w+", each))]
    return next(iter(lines), "")


def _guess_the_draft(text: str, current: Lines) -> dict[str, str]:
    found = {}
    for name in (*_FORMS, Line.REQUEST):
        now = current.get(name, "")
        if name in _FORMS and (words := re.search(f"^(?:{_FORMS[name]})", text, re.MULTILINE)):
            found[name.value] = words[0] if name is Line.CALL else f"{words[0]}."
        elif name in (Line.VESSEL, Line.REQUEST):  # Nothing shows where a name or a contact ends.
            any_line = re.search(f"^(?:{_OPENINGS[name]}).*", text, re.MULTILINE)
            found[name.value] = now if _find(name, now, text) or not any_line else any_line[0]
        elif name is Line.CALL:
            found[name.value] = "MAYDAY RELAY"
        elif name is not Line.POSITION:
            found[name.value] = now
    return found
