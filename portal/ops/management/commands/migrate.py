from typing import Any

from django.core.management.commands import migrate

from portal.common.postgresql.maintenance import without_time_limits
from portal.ops import restore_mark
from portal.ops.autodetector import Autodetector
from portal.ops.lazy_models import MigrationExecutor

# Django's command has no attribute for this, as it has for the autodetector.
migrate.MigrationExecutor = MigrationExecutor  # type: ignore[attr-defined]


class Command(migrate.Command):
    """Django's own command, with as much time as a large table needs."""

    autodetector = Autodetector

    def handle(self, *args: Any, **options: Any) -> None:
        with without_time_limits():
            super().handle(*args, **options)
            if not (options["app_label"] or options["plan"] or options["check_unapplied"]):
                restore_mark.hold_if_marked()
