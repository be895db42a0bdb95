"""Drop the foreign keys to simulated ships, and give up the distress buttons' table."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("rescue", "0004_copy_ships"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="case",
            name="one_open_case",
        ),
        migrations.RemoveConstraint(
            model_name="party",
            name="ship_once_a_case",
        ),
        migrations.RemoveField(
            model_name="case",
            name="ship",
        ),
        migrations.RemoveField(
            model_name="party",
            name="ship",
        ),
        migrations.RemoveField(
            model_name="entry",
            name="ship",
        ),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.UniqueConstraint(
                condition=models.Q(("closed_at", None), models.Q(("ship_mmsi", ""), _negated=True)),
                fields=("ship_mmsi",),
                name="one_open_case",
            ),
        ),
        migrations.AddConstraint(
            model_name="party",
            constraint=models.UniqueConstraint(
                condition=models.Q(("ship_mmsi", ""), _negated=True),
                fields=("case", "ship_mmsi"),
                name="ship_once_a_case",
            ),
        ),
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.DeleteModel(
                    name="Beacon",
                ),
            ],
        ),
    ]
