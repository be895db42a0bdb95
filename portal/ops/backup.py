"""Back up and restore, on either database, and so also move from one to the other.

A backup is gzipped lines of JSON. The first has the format and the migrations that were applied.
Then each table has an object with its columns, and a list for each row. The last line is "end".
"""

import base64
import gzip
import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import groupby, islice
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.state import ProjectState

from portal.common.postgresql import sessions
from portal.common.postgresql.maintenance import without_time_limits
from portal.common.postgresql.names import HEARTBEAT
from portal.config import disk
from portal.dispatch import health
from portal.dispatch.models import Heartbeat
from portal.ops import restore_mark, serving
from portal.ops.lazy_models import MigrationExecutor

FORMAT = "egc-portal backup 1"
END = "end"
_ROWS_AT_ONCE = 1000
_UNREADABLE = (OSError, EOFError, ValueError, LookupError, TypeError, StopIteration, zlib.error)
# Nothing else can be stored before a row in one of these.
_FIRST_WRITTEN = {"accounts_user", "accounts_auditevent", "registry_application", "simulator_ship"}

Table = type[models.Model]


def _tables(state: ProjectState) -> dict[str, Table]:
    """As those migrations left them, whatever this release's models are."""
    found = state.apps.get_models(include_auto_created=True)
    return {each._meta.db_table: each for each in found if not each._meta.proxy}


def _columns(table: Table) -> list[Any]:
    return [field for field in table._meta.local_fields if field.concrete]


def _to_json_value(value: object) -> str:
    """Unlike Django's own encoder, this keeps every microsecond."""
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


@contextmanager
def _snapshot() -> Iterator[None]:
    """Read everything as it stood at one moment, without keeping any writer waiting."""
    is_postgresql = connection.vendor == "postgresql"
    with connection.cursor() as cursor:
        cursor.execute(
            "BEGIN ISOLATION LEVEL REPEATABLE READ" if is_postgresql else "BEGIN DEFERRED"
        )
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _lines() -> Iterator[object]:
    loader = MigrationExecutor(connection).loader
    applied = sorted(key for key in loader.applied_migrations if key in loader.graph.nodes)
    if not applied:
        raise CommandError("There is no portal in this database. Check --data-dir or DATABASE_URL.")
    if len(applied) < len(loader.applied_migrations):
        raise CommandError("A later release has used this database. Back it up with that release.")
    yield {"format": FORMAT, "migrations": applied}
    for name, table in _tables(loader.project_state(applied)).items():
        columns = [field.attname for field in _columns(table)]
        yield {"table": name, "columns": columns}
        yield from table._base_manager.order_by("pk").values_list(*columns).iterator(_ROWS_AT_ONCE)
    yield END


@without_time_limits()
def write(path: Path) -> int:
    """Say how many rows it has. The file holds password hashes and second factors."""
    if path.exists() and not _is_backup(path):
        raise CommandError(f"{path} exists and is not a backup, so it is left alone.")
    draft, rows = path.with_name(f"{path.name}.part"), 0
    draft.touch(mode=0o600)
    try:
        with _snapshot(), gzip.open(draft, "wt", encoding="ascii", compresslevel=4) as file:
            for line in _lines():
                rows += isinstance(line, tuple)
                file.write(json.dumps(line, default=_to_json_value) + "\n")
        # Otherwise a power cut could leave the new name on an empty file, and no backup at all.
        disk.flush(draft)
        draft.replace(path)
        disk.flush(path.parent)
    finally:
        draft.unlink(missing_ok=True)
    return rows


def _read(path: Path) -> Iterator[Any]:
    with gzip.open(path, "rt", encoding="ascii") as file:
        yield from map(json.loads, file)


def _made_at(path: Path) -> int | None:
    """Gzip notes when it began to write, so the backups of every release have this."""
    with gzip.open(path) as file:
        file.peek(1)
        return file.mtime


def _is_backup(path: Path) -> bool:
    with suppress(*_UNREADABLE):
        return bool(next(_read(path))["format"] == FORMAT)
    return False


