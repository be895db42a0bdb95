"""The timing part of Send BDR."""

from datetime import datetime
from typing import Any

from django import forms

from egc_core.findings import Refused, error
from egc_core.planning.timing import Timing
from egc_core.rules.repetition import MOST_ECHOES
from egc_core.rules.timetable import Every, Repeat, Start
from portal.broadcasts.forms.base import SOURCE, FormPart, number_field, radios
from portal.common.fields import MomentField

AT_A_TIME, AT_INTERVALS = "at", "every"
STARTS = {
    Start.NOW.value: "Now",
    AT_A_TIME: "At a time",
    Start.SCHEDULED.value: "Scheduled",
    Start.MORNING.value: "0800 local",
}
REPEATS = {
    Repeat.NONE.value: "No",
    Repeat.SCHEDULED.value: "On schedule",
    AT_INTERVALS: "At intervals",
}
UNTIL = {"cancelled": "Cancelled", "count": "A count", "end": "An end time"}
UNITS = {"60": "hours", "1": "minutes"}


def timing_fields(timing: Timing) -> dict[str, Any]:
    """What to put in the fields to ask for this timing."""
    start, repeat = timing.start, timing.repeat
    fields: dict[str, Any] = {
        "start": start,
        "echo": str(timing.echo),
        "repeat": repeat,
        "until": "cancelled",
    }
    if isinstance(start, datetime):
        fields |= {"start": AT_A_TIME, "start_at": start}
    if timing.end:
        fields |= {"until": "end", "end_at": timing.end}
    if isinstance(repeat, Every):
        unit = 1 if repeat.every_minutes % 60 else 60
        fields |= {
            "repeat": AT_INTERVALS,
            "every": str(repeat.every_minutes // unit),
            "unit": str(unit),
        }
        if repeat.times:
            fields |= {"until": "count", "times": repeat.times}
    return fields


class TimingPart(FormPart):
    start = radios("Deliver")
    start_at = MomentField(label="Start (UTC)", required=False)
    echo = radios("Echoes, 6 minutes apart", [(n, n) for n in range(MOST_ECHOES + 1)])
    repeat = radios("Repeat", REPEATS.items())
    every = number_field("Every", forms.IntegerField)
    unit = forms.ChoiceField(label="Unit", choices=list(UNITS.items()), required=False)
    until = radios("Until", UNTIL.items())
    times = number_field("Broadcasts in all", forms.IntegerField)
    end_at = MomentField(label="End (UTC)", required=False)

    def read_start(self) -> Start | datetime:
        (start,) = self.values("start", "start")
        at: datetime | None = self.values("start", "start_at")[0] if start == AT_A_TIME else None
        return at or Start(start)

    def read_echo(self) -> int:
        return int(*self.values("echo", "echo"))

    def read_repeat(self) -> Repeat | Every:
        (repeat,) = self.values("repeat", "repeat")
        by_count = repeat != Repeat.NONE and self.values("repeat", "until") == ["count"]
        if repeat != AT_INTERVALS:
            if by_count:
                message = (
                    "Scheduled repeats take no count. Give an end time, or repeat at intervals."
                )
                raise Refused(error("wrong_count", message, SOURCE, "repeat"))
            return Repeat(repeat)
        every, unit = self.values("repeat", "every", "unit")
        return Every(every * int(unit), self.values("repeat", "times")[0] if by_count else None)

    def read_end(self) -> datetime | None:
        repeats = self.cleaned_data.get("repeat") != Repeat.NONE
        has_end = repeats and self.cleaned_data.get("until") == "end"
        return self.values("end", "end_at")[0] if has_end else None
