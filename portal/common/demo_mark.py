"""Tell whether the database is a demo's, whose passwords are on show.

The real commands and the real gateways refuse such a database. They must do so even when the demo
app is not installed, so this module reads the demo's table directly.
"""

from django.db import connection

_TABLE = "demo_demomark"


def is_demo_database() -> bool:
    with connection.cursor() as cursor:
        if _TABLE not in connection.introspection.table_names(cursor):
            return False
        cursor.execute(f"SELECT 1 FROM {_TABLE} LIMIT 1")
        return cursor.fetchone() is not None
