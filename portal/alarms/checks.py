"""What an app needs to report trouble: `@check`, and the `Trouble` that a check yields."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from django.db.models import Min, Q
from django.utils.module_loading import autodiscover_modules

from egc_core.rules.procedure import CURRENT_STAGES, Office
from portal.accounts.people import holders_of
from portal.alarms.models import Alarm, Health, Level
from portal.registry.models import Provider

# Nothing can undo some faults, such as a forecast that was heard late. They stay in view this long.
PAST_FAULTS_STAY = timedelta(hours=24)


@dataclass(frozen=True)
class Trouble:
    """It is the same alarm for as long as its provider, kind, service and key are the same."""

    kind: str
    summary: str  # It goes to pagers, so it never quotes a message's text.
    link: str = ""
    provider_id: int | None = None
    service: str = ""
    key: str = ""
    level: int = Level.FAULT
    health: Health = Health.UNAFFECTED
    # What it is about. Each is a name of one word, and after that any time that makes it news.
    subjects: Collection[str] = ()
    opens_after: timedelta = timedelta()  # for a cause that often passes by itself

    def for_each(self, provider_ids: Iterable[int | None]) -> Iterator["Trouble"]:
        """Each provider has an alarm of its own, so that none can silence another's."""
        return (replace(self, provider_id=pk) for pk in provider_ids)


Check = Callable[[datetime], Iterable[Trouble]]
_checks: dict[str, Check] = {}


def check(find: Check) -> Check:
    """Mark a function that is given the time, and yields all that is wrong of some kind."""
    _checks[f"{find.__module__}.{find.__name__}"] = find
    return find


def all_checks() -> dict[str, Check]:
    autodiscover_modules("troubles")
    return _checks


def providers_on(service: str = "") -> list[int]:
    """The providers that may send, on this service or on any."""
    current = Provider.objects.filter(certificates__status__in=CURRENT_STAGES).order_by("pk")
    found = current.filter(registrations__service=service) if service else current
    return list(found.values_list("pk", flat=True).distinct())


def everyone() -> list[int | None]:
    """For trouble with the portal itself. None stands for the Panel's office."""
    return [*providers_on(), *([None] if holders_of(Office.PANEL) else [])]


class LookBack:
    """Which past faults still count: those of the last day, and any that nobody has seen.

    Otherwise Friday's failure would be gone from view by Monday.
    """

    def __init__(self, kinds: Sequence[str], now: datetime) -> None:
        unseen = Alarm.objects.unacknowledged().filter(kind__in=kinds).order_by()
        self._unseen_since = dict(unseen.values_list("provider").annotate(Min("opened_at")))
        self._now = now

    def since(self, provider_id: int | None) -> datetime:
        return min(self._now, self._unseen_since.get(provider_id, self._now)) - PAST_FAULTS_STAY

    def filter(self, time_field: str, provider_field: str) -> Q:
        found = Q((f"{time_field}__gte", self._now - PAST_FAULTS_STAY))
        for pk in self._unseen_since:
            found |= Q((provider_field, pk), (f"{time_field}__gte", self.since(pk)))
        return found
