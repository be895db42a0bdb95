"""Which series a message takes its number from."""

from django.db import transaction

from egc_core import MessageType, Plan, Refused, Sender, geometry
from egc_core.findings import MSI, error, listed, quoted
from egc_core.message_types import Role
from egc_core.reading import normalise_series
from egc_core.reading.values import WarningNumber
from egc_core.request import NO_SERIES, BroadcastRequest
from egc_core.sender import AreaKind
from portal.broadcasts.models import Series
from portal.registry.models import Provider

HIGHEST = 9999  # that a series may be set to go on from


def series_of(provider: Provider, sender: Sender) -> list[Series]:
    """Its own series, and one for each NAVAREA that it coordinates, stored once it is used."""
    own = {series.name: series for series in Series.objects.filter(provider=provider)}
    if Role.NAVAREA_COORDINATOR in sender.roles:
        for area in (area for area in sender.areas if area.kind is AreaKind.NAVAREA):
            own.setdefault(area.code, Series(provider=provider, name=area.code, area=area.code))
    return sorted(own.values(), key=str)


def candidates(request: BroadcastRequest, provider: Provider, sender: Sender) -> list[Series]:
    """The series asked for or, for a navigational warning, each that is usual for some area."""
    if request.series is None:
        is_numbered = request.type is MessageType.NAVIGATIONAL_WARNING
        return [each for each in series_of(provider, sender) if each.area] if is_numbered else []
    if request.series == NO_SERIES or request.type.rule.is_sar:
        return []
    own = series_of(provider, sender)
    if named := [each for each in own if each.name == normalise_series(request.series)]:
        return named
    message = f"You have no series {quoted(request.series)}. Use {listed([*own, NO_SERIES])}."
    raise Refused(error("unknown_series", message, f"{MSI}, 6", "series"))


def best_for(plan: Plan, among: list[Series], sender: Sender) -> Series:
    """That of the very area addressed. Else that of the area, a whole one if it can be, which
    holds most of the message's."""
    areas = {area.code: area for area in sender.areas}

    def fit(series: Series) -> tuple[bool, float, bool]:
        if not (area := areas.get(series.area)) or not plan.targets:
            return False, 0, False
        share = round(geometry.share(plan.asked, area.shape), 2)
        return plan.asked.equals(area.shape), share, area.kind.is_whole

    return max(among, key=fit)


def locked(series: Series) -> Series:
    assert transaction.get_connection().in_atomic_block
    return Series.objects.select_for_update().get_or_create(
        provider_id=series.provider_id, name=series.name, defaults={"area": series.area}
    )[0]


def count(series: Series, used: WarningNumber) -> None:
    """Go on from a number, also one that a text brought with it. The series must be locked."""
    if (used.year, used.number) > (series.year, series.last):
        series.year, series.last = used.year, used.number
        series.save(update_fields=["year", "last"])
