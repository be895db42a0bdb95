from contextlib import AbstractContextManager
from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from portal.common import queues
from portal.dispatch.embedded import embedded_worker
from portal.dispatch.sweeper import Sweeper
from portal.ops import serving
from portal.ops.management.commands import web


class Command(web.Command):
    help = "Run the whole portal, with no demo data: web, workers and scheduler."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--workers",
            type=int,
            default=1,
            help="with REDIS_URL, the processes for the traffic queue; default: %(default)s",
        )

    def background_parts(self, options: dict[str, Any]) -> list[AbstractContextManager[Any]]:
        if not settings.REDIS_URL:
            return [embedded_worker(), Sweeper()]
        # With `--workers 0`, the administrator runs all the workers elsewhere.
        wanted = [queues.TRAFFIC] * options["workers"]
        wanted += [queues.DISTRESS, queues.DEFAULT] if wanted else []
        return [*map(serving.worker_process, wanted), Sweeper()]
