from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser
from django.urls import reverse

from portal.ops import backup, serving


class Command(BaseCommand):
    help = "Fill an empty database, SQLite or PostgreSQL, from a backup."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        serving.add_data_dir(parser)

    def handle(self, *, file: Path, **_: Any) -> None:
        self.stdout.write(f"{backup.restore(file):,} rows are restored.")
        self.stdout.write(
            "The portal is held: it sends new distress, but nothing from the backup. Start it, "
            f"check the page {reverse('ops:after_restore')}, and then run `egc-portal resume`."
        )
