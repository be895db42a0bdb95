import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("broadcasts", "0016_house_style_and_places"),
        ("dispatch", "0013_timetables_name_their_areas"),
        ("registry", "0010_two_workspaces_each"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="broadcast",
            name="received_at",
            field=models.DateTimeField(help_text="When that report was received.", null=True),
        ),
        migrations.AddField(
            model_name="broadcast",
            name="source",
            field=models.TextField(
                blank=True, db_default="", default="", help_text="Who reported it."
            ),
        ),
        migrations.CreateModel(
            name="Original",
            fields=[
                (
                    "key",
                    models.CharField(
                        help_text="A hash of its provider, name and content.",
                        max_length=64,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("size", models.PositiveIntegerField(help_text="In bytes.")),
                ("sha256", models.CharField(help_text="Of its content.", max_length=64)),
                (
                    "unsent_since",
                    models.DateTimeField(
                        help_text="None once a broadcast has it. It is then kept for good.",
                        null=True,
                    ),
                ),
                ("content", models.BinaryField()),
                (
                    "provider",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.provider",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="broadcast",
            name="original",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="broadcasts.original",
            ),
        ),
        migrations.AddIndex(
            model_name="broadcast",
            index=models.Index(
                condition=models.Q(("original__isnull", False)),
                fields=["original"],
                name="broadcast_original",
            ),
        ),
        migrations.AddIndex(
            model_name="original",
            index=models.Index(
                condition=models.Q(("unsent_since__isnull", False)),
                fields=["unsent_since"],
                name="original_unsent",
            ),
        ),
    ]
