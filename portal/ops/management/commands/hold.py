from typing import Any

from django.core.management import CommandError
from django.urls import reverse

from portal.common import commands
from portal.dispatch import holds
from portal.ops import serving
from portal.registry.models import Provider


class Command(commands.PortalCommand):
    help = "Hold the portal as a restore does, when its records may be out of date."

    def handle(self, **_: Any) -> None:
        serving.migrate()
        if not Provider.objects.exists():
            raise CommandError("There is no provider to hold. Check --data-dir or DATABASE_URL.")
        holds.hold_all(holds.Cause.BY_HAND)
        self.stdout.write(
            "The portal is held: it sends nothing that it accepted before now. Check the page "
            f"{reverse('ops:after_restore')}, and then run `egc-portal resume`."
        )
