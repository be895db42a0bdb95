import time
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from portal.common import commands
from portal.dispatch import start_up
from portal.dispatch.sweeper import Sweeper
from portal.ops import serving
from portal.ops.serving import refuse_demo_database


class Command(BaseCommand):
    help = "Give the workers whatever is due, and do it here while they do not answer."

    def handle(self, **_: Any) -> None:
        if not settings.REDIS_URL:
            raise CommandError("Set REDIS_URL. Without it, `serve` has its scheduler inside it.")
        refuse_demo_database()
        serving.refuse_broken_gateways()
        serving.wait_until_migrated()
        commands.stop_on_sigterm()
        start_up.check_the_database()
        start_up.watch_this_process("scheduler")
        with suppress(KeyboardInterrupt), Sweeper() as sweeper:
            while sweeper.is_alive():
                time.sleep(1)
