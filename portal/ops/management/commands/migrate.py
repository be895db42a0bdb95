import logging
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandError, CommandParser
from django.core.management.commands import migrate
from django.db import connection

from portal import __version__
from portal.common import schema
from portal.common.postgresql.maintenance import without_time_limits
from portal.ops import backup, restore_mark
from portal.ops.autodetector import Autodetector
from portal.ops.lazy_models import MigrationExecutor

logger = logging.getLogger(__name__)

# Django's command has no attribute for this, as it has for the autodetector.
migrate.MigrationExecutor = MigrationExecutor  # type: ignore[attr-defined]


class Command(migrate.Command):
    """Django's own command, with a backup first, and as much time as a large table needs."""

    autodetector = Autodetector

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--no-backup", action="store_true", help="if you have made your own")

    def handle(self, *args: Any, **options: Any) -> None:
        only_looks = options["plan"] or options["check_unapplied"]
        with without_time_limits():
            executor = MigrationExecutor(connection)
            schema.refuse_if_newer(executor.loader)
            is_behind = executor.migration_plan(executor.loader.graph.leaf_nodes())
            may_change = (is_behind or options["migration_name"]) and not only_looks
            step = len(executor.loader.applied_migrations)
            if may_change and not options["no_backup"] and (path := self.back_up(step)):
                # Other commands migrate quietly, since programs read what they print.
                say = self.stdout.write if options["verbosity"] else logger.warning
                say(f"The database as it was before this migration is in {path}")
            super().handle(*args, **options)
            if not (options["app_label"] or only_looks):
                restore_mark.hold_if_marked()

    def back_up(self, step: int) -> Path | None:
        # A database that is being restored has its backup already.
        if not step or backup.is_unused() or restore_mark.is_marked():
            return None
        # If a migration fails and the portal is started again and again, the step in the name keeps
        # the first backup from being replaced, and the disk from being filled.
        name = f"before-{__version__}-step-{step}.{'backup' if settings.EGC_BACKUP_KEY else 'gz'}"
        try:
            backup.write(path := backup.folder() / name)
        except CommandError as fault:
            raise CommandError(
                f"{fault} Nothing was migrated, because there would be no way back. Mend that, or "
                "make a backup yourself and run `egc-portal migrate --no-backup`."
            ) from fault
        return path
