from typing import Any

from django.db import migrations

_INDEXES = {"broadcast_words": "text", "broadcast_area_words": "UPPER(area_label)"}


def add(apps: Any, editor: Any) -> None:
    """On PostgreSQL a search then costs the same however long the record is."""
    if editor.connection.vendor == "postgresql":
        editor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
        for name, column in _INDEXES.items():
            editor.execute(
                f"CREATE INDEX {name} ON broadcasts_broadcast USING gin ({column} gin_trgm_ops)"
            )


def remove(apps: Any, editor: Any) -> None:
    for name in _INDEXES:
        editor.execute(f"DROP INDEX IF EXISTS {name}")


class Migration(migrations.Migration):
    dependencies = [("broadcasts", "0001_initial")]
    operations = [migrations.RunPython(add, remove)]
