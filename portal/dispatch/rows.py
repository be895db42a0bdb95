"""Save the same fields of many rows, each with its own values."""

from collections.abc import Collection

from django.db import connection, models, transaction


def save_all(rows: Collection[models.Model], *names: str) -> None:
    """One prepared statement, run for each row. Django's `bulk_update` builds a CASE for every
    row and field, which costs more than all the rest of a hand-over."""
    if not rows:
        return
    options, quoted = next(iter(rows))._meta, connection.ops.quote_name
    fields = [*(f for f in options.concrete_fields if f.name in names), options.pk]
    *changed, key = (f"{quoted(str(field.column))} = %s" for field in fields)
    statement = f"UPDATE {quoted(options.db_table)} SET {', '.join(changed)} WHERE {key}"
    with transaction.atomic(savepoint=False), connection.cursor() as cursor:
        database = cursor.db
        values = [
            [field.get_db_prep_save(getattr(row, field.attname), database) for field in fields]
            for row in rows
        ]
        cursor.executemany(statement, values)
