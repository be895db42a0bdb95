"""Back up and restore, on either database, and so also move from one to the other.

A backup is gzipped lines of JSON. The first has the format and the migrations that were applied.
Then each table has an object with its columns, and a list for each row. The last line is "end".
`backup_files` encrypts all that, if there is a key.
"""

import base64
import gzip
import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby, islice
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.state import ProjectState

from portal.common.postgresql import sessions
from portal.common.postgresql.maintenance import without_time_limits
from portal.common.postgresql.names import HEARTBEAT
from portal.config import data_dir, environment
from portal.dispatch import health
from portal.dispatch.models import Heartbeat
from portal.ops import backup_files, restore_mark, serving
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


@dataclass(frozen=True)
class Contents:
    migrations: list[tuple[str, str]]
    rows: int
    made_at: datetime
    secret_key: str | None


def folder() -> Path:
    """For the backups that the portal names itself."""
    path = Path(settings.EGC_BACKUP_DIR or settings.EGC_DATA_DIR / "backups")
    try:
        path.mkdir(mode=0o700, exist_ok=True)  # A missing parent may be a disk that is not mounted.
    except OSError as fault:
        raise CommandError(f"{path} cannot be the backups' folder: {fault.strerror}.") from fault
    return path


@without_time_limits()
def write(path: Path) -> int:
    """Say how many rows it has. The file holds password hashes and second factors."""
    try:
        if path.exists() and not _is_backup(path):
            raise CommandError(f"{path} exists and is not a backup, so it is left alone.")
        with backup_files.replacing(path) as draft:
            rows = _write_rows(draft)
            if read_back(draft).rows != rows:
                raise CommandError(f"{path} did not read back as it was written.")
    except OSError as fault:
        raise CommandError(f"{path} cannot be written: {fault.strerror}.") from fault
    return rows


def _write_rows(path: Path) -> int:
    rows = 0
    with (
        _snapshot(),
        backup_files.writing(path) as stream,
        gzip.open(stream, "wt", encoding="ascii", compresslevel=4) as file,
    ):
        for line in _lines():
            rows += isinstance(line, tuple)
            file.write(json.dumps(line, default=_to_json_value) + "\n")
    return rows


def _read(path: Path) -> Iterator[Any]:
    with (
        backup_files.reading(path) as (stream, _),
        gzip.open(stream, "rt", encoding="ascii") as file,
    ):
        yield from map(json.loads, file)


def _is_backup(path: Path) -> bool:
    with suppress(*_UNREADABLE):
        return backup_files.is_encrypted(path) or next(_read(path))["format"] == FORMAT
    return False


def read_back(path: Path) -> Contents:
    """Read it to its end, and refuse it unless it is whole."""
    try:
        with backup_files.reading(path) as (stream, secret_key), gzip.open(stream) as file:
            first = last = next(lines := map(json.loads, file))
            # Gzip notes when it began to write, so the backups of every release have this.
            made_at, rows = datetime.fromtimestamp(file.mtime or 0, UTC), 0
            for last in lines:
                rows += isinstance(last, list)
        if first["format"] != FORMAT or last != END:
            raise ValueError("it is cut short, or of another format")
        return Contents(
            [(app, name) for app, name in first["migrations"]], rows, made_at, secret_key
        )
    except _UNREADABLE as fault:
        raise CommandError(f"{path} is not a whole backup: {fault}.") from fault


def is_unused() -> bool:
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


def _adopt_secret_key(secret_key: str | None) -> None:
    """Station accounts, mailbox passwords and webhook secrets can be read only with their own."""
    if not secret_key or secret_key == settings.SECRET_KEY:
        return
    if environment.text("EGC_SECRET_KEY"):
        raise CommandError(
            "EGC_SECRET_KEY is not the secret key of this backup, so its station accounts could "
            "not be read. Nothing was restored. Unset it, or set it to what "
            "`egc-portal check-backup FILE --show-secret-key` prints."
        )
    path = data_dir.secret_key_file(settings.EGC_DATA_DIR)
    # The folder may also hold another database, which still needs the key that is there now.
    for target, key in [(path.with_suffix(".replaced"), settings.SECRET_KEY), (path, secret_key)]:
        with backup_files.replacing(target) as draft:
            draft.write_text(key)
    settings.SECRET_KEY = secret_key


@without_time_limits()
def restore(path: Path) -> int:
    contents = read_back(path)  # first, so that a damaged file changes nothing
    targets, executor = contents.migrations, MigrationExecutor(connection)
    if not set(targets) <= set(executor.loader.graph.nodes):
        raise CommandError("A later release made this backup. Restore it with that release.")
    applied = set(executor.loader.applied_migrations)
    if not (applied <= set(executor.loader.graph.nodes) and is_unused()):
        raise CommandError("This database is not empty. Restore into a new one.")
    if _is_in_use_by_a_process():
        raise CommandError(
            "The portal is running on this database, and could send what the backup holds before "
            "it is checked. Stop every part of it, wait ten seconds, and restore again."
        )
    _adopt_secret_key(contents.secret_key)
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
        # Again, in case a `migrate` has removed it.
        restore_mark.set_mark(int(contents.made_at.timestamp()))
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
