"""Find the transmissions that went over their limit of lateness, and how long nobody was told.

None of the portal's own code for standing is used. When a message was due is what its sender was
told, and when it went is in the broadcaster's log. All times here are real.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import Enum, auto
from typing import Any

from benchmarks.load import SPEED, Load, Sent
from benchmarks.outside_monitor import Spell
from egc_core.rules.repetition import ECHO_DELAY
from egc_core.rules.standing import limit_of_lateness
from portal.alarms.models import Alarm
from portal.dispatch.models import Delivery

# On the fast clock a limit is a fraction of a second, which even a healthy hand-over may need.
PORTAL_TAKES = timedelta(seconds=5)

# No other kind of alarm says that a transmission is late.
FOR_A_DELAY = ("overdue", "gateway", "no_gateway", "account")
# These stay open long afterwards, so they count only for what never went.
FOR_A_LOSS = ("failed", "withheld")
_NEVER = datetime.max.replace(tzinfo=UTC)


class Fate(Enum):
    DELAYED = auto()  # until it went, or until its sender cancelled it
    NEVER_SENT = auto()
    THROWN_AWAY = auto()  # by the gateway, on purpose


@dataclass(frozen=True)
class Late:
    message: str
    since: datetime
    fate: Fate
    longest_silence: timedelta  # while it was late, with the portal alive and no alarm open


def find_late(
    log: Sequence[Mapping[str, Any]],
    load: Load,
    thrown_away: Collection[str],
    dead_spells: Sequence[Spell],
) -> list[Late]:
    """Of its deliveries, the portal says only whose they are, and on which service."""
    aired: dict[str, list[datetime]] = defaultdict(list)
    for entry in log:
        aired[entry["delivery_id"]].append(datetime.fromisoformat(entry["on_air_at"]))
    alarms, found = _alarms(load), []
    rows = Delivery.objects.order_by().values_list("pk", "message", "message__provider", "service")
    for pk, message, provider, service in rows.iterator():
        if not (sent := load.sent.get(str(message))):
            continue
        for since, until in _late_turns(sent, sorted(aired[str(pk)])):
            own, fate = alarms[provider, service], Fate.DELAYED
            if not until:
                fate = Fate.THROWN_AWAY if str(pk) in thrown_away else Fate.NEVER_SENT
            kinds = ["failed"] if fate is Fate.THROWN_AWAY else FOR_A_LOSS
            if not until or until == sent.cancel_asked_at:
                until = min(_first_open(own, kinds, since), until or _NEVER)
            told = [*dead_spells, *(spell for kind in FOR_A_DELAY for spell in own[kind])]
            found.append(Late(str(message), since, fate, longest_gap(Spell(since, until), told)))
    return found


def _late_turns(
    sent: Sent, aired: Sequence[datetime]
) -> Iterator[tuple[datetime, datetime | None]]:
    """When each late transmission of a delivery became so, and when that ended, if it did."""
    due_at, limit = sent.due_at, limit_of_lateness(sent.c1) / SPEED + PORTAL_TAKES
    for echo in range(1 + sent.echoes):
        on_air_at = aired[echo] if echo < len(aired) else None
        until = min(filter(None, [on_air_at, sent.cancel_asked_at]), default=None)
        if not until or until > due_at + limit:
            yield due_at + limit, until
        # The echo of a late broadcast is put off on purpose.
        due_at = (on_air_at or due_at) + ECHO_DELAY / SPEED


def _alarms(load: Load) -> dict[tuple[int | None, str], dict[str, list[Spell]]]:
    """When they were open: by provider and service, and then by kind."""
    found: dict[tuple[int | None, str], dict[str, list[Spell]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for alarm in Alarm.objects.raised():
        end = load.real_time(alarm.cleared_at) if alarm.cleared_at else _NEVER
        spell = Spell(load.real_time(alarm.opened_at), end)
        found[alarm.provider_id, alarm.service][alarm.kind].append(spell)
    return found


def _first_open(
    alarms: Mapping[str, Sequence[Spell]], kinds: Iterable[str], since: datetime
) -> datetime:
    """The first moment from then on at which an alarm of such a kind was open."""
    spells = (spell for kind in kinds for spell in alarms[kind] if spell.end > since)
    return min((max(spell.start, since) for spell in spells), default=_NEVER)


def longest_gap(whole: Spell, covered: Iterable[Spell]) -> timedelta:
    longest, reached = timedelta(), whole.start
    for start, end in sorted(covered):
        longest, reached = max(longest, min(start, whole.end) - reached), max(reached, end)
    return max(longest, whole.end - reached)
