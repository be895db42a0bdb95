"""A broadcast clock that shows real time until `run` moves it.

`portal.common.clock` reads it when `EGC_CLOCK` names `reading`. Its state is kept in the database,
so that every process reads the same time and a restart does not lose it. That costs a query at
each reading, which is why a real installation uses the system's clock instead.
"""

from datetime import datetime, timedelta

from django.db import transaction

from portal.common import clock
from portal.simulator.models import ClockSetting


def now() -> datetime:
    return reading()[0]


def reading() -> tuple[datetime, float]:
    """The time, and how many times faster than real time it is running."""
    setting, real = ClockSetting.objects.first(), clock.real_now()
    if setting is None:
        return real, 1
    return _shown(setting, real), setting.speed if real < setting.until else 1


def _shown(setting: ClockSetting, real: datetime) -> datetime:
    elapsed = max(real - setting.set_at, timedelta())
    at_speed = min(elapsed, setting.until - setting.set_at)
    return setting.shown + at_speed * setting.speed + (elapsed - at_speed)


@transaction.atomic
def run(speed: float, lasting: timedelta, from_time: datetime | None = None) -> None:
    """Run at a speed for a while, and then as real time does.

    The limit keeps a stopped demo's clock from racing on through the night.
    """
    setting, real = ClockSetting.objects.select_for_update().first(), clock.real_now()
    shown = from_time or (_shown(setting, real) if setting else real)
    ClockSetting(pk=1, shown=shown, set_at=real, speed=speed, until=real + lasting).save()
