from typing import Any

from portal.common import commands
from portal.dispatch import continuity, holds
from portal.dispatch.models import RestoreHold
from portal.ops import serving


class Command(commands.PortalCommand):
    help = "Let a held portal send its messages again, for every provider."

    def handle(self, **_: Any) -> None:
        serving.migrate()
        continuity.hold_if_copied()  # or the next start would hold what this has released
        held = [hold.provider for hold in RestoreHold.objects.select_related("provider")]
        for provider in held:
            holds.release(provider, by=None)
            self.stdout.write(f"{provider} has resumed.")
        if not held:
            self.stdout.write("Nothing was held.")
