"""Take over the clock's model. Its table is there already."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("simulator", "0005_plain_tables"), ("clock", "0002_into_the_simulator")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.CreateModel(
                    name="ClockSetting",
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
                            "shown",
                            models.DateTimeField(help_text="What it showed when it was set."),
                        ),
                        ("set_at", models.DateTimeField(help_text="Real time.")),
                        ("speed", models.FloatField()),
                        (
                            "until",
                            models.DateTimeField(help_text="Real time. After this its speed is 1."),
                        ),
                    ],
                ),
            ]
        )
    ]
