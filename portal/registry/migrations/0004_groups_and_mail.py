"""Take over the groups of ships from the simulator, and follow the outbox to its own app.

Only Django's record of the models changes. The tables stay as they are.
"""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("mail", "0001_initial"),
        ("registry", "0003_append_only"),
        ("simulator", "0001_initial"),
    ]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.CreateModel(
                    name="Group",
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
                            "owner",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="registry.provider",
                            ),
                        ),
                        ("name", models.CharField(max_length=60, unique=True)),
                    ],
                    options={
                        "db_table": "simulator_group",
                        "ordering": ["name"],
                    },
                ),
                migrations.AlterField(
                    model_name="step",
                    name="mails",
                    field=models.ManyToManyField(related_name="+", to="mail.mail"),
                ),
                migrations.AlterField(
                    model_name="edition",
                    name="mails",
                    field=models.ManyToManyField(related_name="+", to="mail.mail"),
                ),
            ],
        ),
    ]
