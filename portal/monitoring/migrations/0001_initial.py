import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("dispatch", "0001_initial"),
        ("registry", "0003_append_only"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Alarm",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                    "verdict",
                    models.CharField(
                        choices=[
                            ("confirmed", "Confirmed"),
                            ("late", "Late"),
                            ("corrupted", "Corrupted"),
                            ("missing", "Missing"),
                            ("after_cancel", "Sent after its cancellation"),
                        ],
                        max_length=12,
                    ),
                ),
                ("count", models.PositiveIntegerField(default=0)),
                ("raised_at", models.DateTimeField()),
                ("acknowledged_at", models.DateTimeField(null=True)),
                (
                    "acknowledged_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.provider",
                    ),
                ),
            ],
            options={
                "ordering": ["-raised_at"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("acknowledged_at", None)),
                        fields=("provider", "service", "verdict"),
                        name="one_open_alarm",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Observation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("region", models.CharField(blank=True, max_length=5)),
                ("due_at", models.DateTimeField(db_index=True)),
                (
                    "verdict",
                    models.CharField(
                        choices=[
                            ("confirmed", "Confirmed"),
                            ("late", "Late"),
                            ("corrupted", "Corrupted"),
                            ("missing", "Missing"),
                            ("after_cancel", "Sent after its cancellation"),
                        ],
                        max_length=12,
                    ),
                ),
                ("detail", models.TextField(blank=True)),
                ("heard_at", models.DateTimeField(null=True)),
                (
                    "delay_seconds",
                    models.FloatField(help_text="From when it was due to being heard.", null=True),
                ),
                ("characters", models.PositiveIntegerField(default=0)),
                ("airtime_seconds", models.FloatField(default=0)),
                ("heard_text", models.TextField(blank=True, help_text="Kept only if it differs.")),
                (
                    "provider",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.provider",
                    ),
                ),
                (
                    "transmission",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="dispatch.transmission",
                    ),
                ),
            ],
            options={
                "ordering": ["-due_at", "-pk"],
                "indexes": [
                    models.Index(fields=["provider", "-due_at"], name="observation_board"),
                    models.Index(
                        condition=models.Q(("verdict", "confirmed"), _negated=True),
                        fields=["verdict", "-due_at"],
                        name="observation_faults",
                    ),
                ],
            },
        ),
    ]
