from typing import Any

from portal.common import commands
from portal.config import backup_keys


class Command(commands.PortalCommand):
    help = "Print a new key for EGC_BACKUP_KEY. Keep a copy of it away from this machine."
    requires_system_checks = []

    def handle(self, **_: Any) -> None:
        self.stdout.write(backup_keys.new())
