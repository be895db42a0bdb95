import uuid

import django.db.models.functions.comparison
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("dispatch", "0006_recent_endings"),
    ]

    operations = [
        migrations.CreateModel(
            name="Installation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "identity",
                    models.UUIDField(default=uuid.uuid4, help_text="Each hold gives it a new one."),
                ),
                (
                    "place",
                    models.JSONField(
                        help_text="What the file system or PostgreSQL calls this database."
                    ),
                ),
                (
                    "ticks",
                    models.PositiveBigIntegerField(
                        default=0, help_text="Goes up while the portal runs."
                    ),
                ),
                (
                    "running_at",
                    models.DateTimeField(help_text="Real time of the latest tick.", null=True),
                ),
            ],
        ),
        migrations.AddField(
            model_name="heartbeat",
            name="error",
            field=models.TextField(
                blank=True, db_default="", default="", help_text="If a probe failed."
            ),
        ),
        migrations.AddField(
            model_name="restorehold",
            name="cause",
            field=models.CharField(
                choices=[
                    ("restore", "The portal was restored from a backup"),
                    ("copy", "The portal was started on a copy of its data"),
                    ("by_hand", "The administrator has held the portal"),
                    ("gap", "The portal was not running"),
                ],
                db_default="restore",
                default="restore",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="restorehold",
            name="records_end_at",
            field=models.DateTimeField(help_text="Such as the time of the backup.", null=True),
        ),
        migrations.AlterField(
            model_name="delivery",
            name="is_simulated",
            field=models.BooleanField(help_text="Never sent through the other kind of gateway."),
        ),
        migrations.AlterField(
            model_name="heartbeat",
            name="name",
            field=models.CharField(max_length=40, primary_key=True, serialize=False),
        ),
        migrations.AlterField(
            model_name="restorehold",
            name="restored_at",
            field=models.DateTimeField(help_text="Or held, or running again."),
        ),
        migrations.AddIndex(
            model_name="transmission",
            index=models.Index(
                condition=models.Q(("state__in", ["missed", "withheld", "failed"])),
                fields=["due_at"],
                name="transmission_lost",
            ),
        ),
        migrations.AddIndex(
            model_name="transmission",
            index=models.Index(
                django.db.models.functions.comparison.Coalesce("on_air_at", "handed_over_at"),
                condition=models.Q(("handed_over_at__isnull", False)),
                name="transmission_sent",
            ),
        ),
    ]
