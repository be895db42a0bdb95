import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("broadcasts", "0012_plain_tables"),
        ("registry", "0010_two_workspaces_each"),
    ]

    operations = [
        migrations.CreateModel(
            name="SearchEntry",
            fields=[
                (
                    "broadcast",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="search_entry",
                        serialize=False,
                        to="broadcasts.broadcast",
                    ),
                ),
                (
                    "dated_at",
                    models.DateTimeField(
                        help_text="When it was accepted or, if it was only loaded, when it was issued."
                    ),
                ),
                (
                    "stored_waters",
                    models.BinaryField(help_text="WKB of the places in its text.", null=True),
                ),
                ("west", models.FloatField(null=True)),
                ("south", models.FloatField(null=True)),
                ("east", models.FloatField(help_text="Across 180°, it exceeds 180.", null=True)),
                ("north", models.FloatField(null=True)),
                (
                    "workspace",
                    models.ForeignKey(
                        db_index=False,
                        help_text="Copied from the broadcast, for the index.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.workspace",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "search entries",
                "indexes": [
                    models.Index(
                        fields=[
                            "workspace",
                            "-dated_at",
                            "-broadcast",
                            "south",
                            "north",
                            "west",
                            "east",
                        ],
                        name="search_entry_record",
                    )
                ],
            },
        ),
    ]
