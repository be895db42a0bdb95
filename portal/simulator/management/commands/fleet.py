from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError, CommandParser

from portal.common import clock
from portal.master_list.sheets import LARGEST_FILE
from portal.ops import serving
from portal.simulator import fleet, ship_factory
from portal.simulator.models import Ship


class Command(BaseCommand):
    help = "Add simulated ships: any number of invented ones, or those of a CSV or XLSX file."

    def add_arguments(self, parser: CommandParser) -> None:
        source = parser.add_mutually_exclusive_group(required=True)
        source.add_argument("count", nargs="?", type=int, help="how many to invent")
        source.add_argument("--csv", type=Path, metavar="FILE")
        parser.add_argument("--encoding", help="that of the CSV file, such as windows-1254")
        parser.add_argument("--seed", type=int, default=0)

    def handle(
        self, *, count: int | None, csv: Path | None, seed: int, encoding: str | None, **_: Any
    ) -> None:
        serving.migrate()
        try:
            if csv:
                with csv.open("rb") as file:
                    content = file.read(LARGEST_FILE + 1)
                ships = ship_factory.from_sheet(content, clock.now(), encoding)
            elif count and count > 0:
                ships = ship_factory.invent(count, clock.now(), abs(seed))
            else:
                raise CommandError("Give a number of ships, from 1.")
        except OSError as fault:
            raise CommandError(f"{csv} cannot be read: {fault.strerror}.") from fault
        except ValidationError as fault:
            raise CommandError("\n".join([*fault.messages, "No ship was added."])) from fault
        fleet.add(ships)
        self.stdout.write(f"Ships added: {len(ships):,}. In all: {Ship.objects.count():,}.")
