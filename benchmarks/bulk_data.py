"""Fill a database with copies of a real broadcast, far faster than they could be sent."""

from typing import Any

from django.db import connection, models, transaction

from egc_core import BroadcastRequest, MessageType, Service
from egc_core.rules.timetable import Repeat
from portal.accounts.models import User
from portal.broadcasts.models import Broadcast, InForceMessage, SearchEntry
from portal.broadcasts.submission import submit
from portal.common.postgresql.maintenance import without_time_limits
from portal.dispatch.models import Message, Transmission
from portal.monitoring.models import Observation

TEXT = "DERELICT BARGE, 40 METRES, RED HULL, UNLIT, ADRIFT IN 20-10.00N 118-20.00E."


def long_warning(characters: int) -> str:
    """A list of rigs, with a position on each line, as the longest real warnings are."""
    lines = ["SOUTH CHINA SEA. MOBILE OFFSHORE DRILLING UNITS. WIDE BERTH REQUESTED."]
    while sum(len(line) + 1 for line in lines) < characters:
        n = len(lines)
        lines.append(
            f"{14 + n % 6}-{n * 7 % 60:02}.5N {113 + n % 5}-{n * 11 % 60:02}.2E RIG NUMBER {n}."
        )
    return "\n".join(lines)


def _copy(rows: models.QuerySet[Any], first: int, last: int, **changes: str) -> None:
    """Each row again for each n. Its ids change with n, so that the copies refer to each other."""
    options, quoted = rows.model._meta, connection.ops.quote_name
    columns = {}
    for field in options.local_concrete_fields:
        column, kind = quoted(field.column), field.db_type(connection)
        if field.name in changes:
            columns[column] = changes[field.name]
        elif kind == "uuid":
            columns[column] = f"md5({column}::text || n)::uuid"
        elif kind == "char(32)":  # a UUID on SQLite, where Django provides this function
            columns[column] = f"md5({column} || n)"
        elif not isinstance(field, models.BigAutoField):
            columns[column] = column
    keys = [
        options.pk.get_db_prep_value(pk, connection) for pk in rows.values_list("pk", flat=True)
    ]
    if not keys:
        return
    with connection.cursor() as cursor:
        cursor.execute(
            f"WITH RECURSIVE copies(n) AS (SELECT {first} "
            f"UNION ALL SELECT n + 1 FROM copies WHERE n < {last}) "
            f"INSERT INTO {options.db_table} ({', '.join(columns)}) "
            f"SELECT {', '.join(columns.values())} FROM {options.db_table} CROSS JOIN copies "
            f"WHERE {options.pk.column} IN ({', '.join(['%s'] * len(keys))})",
            keys,
        )


def _copy_broadcast(
    original: Broadcast, first: int, last: int, minutes_ago: str, number: str = "n + 1"
) -> None:
    """The last two are SQL in n. The copies of an active one are sent when it is."""

    def earlier(*names: str) -> dict[str, str]:
        if connection.vendor == "sqlite":
            return {name: f"datetime({name}, -({minutes_ago}) || ' minutes')" for name in names}
        return {name: f"{name} - ({minutes_ago}) * interval '1 minute'" for name in names}

    own = {"pk": original.pk}
    is_over = Message.objects.filter(**own, ended_at__isnull=False).exists()
    _copy(Message.objects.filter(**own), first, last, **earlier("accepted_at", "ended_at"))
    _copy(Broadcast.objects.filter(**own), first, last, text="text || ' NO ' || n || '.'")
    _copy(
        InForceMessage.objects.filter(**own),
        first,
        last,
        number=number,
        digest="md5(digest || n)",
        **earlier("issued_at", "aired_at", "expires_at", "ended_at"),
    )
    _copy(SearchEntry.objects.filter(**own), first, last, **earlier("dated_at"))
    _copy(
        original.deliveries.all(),
        first,
        last,
        sequence_number="n %% 65535 + 1",
        **earlier("in_force_until") if is_over else {},
    )
    times = earlier("turn_at", "due_at", "handed_over_at", "on_air_at") if is_over else {}
    # No joins: the planner knows nothing yet of the rows that have just been copied.
    transmissions = Transmission.objects.filter(delivery__in=list(original.deliveries.all()))
    _copy(transmissions, first, last, **times)
    seen = Observation.objects.filter(transmission__in=list(transmissions))
    _copy(seen, first, last, **earlier("due_at", "heard_at") if is_over else {})


@without_time_limits()
def analyze() -> None:
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")


@without_time_limits()
def backlog(user: User, transmissions: int) -> None:
    """So many safety transmissions, each a message of its own, all due at once. Workers cannot
    see them until this commits."""
    with transaction.atomic():
        for service in (Service.SAFETYCAST, Service.SAFETYLINK):
            request = BroadcastRequest(
                MessageType.NAVIGATIONAL_WARNING,
                TEXT,
                echo=0,
                repeat=Repeat.NONE,
                services=(service,),
                series="none",
                accept_warnings=True,
            )
            _copy_broadcast(submit(user, request), 2, transmissions // 2, "0")
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")


@without_time_limits()
def history(original: Broadcast, first: int, last: int) -> None:
    """Finished messages, one every 30 minutes back in time, so the last day is always the same."""
    with transaction.atomic():
        _copy_broadcast(original, first, last, "n * 30")
    analyze()


@without_time_limits()
def copies_in_turn(originals: list[Broadcast], first: int, last: int) -> None:
    """One every 30 minutes back in time. The portal gathers no statistics on SQLite."""
    with transaction.atomic():
        for place, original in enumerate(originals):
            minutes_ago = f"(n * {len(originals)} + {place}) * 30"
            _copy_broadcast(original, first, last, minutes_ago, "n * 100 + number")
    if connection.vendor == "postgresql":
        analyze()
