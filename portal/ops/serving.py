"""What the commands that run the portal share."""

import gc
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from itertools import count
from typing import Any

from django.conf import settings
from django.core.management import CommandError, CommandParser, call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils.module_loading import import_string

from egc_core import Service
from portal import __version__
from portal.common import schema
from portal.common.commands import stop_on_sigterm
from portal.common.demo_mark import is_demo_database
from portal.common.postgresql.maintenance import without_time_limits
from portal.config.ports import variable_for
from portal.dispatch import direct, start_up
from portal.ops import http_server, restore_mark

logger = logging.getLogger(__name__)

_MIGRATION_LOCK = 0x454743  # any number that nothing else in the database locks
_RESTART_SECONDS = 1


def add_arguments(parser: CommandParser) -> None:
    parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")


def refuse_demo_database() -> None:
    if is_demo_database():
        raise CommandError(
            "This database is a demo's, whose passwords are on show. "
            "Use another --data-dir or DATABASE_URL."
        )


def refuse_broken_gateways() -> None:
    """Every page asks each gateway what it is, so one that cannot be made would break them all."""
    for service in Service:
        try:
            if path := settings.EGC_GATEWAYS[service]:
                import_string(path)(service)
        except Exception as fault:
            raise CommandError(
                f"The gateway that {variable_for(service)} names cannot be set up: {fault!r}."
            ) from fault


def migrate() -> None:
    """On PostgreSQL, one process at a time, since several may start together."""
    # Usually there is nothing to do, and a process that froze here must not stop another's start.
    if _is_migrated():
        return
    is_shared = connection.vendor == "postgresql"
    with without_time_limits(), connection.cursor() as cursor:
        if is_shared:
            cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        try:
            call_command("migrate", verbosity=0)
        finally:
            if is_shared:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [_MIGRATION_LOCK])


def _is_migrated() -> bool:
    executor = MigrationExecutor(connection)
    schema.refuse_if_newer(executor.loader)
    is_behind = executor.migration_plan(executor.loader.graph.leaf_nodes())
    return not is_behind and not restore_mark.is_marked()


def wait_until_migrated() -> None:
    """For a part that is started together with `web`, which migrates."""
    for tries in count():
        if _is_migrated():
            return
        if not tries:
            logger.warning("Waiting for `web` to migrate %s", connection.settings_dict["NAME"])
        time.sleep(2)


def end_with_parent() -> None:
    """A killed `serve` closes this pipe, and must leave no worker behind with its old settings."""

    def wait_for_end_of_pipe() -> None:
        os.read(sys.stdin.fileno(), 1)
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=wait_for_end_of_pipe, daemon=True).start()


def shorten_gc_pauses() -> None:
    """Keep what has been loaded out of the garbage collector's rounds, which stop every thread."""
    gc.collect()
    gc.freeze()


@contextmanager
def worker_process(queue: str) -> Iterator[None]:
    """Keep a worker for one queue running beside this process, and start another if it dies."""
    command = [sys.executable, "-m", "portal", "worker", "--child", "--queues", queue]
    stopping = threading.Event()
    environment = os.environ | {"EGC_PUBLIC_URL": settings.EGC_PUBLIC_URL}

    def supervise() -> None:
        while not stopping.is_set():
            with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE) as worker:
                while worker.poll() is None and not stopping.wait(_RESTART_SECONDS):
                    pass
                worker.terminate()
            if not stopping.wait(_RESTART_SECONDS):
                logger.error("A worker ended with %s, and is started again", worker.returncode)

    supervisor = threading.Thread(target=supervise, name="supervisor")
    supervisor.start()
    try:
        yield
    finally:
        stopping.set()
        supervisor.join()


def serve(
    host: str,
    port: int,
    *,
    background: list[AbstractContextManager[Any]],
    announce: Callable[[str], object],
    trusted_proxy: str | None = None,
) -> None:
    """Serve until interrupted or terminated."""
    start_up.check_the_database()
    connection.close()
    try:
        server = http_server.create(host, port, trusted_proxy)
    except (OSError, OverflowError, ValueError) as cause:
        raise CommandError(
            f"Cannot listen on {host}:{port}: {cause}. Try another --port."
        ) from cause
    address = f"http://{host}:{getattr(server, 'effective_port', port)}"
    settings.EGC_PUBLIC_URL = settings.EGC_PUBLIC_URL or address  # for links in e-mail
    stop_on_sigterm()
    with suppress(KeyboardInterrupt), ExitStack() as running:
        for each in (*background, direct.enabled()):
            running.enter_context(each)
        shorten_gc_pauses()
        start_up.watch_this_process("web")
        logger.info("This is EGC Portal %s", __version__)
        announce(address)
        server.run()
        server.close()  # so that a proxy turns to another process while hand-overs are finished
