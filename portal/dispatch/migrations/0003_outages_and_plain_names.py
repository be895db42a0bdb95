"""Take over the outages from the simulator, and rename a model and a field.

Only Django's record of the models changes. The tables stay as they are.
"""

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "__first__"),
        ("dispatch", "0002_delivery_held_by"),
        ("simulator", "0001_initial"),
    ]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.CreateModel(
                    name="Outage",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True,
                                primary_key=True,
                                serialize=False,
                                verbose_name="ID",
                            ),
                        ),
                        (
                            "service",
                            models.CharField(
                                choices=[
                                    ("safetynet", "SafetyNET"),
                                    ("safetycast", "SafetyCast"),
                                    ("safetylink", "SafetyLink"),
                                ],
                                max_length=12,
                            ),
                        ),
                        (
                            "region",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("AOR-W", "AOR-W"),
                                    ("AOR-E", "AOR-E"),
                                    ("POR", "POR"),
                                    ("IOR", "IOR"),
                                ],
                                help_text="One of SafetyNET's. Leave it empty for the whole service.",
                                max_length=5,
                                verbose_name="satellite",
                            ),
                        ),
                        (
                            "kind",
                            models.CharField(
                                choices=[
                                    ("down", "Down"),
                                    ("slow", "Slow"),
                                    ("dropping", "Dropping messages"),
                                    ("corrupting", "Corrupting messages"),
                                ],
                                default="down",
                                max_length=10,
                            ),
                        ),
                        ("is_planned", models.BooleanField(default=False, verbose_name="planned")),
                        (
                            "starts_at",
                            models.DateTimeField(
                                blank=True, help_text="Empty means now.", verbose_name="from (UTC)"
                            ),
                        ),
                        (
                            "ends_at",
                            models.DateTimeField(
                                blank=True,
                                help_text="Empty means until it is ended.",
                                null=True,
                                verbose_name="until (UTC)",
                            ),
                        ),
                        ("reason", models.CharField(max_length=200)),
                        (
                            "announced_by",
                            models.ForeignKey(
                                editable=False,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "db_table": "simulator_outage",
                        "ordering": ["-starts_at"],
                    },
                ),
                migrations.RenameModel(
                    old_name="Pulse",
                    new_name="Heartbeat",
                ),
                migrations.AlterModelTable(
                    name="heartbeat",
                    table="dispatch_pulse",
                ),
                migrations.RenameField(
                    model_name="delivery",
                    old_name="warrant",
                    new_name="authority",
                ),
                migrations.AlterField(
                    model_name="delivery",
                    name="authority",
                    field=models.JSONField(
                        db_column="warrant", help_text="The certificate's areas that allowed it."
                    ),
                ),
            ],
        ),
    ]
