"""Find and write many rows at once. Django's `__in`, `bulk_update` and `bulk_create` compile each
value by itself, which would cost more than all the rest of a hand-over."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from operator import attrgetter
from typing import Any

from django.db import connection, models, transaction


class _IsAnyOf(models.Func):
    arg_joiner, template = " = ANY(", "%(expressions)s)"
    output_field = models.BooleanField()


def where_in(field: str, keys: Iterable[object]) -> models.Q:
    """`field__in=keys`, which PostgreSQL is given as one array."""
    if connection.vendor != "postgresql":
        return models.Q((f"{field}__in", list(keys)))
    array = "{" + json.dumps([str(key) for key in keys])[1:-1] + "}"
    return models.Q(_IsAnyOf(field, models.Value(array)))


def lock_available(rows: models.QuerySet[Any], at_most: int | None = None) -> list[Any]:
    """Lock those that nobody else holds, and give their keys. The rest are for next time."""
    free = rows.select_for_update(skip_locked=True, no_key=True, of=["self"])
    return list(free.values_list("pk", flat=True)[:at_most])


def save_all(rows: Collection[models.Model], *names: str) -> None:
    """Save these fields: in one statement for rows that agree, and one prepared for the rest."""
    if not rows:
        return
    model, alike = type(next(iter(rows))), defaultdict[tuple[Any, ...], list[Any]](list)
    for row in rows:
        alike[tuple(getattr(row, name) for name in names)].append(row.pk)
    by_name, quoted = {f.name: f for f in model._meta.concrete_fields}, connection.ops.quote_name
    fields = [*(by_name[name] for name in names), model._meta.pk]
    *changed, key = (f"{quoted(str(field.column))} = %s" for field in fields)
    statement = f"UPDATE {quoted(model._meta.db_table)} SET {', '.join(changed)} WHERE {key}"
    with transaction.atomic(savepoint=False), connection.cursor() as cursor:
        singles = []
        for values, pks in alike.items():
            if pks[1:]:
                model._base_manager.filter(where_in("pk", pks)).update(
                    **dict(zip(names, values, strict=True))
                )
            else:
                pairs = zip(fields, (*values, *pks), strict=True)
                singles.append([field.get_db_prep_save(v, cursor.db) for field, v in pairs])
        if singles:
            cursor.executemany(statement, singles)


def insert_all(model: type[models.Model], rows: Sequence[models.Model]) -> None:
    """For rows of plain values, whose keys the database gives and nobody needs back."""
    if connection.vendor != "postgresql" or not rows:
        model._base_manager.bulk_create(rows)
        return
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    columns = ", ".join(connection.ops.quote_name(str(field.column)) for field in fields)
    values_of = attrgetter(*(field.attname for field in fields))
    statement = f"COPY {model._meta.db_table} ({columns}) FROM STDIN"
    with (
        connection.wrap_database_errors,
        connection.cursor() as cursor,
        cursor.copy(statement) as copy,
    ):
        for row in rows:
            copy.write_row(values_of(row))
