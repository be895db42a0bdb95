from typing import Any

from django.core.management import CommandError, CommandParser

from portal.accounts import usernames
from portal.common import commands
from portal.ops import serving
from portal.registry import admins


class Command(commands.PortalCommand):
    help = "Make one of a provider's users its admin, when no admin is there to do so."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("user", metavar="NAME")

    def handle(self, *, user: str, **_: Any) -> None:
        serving.migrate()
        found = usernames.find(user)
        if not (found and found.is_active and hasattr(found, "membership")):
            raise CommandError(f"No provider has an active user {user!r}. Check --data-dir too.")
        admins.set_admin(found, by=None, is_admin=True)
        self.stdout.write(f"{found} is an admin of {found.membership.provider}.")
