from typing import Any

from django.conf import settings
from django.core.management import CommandError, CommandParser

from egc_core import Service
from portal.common import commands
from portal.ops import serving

FASTEST = 100_000


class Command(commands.PortalCommand):
    help = "Run the three simulated services alone, behind the HTTP gateway protocol."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--token", required=True, help="that every caller must give")
        parser.add_argument("--port", type=int, default=8100, help="default: %(default)s")
        parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
        parser.add_argument(
            "--speed", type=float, default=1, help="send this many times faster; default: 1"
        )

    def handle(self, *, token: str, host: str, port: int, speed: float, **_: Any) -> None:
        if settings.ROOT_URLCONF != "portal.simulator.broadcaster.urls":
            raise CommandError(
                "Start it as `egc-portal broadcaster`, which gives it its own store."
            )
        if not token.strip():
            raise CommandError("--token cannot be empty.")
        if not 1 <= speed <= FASTEST:
            raise CommandError(f"--speed must be from 1 to {FASTEST}.")
        settings.EGC_BROADCASTER_TOKEN, settings.EGC_AIR_SPEED = token, speed
        serving.migrate()
        serving.serve(host, port, background=[], announce=self.announce)

    def announce(self, address: str) -> None:
        self.stdout.write("These services are simulated. Nothing sent to them reaches a ship.")
        for service in Service:
            self.stdout.write(f"{service.label} is at {address}/{service}")
        self.stdout.flush()
