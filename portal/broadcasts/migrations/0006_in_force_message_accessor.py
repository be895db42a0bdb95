"""Rename `broadcast.notice` to `broadcast.in_force_message`. No table changes."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("broadcasts", "0005_one_job"),
    ]

    operations = [
        migrations.AlterField(
            model_name="inforcemessage",
            name="broadcast",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT,
                primary_key=True,
                related_name="in_force_message",
                serialize=False,
                to="broadcasts.broadcast",
            ),
        ),
    ]
