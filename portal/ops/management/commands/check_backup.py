import shutil
from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from portal.common import commands
from portal.ops import backup, backup_files, backup_schedule


class Command(commands.PortalCommand):
    help = "Read a backup to its end, and say whether it is whole. It needs no database."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("file", type=Path, help="or a folder, for its newest scheduled backup")
        add("--decrypt-to", type=Path, metavar="FILE", help="also write a copy that needs no key")
        add("--show-secret-key", action="store_true", help="also print the portal's secret key")

    def handle(
        self, *, file: Path, decrypt_to: Path | None, show_secret_key: bool, **_: Any
    ) -> None:
        contents = backup.read_back(file := backup_schedule.chosen(file))
        made = f"{contents.made_at:%Y-%m-%d %H:%M} UTC"
        self.stdout.write(
            f"{file} is whole. It has {contents.rows:,} rows, as they were at {made}."
        )
        if show_secret_key:
            if not contents.secret_key:
                raise CommandError("Only an encrypted backup holds the secret key.")
            self.stdout.write(f"EGC_SECRET_KEY={contents.secret_key}")
        if decrypt_to:
            _decrypt(file, decrypt_to)
            self.stdout.write(f"{decrypt_to} is not encrypted. Keep it secret.")


def _decrypt(source: Path, target: Path) -> None:
    try:
        if target.exists():
            raise CommandError(f"{target} exists, so it is left alone.")
        with (
            backup_files.reading(source) as (plain, _),
            backup_files.replacing(target) as draft,
            draft.open("wb") as copy,
        ):
            shutil.copyfileobj(plain, copy)
    except OSError as fault:
        raise CommandError(f"{target} cannot be written: {fault.strerror}.") from fault
