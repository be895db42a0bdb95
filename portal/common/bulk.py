"""Find and write many rows in one statement, without building a model object for each.

Django's `__in`, `bulk_update` and `bulk_create` compile each value by itself, which would cost more
than all the rest of a hand-over. Here PostgreSQL is given all the values as one parameter, and
SQLite runs one prepared statement for each row.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from django.db import connection, models, transaction
from pydantic_core import to_json


class _IsAnyOf(models.Func):
    arg_joiner, template = " = ANY(", "%(expressions)s)"
    output_field = models.BooleanField()


def where_in(field: str, keys: Iterable[object]) -> models.Q:
    """`field__in=keys`, which PostgreSQL is given as one array."""
    if connection.vendor != "postgresql":
        return models.Q((f"{field}__in", list(keys)))
    return models.Q(_IsAnyOf(field, models.Value(_as_array(keys))))


def select_where_in(
    model: type[models.Model], field: str, keys: Iterable[object], *names: str
) -> list[tuple[Any, ...]]:
    """`filter(field__in=keys).values_list(*names)`, for fields that hold no JSON.

    PostgreSQL is asked directly, because Django takes longer to compile so small a query than the
    server takes to answer it.
    """
    if connection.vendor != "postgresql":
        return list(model._default_manager.filter(where_in(field, keys)).values_list(*names))
    key_column, *columns = _columns(model, [field, *names])
    table = connection.ops.quote_name(model._meta.db_table)
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT {', '.join(columns)} FROM {table} WHERE {key_column} = ANY(%s)",
            [_as_array(keys)],
        )
        return list(cursor.fetchall())


def lock_available(rows: models.QuerySet[Any], at_most: int | None = None) -> list[Any]:
    """Lock those that nobody else holds, and give their keys. The rest are for next time."""
    free = rows.select_for_update(skip_locked=True, no_key=True, of=["self"])
    return list(free.values_list("pk", flat=True)[:at_most])


def update_all(model: type[models.Model], rows: Collection[Any], *names: str) -> None:
    """Store these fields of each row. A row is any object that has them and the model's key."""
    if not rows:
        return
    key, table = model._meta.pk.attname, connection.ops.quote_name(model._meta.db_table)
    values = [{name: getattr(row, name) for name in (*names, key)} for row in rows]
    *columns, key_column = _columns(model, values[0])
    if connection.vendor != "postgresql":
        changes = ", ".join(f"{column} = %s" for column in columns)
        _execute_for_each(model, f"UPDATE {table} SET {changes} WHERE {key_column} = %s", values)
        return
    changes = ", ".join(f"{column} = new.{column}" for column in columns)
    with connection.cursor() as cursor:
        # The array tells the planner how many rows there are, which it cannot see in the JSON.
        cursor.execute(
            f"UPDATE {table} old SET {changes} FROM json_populate_recordset(NULL::{table}, %s) new "
            f"WHERE old.{key_column} = new.{key_column} AND old.{key_column} = ANY(%s)",
            [_as_json(model, values), _as_array(each[key] for each in values)],
        )


def insert_all(model: type[models.Model], rows: Sequence[Mapping[str, Any]]) -> None:
    """Store new rows, which all name the same fields. Each other field takes its default."""
    if not rows:
        return
    left_out = (f for f in model._meta.concrete_fields if f.attname not in rows[0])
    defaults = {field.attname: field.get_default() for field in left_out if not field.primary_key}
    values = [{**defaults, **row} for row in rows]
    table = connection.ops.quote_name(model._meta.db_table)
    columns = ", ".join(_columns(model, values[0]))
    if connection.vendor != "postgresql":
        places = ", ".join("%s" for _ in values[0])
        _execute_for_each(model, f"INSERT INTO {table} ({columns}) VALUES ({places})", values)
        return
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {table} ({columns}) "
            f"SELECT {columns} FROM json_populate_recordset(NULL::{table}, %s)",
            [_as_json(model, values)],
        )


def _fields(model: type[models.Model], names: Iterable[str]) -> list[Any]:
    return [model._meta.get_field(name) for name in names]


def _columns(model: type[models.Model], names: Iterable[str]) -> list[str]:
    return [connection.ops.quote_name(field.column) for field in _fields(model, names)]


def _as_array(keys: Iterable[object]) -> str:
    return "{" + to_json(list(keys)).decode()[1:-1] + "}"


def _as_json(model: type[models.Model], rows: list[dict[str, Any]]) -> str:
    """The rows, with each value under its column's name. Few columns differ from their fields."""
    for field in _fields(model, rows[0]):
        if field.column != field.attname:
            for row in rows:
                row[field.column] = row.pop(field.attname)
    return to_json(rows).decode()


def _execute_for_each(
    model: type[models.Model], statement: str, rows: Sequence[Mapping[str, Any]]
) -> None:
    fields = _fields(model, rows[0])
    with transaction.atomic(savepoint=False), connection.cursor() as cursor:
        cursor.executemany(
            statement,
            [[f.get_db_prep_save(row[f.attname], cursor.db) for f in fields] for row in rows],
        )
