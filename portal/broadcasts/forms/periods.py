"""The period picker on Send BDR. It shows the periods of the text, and writes changes into it.

The text is all that is kept. Each group of fields is served with a digest of its values, so that it
is written only if someone has changed it, and never over times that were typed meanwhile.
"""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, time
from typing import Any

from django import forms

from egc_core import Refused
from egc_core.reading.values import Period
from egc_core.writing.periods import END_OF_DAY, Choice, TimedText, check_day, in_words
from portal.broadcasts.fingerprints import digest
from portal.common.fields import DateField

MOST_ROWS = 100  # A browser may post only so many fields. A text with more can still be moved.


class _Fields(forms.Form):
    use_required_attribute = False

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            is_tick = isinstance(field, forms.BooleanField)
            field.widget.attrs["class"] = "form-check-input" if is_tick else "form-control"

    @property
    def problem(self) -> str:
        return " ".join(
            f"{self[name].label}: {errors[0]}" if name in self.fields else str(errors[0])
            for name, errors in self.errors.items()
        )


def _time_field(label: str, *, is_an_end: bool = False) -> forms.TimeField:
    # Not type="time", which some browsers show with AM and PM.
    widget = forms.TimeInput({"placeholder": "HHMM", "inputmode": "numeric"}, "%H%M")
    return (_EndField if is_an_end else _ClockField)(label=label, required=False, widget=widget)


class _ClockField(forms.TimeField):
    input_formats = ["%H%M"]
    default_error_messages = {"invalid": "Write it like 0930."}

    def to_python(self, value: Any) -> Any:
        """Four figures are needed, since 130 could be 0130 or 1300."""
        if not (figures := (value or "").strip().replace(":", "")):
            return None
        if len(figures) != len("HHMM"):
            raise forms.ValidationError(self.error_messages["invalid"], code="invalid")
        return self.midnight() if figures == "2400" else super().to_python(figures)

    def midnight(self) -> time:
        raise forms.ValidationError("For a start at midnight, give 0000 and the day that begins.")


class _EndField(_ClockField):
    def midnight(self) -> time:
        return END_OF_DAY


class RowForm(_Fields):
    first_day = DateField(label="First day")
    start = _time_field("From")
    last_day = DateField(label="Last day", required=False)
    end = _time_field("To", is_an_end=True)
    is_unbroken = forms.BooleanField(label="Without a break", required=False)
    is_alternate = forms.BooleanField(label="Alternate", required=False)

    @property
    def choice(self) -> Choice | None:
        """None if it is empty, or cannot be read."""
        return Choice(**self.cleaned_data) if self.has_changed() and self.is_valid() else None

    def read(self, now: datetime) -> Period | None:
        try:
            return self.choice.period(now) if self.choice else None
        except Refused as refusal:
            self.add_error(None, str(refusal))
            return None


class MoveForm(_Fields):
    prefix = "move"
    day = DateField(label="New first day", required=False)
    at = _time_field("At")


@dataclass
class Group:
    """The rows for one phrase of the text."""

    rows: list[RowForm]
    served: str


def _digest(choices: Iterable[Choice | None]) -> str:
    return digest([str(each) for each in choices if each])[:12]


def _row(group: int, row: int, **options: Any) -> RowForm:
    return RowForm(prefix=f"period-{group}-{row}", **options)


class Picker:
    def __init__(self, text: str, now: datetime) -> None:
        self.now, self.timed = now, TimedText(text, now)
        self.is_open = self.is_changed = False
        self.problems: list[str] = []
        self._lists = [each.periods for each in self.timed.phrases] or [()]
        self.groups = (
            [] if sum(len(each) + 1 for each in self._lists) > MOST_ROWS else self._serve()
        )
        start = self.timed.starts_at
        self.move = MoveForm(initial={"day": start.date(), "at": start.time()}) if start else None
        self.move_served = f"{start:%Y-%m-%d %H%M}" if start else ""

    def open_to_move(self) -> None:
        self.is_open = True
        if self.move:
            self.move.fields["day"].widget.attrs["autofocus"] = True

    def _serve(self) -> list[Group]:
        groups = []
        for n, periods in enumerate(self._lists):
            values = [*(asdict(Choice.of(each)) for each in periods), {}]
            rows = [_row(n, row, initial=each) for row, each in enumerate(values)]
            groups.append(Group(rows, _digest(map(Choice.of, periods))))
        return groups

    def after(self, posted: Mapping[str, Any]) -> "Picker":
        """The picker for the text with the posted changes. If any has a problem, none is made."""
        changes = self._read_rows(posted)
        text = self.timed.with_periods(changes) if changes else self.timed.text
        move, served = MoveForm(posted), posted.get("move-served")
        if served and self.move:
            text = self._moved(text, move, str(served))
        if self.problems:
            self.is_open = True
            return self
        if text == self.timed.text:
            return Picker(text, self.now) if changes else self
        picker = Picker(text, self.now)
        picker.is_open = picker.is_changed = True
        return picker

    def _read_rows(self, posted: Mapping[str, Any]) -> dict[int, list[Period]]:
        changes = {}
        served = [posted.get(f"period-{n}-served") for n in range(MOST_ROWS)]
        is_same_text = [each for each in served if each] == [each.served for each in self.groups]
        for n, token in enumerate(filter(None, served)):
            names = (row for row in range(MOST_ROWS) if f"period-{n}-{row}-first_day" in posted)
            rows = [_row(n, row, data=posted, empty_permitted=True) for row in names]
            if _digest(each.choice for each in rows) == token and not any(r.errors for r in rows):
                continue
            periods = list(filter(None, [each.read(self.now) for each in rows]))
            problems = [each.problem for each in rows if each.errors]
            if not is_same_text:
                words = " ".join(in_words(periods).split()) or "your change to them"
                problems = [f"The text's times have changed, so this is not in it: {words}."]
            elif not (periods or problems):
                problems = ["To take out every period, delete them in the text."]
            self.problems += problems
            if is_same_text:
                self.groups[n].rows, changes[n] = rows, periods
        return {} if self.problems else changes

    def _moved(self, text: str, move: MoveForm, served: str) -> str:
        if move.is_valid():
            day, at = move.cleaned_data["day"], move.cleaned_data["at"]
            served_day, _, served_at = served.partition(" ")
            if not day or (str(day) == served_day and (not at or f"{at:%H%M}" == served_at)):
                return text
            timed = TimedText(text, self.now)
            try:
                check_day(day, self.now)
                first = timed.starts_at or self.now
                text = timed.moved_to(datetime.combine(day, at or first.time(), UTC))
            except Refused as refusal:
                move.add_error(None, str(refusal))
        self.move, self.move_served = move, served
        self.problems += filter(None, [move.problem])
        return text
