"""Tables that the database itself will not let anyone change or delete from."""

from typing import Any

from django.db import migrations


def protect(table: str) -> migrations.RunPython:
    """The migration step. SQLite loses triggers when it remakes a table, so a later migration
    that alters one of these tables must end with this again."""

    def forwards(apps: Any, editor: Any) -> None:
        backwards(apps, editor)
        if editor.connection.vendor == "postgresql":
            editor.execute(
                "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS "
                "$$ BEGIN RAISE 'append-only' USING ERRCODE = 'restrict_violation'; END $$"
            )
            refuse = "EXECUTE FUNCTION refuse_change()"
        else:
            refuse = "BEGIN SELECT RAISE(ABORT, 'append-only'); END"
        for event in ("update", "delete"):
            editor.execute(
                f"CREATE TRIGGER {table}_no_{event} BEFORE {event} ON {table} FOR EACH ROW {refuse}"
            )

    def backwards(apps: Any, editor: Any) -> None:
        on_table = f" ON {table}" if editor.connection.vendor == "postgresql" else ""
        for event in ("update", "delete"):
            editor.execute(f"DROP TRIGGER IF EXISTS {table}_no_{event}{on_table}")

    return migrations.RunPython(forwards, backwards)
