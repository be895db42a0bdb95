"""The values that `read_text` returns. `planning` and the portal work with these."""

from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from enum import StrEnum

from egc_core.findings import Finding
from egc_core.geography.positions import Position

DAY = timedelta(days=1)


@dataclass(frozen=True, order=True)
class WarningNumber:
    """A warning's identifier, such as NAVAREA IV 123/26."""

    series: str  # such as "NAVAREA IV"; empty where the text names none
    year: int
    number: int

    def __str__(self) -> str:
        return f"{self.series} {self.number}/{self.year % 100:02}".strip()


class FigureKind(StrEnum):
    POINT = "point"
    LINE = "line"
    AREA = "area"
    BOX = "box"  # given by its limits
    CIRCLE = "circle"


@dataclass(frozen=True)
class Figure:
    """A point, line, area, box or circle that a text describes.

    The corners of a box are in the order south-west, north-west, north-east, south-east.
    """

    kind: FigureKind
    positions: tuple[Position, ...]
    radius_nm: float = 0  # of a circle, or to each side of a line


@dataclass(frozen=True)
class Period:
    """A window of time, which may come again at the same hours on the days that follow."""

    start: datetime  # of the first window
    end: datetime  # of the first window
    days: int = 1  # how many windows there are
    is_alternate: bool = False  # It is used only if the event does not take place earlier.

    @property
    def last_end(self) -> datetime:
        return self.end + (self.days - 1) * DAY

    @property
    def is_whole_days(self) -> bool:
        return self.start.time() == time.min and self.end - self.start == DAY

    def includes(self, moment: datetime) -> bool:
        latest = min((moment - self.start) // DAY, self.days - 1)
        return latest >= 0 and moment <= self.end + latest * DAY


@dataclass(frozen=True)
class Reading:
    """Everything that was found in one text."""

    identifier: WarningNumber | None = None
    issued_at: datetime | None = None  # the time of origin, if the text gives one
    body: str = ""  # the text as it goes on air, without its identifier and time of origin
    positions: tuple[Position, ...] = ()
    figures: tuple[Figure, ...] = ()  # each position is in exactly one
    times: tuple[datetime, ...] = ()  # every date-time group
    periods: tuple[Period, ...] = ()  # none unless every time in the text is understood
    event_ends_at: datetime | None = None  # the latest end of a period that it announces
    self_cancel_at: datetime | None = None
    cancels_itself: bool = False  # "AND THIS MSG", with no time
    cancels: tuple[WarningNumber, ...] = ()
    lists_in_force: tuple[WarningNumber, ...] | None = None  # None unless it is such a bulletin
    wind_force: int | None = None  # the highest sustained wind, on the Beaufort scale
    findings: tuple[Finding, ...] = ()  # each position, time or cancellation that could not be read

    def in_series(self, name: str) -> "Reading":
        """A copy in which every number that has no series is given this one."""

        def named(number: WarningNumber) -> WarningNumber:
            return replace(number, series=number.series or name)

        return replace(
            self,
            identifier=self.identifier and named(self.identifier),
            cancels=tuple(map(named, self.cancels)),
            lists_in_force=self.lists_in_force and tuple(map(named, self.lists_in_force)),
        )
