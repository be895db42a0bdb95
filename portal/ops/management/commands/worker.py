from argparse import SUPPRESS
from typing import Any

from celery.bin.celery import celery
from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser

from portal.ops import serving
from portal.ops.serving import refuse_demo_database


class Command(BaseCommand):
    help = "Run a Celery worker for every queue. It needs REDIS_URL."

    def add_arguments(self, parser: CommandParser) -> None:
        serving.add_data_dir(parser)
        parser.add_argument("--child", action="store_true", help=SUPPRESS)

    def handle(self, *, child: bool, **_: Any) -> None:
        if not settings.REDIS_URL:
            raise CommandError("Set REDIS_URL. Without it, `serve` has its worker inside it.")
        refuse_demo_database()
        serving.refuse_broken_gateways()
        if child:
            serving.end_with_parent()
        serving.wait_until_migrated()
        serving.shorten_gc_pauses()
        # Celery's own `worker_main` drops the exit code, and a supervisor would then take a
        # worker that has failed for one that was asked to stop.
        celery.main(
            ["--app", "portal", "--quiet", "worker", "--without-gossip", "--without-heartbeat"]
        )