def _migrations_in(path: Path) -> list[tuple[str, str]]:
    """Read it all first, so that a damaged file changes nothing."""
    try:
        first = last = next(lines := _read(path))
        for last in lines:  # noqa: B007
            pass
        if first["format"] != FORMAT or last != END:
            raise ValueError("it is cut short, or of another format")
        return [(app, name) for app, name in first["migrations"]]
    except _UNREADABLE as fault:
        raise CommandError(
            f"{path} is not a whole backup: {fault}. Nothing was restored."
        ) from fault


def _is_unused() -> bool:
    """It may have been migrated, by `web` or by a restore that was interrupted."""
    if not (names := set(connection.introspection.table_names()) - {restore_mark.TABLE}):
        return True
    with connection.cursor() as cursor:
        for name in names & _FIRST_WRITTEN:
            cursor.execute(f"SELECT 1 FROM {name} LIMIT 1")
            if cursor.fetchone():
                return False
    return "django_migrations" in names


def _is_in_use_by_a_process() -> bool:
    if connection.vendor == "postgresql":
        return any(each.purpose.startswith(HEARTBEAT) for each in sessions.of_the_portal())
    has_tables = Heartbeat._meta.db_table in connection.introspection.table_names()
    return has_tables and health.worker_is_answering()


@without_time_limits()
def restore(path: Path) -> int:
    targets, executor = _migrations_in(path), MigrationExecutor(connection)
    if not set(targets) <= set(executor.loader.graph.nodes):
        raise CommandError("A later release made this backup. Restore it with that release.")
    applied = set(executor.loader.applied_migrations)
    if not (applied <= set(executor.loader.graph.nodes) and _is_unused()):
        raise CommandError("This database is not empty. Restore into a new one.")
    if _is_in_use_by_a_process():
        raise CommandError(
            "The portal is running on this database, and could send what the backup holds before "
            "it is checked. Stop every part of it, wait ten seconds, and restore again."
        )
    restore_mark.set_mark()  # A worker that starts from now on waits until the portal is held.
    leaves = dict(sorted(targets))
    # If this release has migrated the empty database already, it goes back to the backup's tables,
    # so that the later migrations are applied to the restored rows.
    if apps_ahead := sorted({app for app, _ in applied - set(targets)}):
        executor.migrate([(app, leaves.get(app)) for app in apps_ahead])
    tables, rows = _tables(MigrationExecutor(connection).migrate(list(leaves.items()))), 0
    heading: Any = None
    with transaction.atomic(), connection.cursor() as cursor:
        for name in tables:  # of the rows that migrations make, the backup has its own
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(name)}")
            if connection.vendor == "sqlite":  # PostgreSQL's counters are set below
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [name])
        for is_row, lines in groupby(
            islice(_read(path), 1, None), lambda line: isinstance(line, list)
        ):
            if is_row:
                rows += _insert(cursor, tables[heading["table"]], heading["columns"], lines)
            else:
                *_, heading = lines
        for statement in connection.ops.sequence_reset_sql(no_style(), list(tables.values())):
            cursor.execute(statement)
        restore_mark.set_mark(_made_at(path))  # again, in case a `migrate` has removed it
    serving.migrate()
    return rows


def _insert(cursor: Any, table: Table, columns: list[str], rows: Iterable[list[Any]]) -> int:
    by_name, quoted = {field.attname: field for field in _columns(table)}, connection.ops.quote_name
    fields, rows, count = [by_name[name] for name in columns], iter(rows), 0
    names, places = (
        ", ".join(quoted(each.column) for each in fields),
        ", ".join(["%s"] * len(fields)),
    )
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        values = [
            [
                f.get_db_prep_save(f.to_python(v), cursor.db)
                for f, v in zip(fields, row, strict=True)
            ]
            for row in some
        ]
        cursor.executemany(
            f"INSERT INTO {quoted(table._meta.db_table)} ({names}) VALUES ({places})", values
        )
        count += len(some)
    return count
