"""Call the fleet's counter its version. The columns keep their names, so no table changes."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("simulator", "0002_plug_in")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RenameField("ship", "tick", "fleet_version"),
                migrations.AlterField(
                    "ship",
                    "fleet_version",
                    models.BigIntegerField(db_column="tick", db_index=True, default=0),
                ),
                migrations.RenameField("fleetstate", "tick", "version"),
                migrations.AlterField(
                    "fleetstate", "version", models.BigIntegerField(db_column="tick", default=0)
                ),
                migrations.RenameField("fleetstate", "ships_tick", "ships_version"),
                migrations.AlterField(
                    "fleetstate",
                    "ships_version",
                    models.BigIntegerField(db_column="ships_tick", default=0),
                ),
            ]
        )
    ]
