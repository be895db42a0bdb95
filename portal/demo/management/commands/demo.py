import json
import threading
import time
from contextlib import suppress
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.management import CommandError, CommandParser
from django.db import DatabaseError, close_old_connections

from portal.common import commands
from portal.demo import content, seeding, weather
from portal.dispatch.embedded import embedded_worker
from portal.dispatch.sweeper import Sweeper
from portal.ops import serving
from portal.simulator import clock

FASTEST = 10_000
SPEED_LASTS = timedelta(seconds=10)


class Command(commands.PortalCommand):
    help = "Serve a seeded demo on loopback, with its own worker and simulated satellites."

    def add_arguments(self, parser: CommandParser) -> None:
        serving.add_arguments(parser)
        parser.add_argument(
            "--speed",
            type=float,
            default=1,
            metavar="N",
            help="run the broadcast clock N times faster",
        )

    def handle(self, *, port: int, speed: float, **_: Any) -> None:
        if not 1 <= speed <= FASTEST:
            raise CommandError(f"--speed takes a number from 1 to {FASTEST}.")
        accounts = settings.EGC_DATA_DIR / "demo.json"
        # Seeding writes mail, whose links must lead here.
        settings.EGC_PUBLIC_URL = settings.EGC_PUBLIC_URL or (
            f"http://127.0.0.1:{port}" if port else ""
        )
        seeded = seeding.prepare()
        users = {name: seeded[name] for name in (*content.PROVIDERS, "panel")}
        # Programs take "users" to hold one account for each certified provider, and the Panel's.
        others = {name: account for name, account in seeded.items() if name not in users}
        draft = accounts.with_suffix(".tmp")
        draft.touch(mode=0o600)
        draft.write_text(json.dumps({"users": users, "other_users": others}, indent=2) + "\n")
        draft.replace(accounts)

        def announce(address: str) -> None:
            clock.run(speed, SPEED_LASTS)
            if speed != 1:
                threading.Thread(target=_renew_clock_speed, args=[speed], daemon=True).start()
            weather.start(address)
            self.stdout.write(f"The demo is at {address}. Its satellites are simulated.")
            self.stdout.write(f"The sign-in page lists the accounts; so does {accounts}.")
            self.stdout.write("For a three-minute distress drill, sign in as rcc.")
            self.stdout.flush()

        serving.serve(
            "127.0.0.1", port, background=[embedded_worker(), Sweeper()], announce=announce
        )


def _renew_clock_speed(speed: float) -> None:
    while True:
        time.sleep(SPEED_LASTS.total_seconds() / 3)
        with suppress(DatabaseError):
            clock.run(speed, SPEED_LASTS)
        close_old_connections()
