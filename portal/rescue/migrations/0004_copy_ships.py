"""Copy each linked ship's MMSI and name. Every alert so far came from a simulated ship.

This is a migration of its own, because PostgreSQL cannot alter a table in the transaction that has
changed its rows.
"""

from typing import Any

from django.db import migrations
from django.db.models import OuterRef, Subquery

MODELS = ("Case", "Party", "Entry")


def name_the_ships(apps: Any, editor: Any) -> None:
    ship = apps.get_model("simulator", "Ship").objects.filter(pk=OuterRef("ship"))
    for name in MODELS:
        apps.get_model("rescue", name).objects.exclude(ship=None).update(
            ship_mmsi=Subquery(ship.values("mmsi")), ship_name=Subquery(ship.values("name"))
        )
    apps.get_model("rescue", "Case").objects.filter(is_from_alert=True).update(is_drill=True)


def link_the_ships(apps: Any, editor: Any) -> None:
    ship = apps.get_model("simulator", "Ship").objects.filter(mmsi=OuterRef("ship_mmsi"))
    for name in MODELS:
        apps.get_model("rescue", name).objects.update(ship=Subquery(ship.values("pk")))


class Migration(migrations.Migration):
    dependencies = [("rescue", "0003_ships_by_name")]
    operations = [migrations.RunPython(name_the_ships, link_the_ships)]
