from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.urls import reverse

from portal.common import commands
from portal.dispatch.models import RestoreHold
from portal.ops import backup, backup_schedule, obstacles
from portal.registry.models import Provider


class Command(commands.PortalCommand):
    help = "Fill an empty database, SQLite or PostgreSQL, from a backup."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="or a folder, for its newest scheduled backup")

    def handle(self, *, file: Path, **_: Any) -> None:
        file = backup_schedule.chosen(file)
        self.stdout.write(f"{backup.restore(file):,} rows are restored from {file}.")
        if hold := RestoreHold.objects.holding().first():
            self.stdout.write(hold.explanation)
        self.stdout.write(
            "The portal is held: it sends nothing from the backup. Start it, check the page "
            f"{reverse('ops:after_restore')}, and then run `egc-portal resume`.\n"
            "Users who were disabled and tokens that were revoked after the backup work again. "
            "That page lists each provider's. Check the Panel's own users in the admin."
        )
        unusable = [each for each in obstacles.to_distress() if each.kind == "account"]
        for name in Provider.objects.filter(pk__in=[each.provider_id for each in unusable]):
            self.stdout.write(
                f"The station account of {name} cannot be used, so it can send nothing on "
                "SafetyNET, not even distress. Put back the secret key, or enter the account again."
            )
