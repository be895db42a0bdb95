"""Keep this release away from a database that a later one has migrated."""

from django.core.management import CommandError
from django.db.migrations.loader import MigrationLoader

from portal import __version__


def refuse_if_newer(loader: MigrationLoader) -> None:
    """This release would misread such a database, and could send what it should not."""
    if unknown := sorted(set(loader.applied_migrations) - set(loader.disk_migrations)):
        raise CommandError(
            f"A later release has used this database: {__version__} does not know its migration "
            f"{'.'.join(unknown[0])}. Nothing was changed. Install that release again or, to go "
            "back, restore the backup that was made before the upgrade into an empty database."
        )
