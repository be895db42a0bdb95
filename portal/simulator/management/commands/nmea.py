from contextlib import suppress
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError

from portal.simulator.models import Ship
from portal.simulator.nmea_server import NmeaServer


class Command(BaseCommand):
    help = "Stream a simulated ship's NMEA sentences over TCP on loopback, for a chart plotter."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("mmsi")
        parser.add_argument("--port", type=int, default=10110, help="default: %(default)s")

    def handle(self, *, mmsi: str, port: int, **_: Any) -> None:
        try:
            ship = Ship.objects.get(mmsi=mmsi)
            server = NmeaServer(ship, port)
        except (Ship.DoesNotExist, DatabaseError) as fault:
            raise CommandError(
                f"No ship here has MMSI {mmsi}. Check it, and --data-dir."
            ) from fault
        except (OSError, OverflowError) as fault:
            raise CommandError(f"Cannot listen on port {port}: {fault}. Try another.") from fault
        with server, suppress(KeyboardInterrupt):
            self.stdout.write(
                f"{ship} is at 127.0.0.1:{server.server_address[1]}. It is simulated."
            )
            self.stdout.flush()
            server.serve_forever()
