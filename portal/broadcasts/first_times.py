"""When a message was first handed over, first on air and first heard, for evidence and reports."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import Min, Q, QuerySet

from portal.dispatch.models import Delivery


@dataclass(frozen=True)
class FirstTimes:
    """Each is for the whole text, so a text in parts counts when all of them have got that far."""

    handed_over_at: datetime | None = None
    on_air_at: datetime | None = None  # by the gateway's word or, without that, by a receiver's
    heard_at: datetime | None = None
    is_simulated: bool = False

    def seconds_to_air(self, received_at: datetime | None) -> float | None:
        """A time of receipt from a clock that is a little ahead gives 0, and not less."""
        if not (received_at and self.on_air_at):
            return None
        return max((self.on_air_at - received_at).total_seconds(), 0)


def by_service(deliveries: QuerySet[Delivery]) -> dict[UUID, dict[str, FirstTimes]]:
    """If any of a message was for real ships, its simulated channels prove nothing, and are left
    out."""
    is_sound = ~Q(transmissions__observation__verdict__in=("missing", "corrupted"))
    is_whole = is_sound & ~Q(transmissions__observation__verdict="incomplete")
    rows: Any = deliveries.order_by().values_list(
        "message", "service", "is_simulated", "position", "part"
    )
    rows = rows.annotate(
        handed_over=Min("transmissions__handed_over_at"),
        on_air=Min("transmissions__on_air_at"),
        noticed=Min("transmissions__observation__heard_at", filter=is_sound),
        heard=Min("transmissions__observation__heard_at", filter=is_whole),
    )
    channels: dict[tuple[UUID, str, bool, int], list[FirstTimes]] = defaultdict(list)
    for pk, service, is_simulated, position, part, *moments in rows.iterator():
        handed_over, on_air, noticed, heard = moments
        times = FirstTimes(handed_over, _earliest([on_air, noticed]), heard, is_simulated)
        # The parts of one text follow each other.
        channels[pk, service, is_simulated, position - part].append(times)
    real = {pk for pk, _, is_simulated, _ in channels if not is_simulated}
    found: dict[UUID, dict[str, FirstTimes]] = defaultdict(dict)
    for (pk, service, is_simulated, _), parts in channels.items():
        if not (is_simulated and pk in real):
            whole = _combined(parts, _latest)
            found[pk][service] = on_any([whole, found[pk].get(service, whole)])
    return found


def on_any(times: Iterable[FirstTimes]) -> FirstTimes:
    return _combined(list(times), _earliest)


def _combined(
    times: list[FirstTimes], choose: Callable[[list[datetime | None]], datetime | None]
) -> FirstTimes:
    return FirstTimes(
        choose([each.handed_over_at for each in times]),
        choose([each.on_air_at for each in times]),
        choose([each.heard_at for each in times]),
        any(each.is_simulated for each in times),
    )


def _earliest(moments: list[datetime | None]) -> datetime | None:
    return min(filter(None, moments), default=None)


def _latest(moments: list[datetime | None]) -> datetime | None:
    return max(filter(None, moments)) if all(moments) else None
