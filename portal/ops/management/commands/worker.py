import os
from argparse import SUPPRESS, ArgumentTypeError
from typing import Any

from celery.bin.celery import celery
from django.conf import settings
from django.core.management import CommandError, CommandParser

from portal.common import commands
from portal.common.queues import DISTRESS, QUEUES
from portal.ops import serving
from portal.ops.serving import refuse_demo_database

BACKGROUND_NICENESS = 10


def queue_names(given: str) -> list[str]:
    """Celery would make a queue for a misspelt name, and wait on it for ever."""
    names = [name.strip() for name in given.split(",")]
    if unknown := [name for name in names if name not in QUEUES]:
        raise ArgumentTypeError(f"{unknown[0]!r} is no queue. Choose from {', '.join(QUEUES)}.")
    return names


class Command(commands.PortalCommand):
    help = "Run a Celery worker. It needs REDIS_URL."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "-Q",
            "--queues",
            type=queue_names,
            default=QUEUES,
            metavar="NAMES",
            help=f"separated by commas; default: {','.join(QUEUES)}",
        )
        parser.add_argument("--child", action="store_true", help=SUPPRESS)

    def handle(self, *, queues: list[str], child: bool, **_: Any) -> None:
        if not settings.REDIS_URL:
            raise CommandError("Set REDIS_URL. Without it, `serve` has its worker inside it.")
        refuse_demo_database()
        serving.refuse_broken_gateways()
        if child:
            serving.end_with_parent()
        serving.wait_until_migrated()
        serving.shorten_gc_pauses()
        if DISTRESS not in queues:  # On a busy machine, distress then gets a processor first.
            os.nice(BACKGROUND_NICENESS)
        options = ["--queues", ",".join(queues), "--without-gossip", "--without-heartbeat"]
        # Celery's own `worker_main` drops the exit code, and a supervisor would then take a
        # worker that has failed for one that was asked to stop.
        celery.main(["--app", "portal", "--quiet", "worker", *options])
