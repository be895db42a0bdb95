"""The repetition code, C4, which says how often a message is broadcast.

The 50 codes are in the International SafetyNET Services Manual, annex 2, part E. An echo is a
second broadcast 6 minutes after the first, for ships whose terminal was busy (annex 2, 8).

`header` reads a code with this table, and `timetable` uses it to choose one. The portal times every
broadcast itself, so the code that it writes only describes its plan.
"""

from dataclasses import dataclass
from datetime import timedelta

ECHO_MINUTES = 6
ECHO_DELAY = timedelta(minutes=ECHO_MINUTES)
MOST_ECHOES = 2


@dataclass(frozen=True)
class Repetition:
    """What a code means: the number of echoes, the interval, and the number of broadcasts."""

    echoes: int = 0
    every_minutes: int | None = None
    times: int | None = 1  # counts the first broadcast; None means until cancelled

    @property
    def c4(self) -> str:
        """The exact code if there is one. Otherwise 11 with an echo, and 01 without."""
        return _CODE_FOR.get(self) or ("11" if self.echoes else "01")


_FINITE = {
    "01": Repetition(),
    "11": Repetition(echoes=1),
    **{f"6{hours}": Repetition(0, hours * 60, times=2) for hours in (1, 2, 3, 4)},
    "66": Repetition(0, 12 * 60, times=2),
    "67": Repetition(0, 24 * 60, times=2),
    "70": Repetition(0, 12 * 60, times=3),
    "71": Repetition(0, 24 * 60, times=3),
}
_DELAY_HOURS = {2: 1, 4: 6, 6: 12, 8: 24}  # by second digit; the next odd digit adds an echo
_UNTIL_CANCELLED = {
    f"{multiplier}{digit + echoes}": Repetition(echoes, multiplier * hours * 60, times=None)
    for multiplier in range(1, 6)
    for digit, hours in _DELAY_HOURS.items()
    for echoes in (0, 1)
}
REPETITION_CODES = _FINITE | _UNTIL_CANCELLED

# Some plans have several codes (12 hours is 16 and 24). The manuals' examples use the lowest.
_CODE_FOR = {repetition: c4 for c4, repetition in sorted(REPETITION_CODES.items(), reverse=True)}
