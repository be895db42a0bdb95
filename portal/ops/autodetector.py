"""What `migrate` and `makemigrations` use to compare the models with the migrations."""

from typing import Any

from django.conf import settings
from django.db.migrations.autodetector import MigrationAutodetector


class Autodetector(MigrationAutodetector):
    def changes(self, *args: Any, **kwargs: Any) -> Any:
        """With the simulator off its models are not loaded. Django would take that to mean that
        they were deleted, and would ask for a migration that drops their tables."""
        left_out = () if settings.EGC_SIMULATOR else ("simulator", "demo")
        found = super().changes(*args, **kwargs)
        return {app: migrations for app, migrations in found.items() if app not in left_out}
