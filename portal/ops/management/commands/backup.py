from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from portal.common import commands
from portal.ops import backup


class Command(commands.PortalCommand):
    help = "Write everything in the database to a file, while the portal runs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *, file: Path, **_: Any) -> None:
        try:
            rows = backup.write(file)
        except OSError as fault:
            raise CommandError(f"{file} cannot be written: {fault.strerror}.") from fault
        self.stdout.write(f"{rows:,} rows are in {file}. Keep it secret.")
