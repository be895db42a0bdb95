"""The fields for the blanks of a starting text. Their values go straight into the text."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from egc_core import Refused
from egc_core.findings import quoted
from egc_core.geography.positions import EXAMPLE
from egc_core.writing.blanks import Blank, Kind, fill_in, find_blanks

PREFIX = "blank-"
MOST_FIELDS = 30
_PLACEHOLDERS = {Kind.POSITION: f"such as {EXAMPLE}", Kind.POSITIONS: "with commas between them"}


@dataclass
class BlankField:
    blank: Blank
    value: str = ""
    error: str = ""

    @property
    def name(self) -> str:
        """It counts the blanks of this name. So if one is filled in by hand in the text, the value
        for it cannot land in the next."""
        return f"{PREFIX}{self.blank.place}-{self.blank.namesakes}-{self.blank.name}"

    @property
    def input_type(self) -> str:
        return "datetime-local" if self.blank.kind is Kind.TIME else "text"

    @property
    def placeholder(self) -> str:
        return _PLACEHOLDERS.get(self.blank.kind, "")


@dataclass
class FilledText:
    text: str
    fields: list[BlankField]  # for the blanks that are left
    homeless: list[str] = field(default_factory=list)  # values whose blank has gone from the text

    @property
    def has_problems(self) -> bool:
        return bool(self.homeless) or any(each.error for each in self.fields)

    @property
    def homeless_in_words(self) -> str:
        return ", ".join(quoted(value, 200) for value in self.homeless)


def fields_for(text: str) -> list[BlankField]:
    return [BlankField(blank) for blank in find_blanks(text)[:MOST_FIELDS]]


def fill_from(posted: Mapping[str, Any]) -> FilledText | None:
    """Write the posted values into the posted text. None means that there are no values."""
    values = {n: str(posted[n]) for n in posted if n.startswith(PREFIX) and posted[n].strip()}
    if not values:
        return None
    text, written, left = str(posted.get("text", "")), {}, []
    for each in fields_for(text):
        each.value = values.pop(each.name, "")
        try:
            if each.value:
                written[each.blank] = each.blank.written(each.value)
                continue
        except Refused as refusal:
            each.error = str(refusal)
        left.append(each)
    text = fill_in(text, written)
    return FilledText(text, carried_over(left, text), list(values.values()))


def carried_over(left: list[BlankField], text: str) -> list[BlankField]:
    """The fields for a changed text, which have new names, with the values of those left."""
    fields, left = fields_for(text), list(left)
    for new in fields:
        if old := next((each for each in left if each.blank.name == new.blank.name), None):
            new.value, new.error = old.value, old.error
            left.remove(old)
    return fields
