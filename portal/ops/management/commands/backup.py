from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from portal.common import commands
from portal.ops import backup, backup_schedule


class Command(commands.PortalCommand):
    help = "Write everything in the database to a file, and read it back, while the portal runs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "file",
            type=Path,
            nargs="?",
            help="default: a new file in EGC_BACKUP_DIR, whose old ones are then removed",
        )

    def handle(self, *, file: Path | None, **_: Any) -> None:
        file, rows = (file, backup.write(file)) if file else backup_schedule.make()
        advice = "It is encrypted." if settings.EGC_BACKUP_KEY else "Keep it secret."
        self.stdout.write(f"{rows:,} rows are in {file}. {advice}")
