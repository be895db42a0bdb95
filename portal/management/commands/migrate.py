from typing import Any

from django.core.management.commands import migrate

from portal.postgresql.maintenance import without_time_limits


class Command(migrate.Command):
    """Django's own command, with as much time as a large table needs."""

    def handle(self, *args: Any, **options: Any) -> None:
        with without_time_limits():
            super().handle(*args, **options)
