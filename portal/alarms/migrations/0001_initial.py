import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("registry", "0007_live_services"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Contacts",
            fields=[
                (
                    "provider",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="registry.provider",
                    ),
                ),
                (
                    "first",
                    models.CharField(blank=True, max_length=100, verbose_name="first contact"),
                ),
                (
                    "second",
                    models.CharField(blank=True, max_length=100, verbose_name="second contact"),
                ),
                (
                    "wait_minutes",
                    models.PositiveSmallIntegerField(
                        default=5,
                        help_text="Before the first call, and between calls. Distress and urgency do not wait.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(120),
                        ],
                        verbose_name="minutes to wait for an acknowledgement",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "contacts",
            },
        ),
        migrations.CreateModel(
            name="Round",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("leased_until", models.DateTimeField(null=True)),
                ("finished_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Page",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("tag", models.CharField(max_length=100)),
                ("title", models.TextField()),
                ("body", models.TextField()),
                ("created_at", models.DateTimeField()),
                ("due_at", models.DateTimeField(db_index=True, null=True)),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("sent_at", models.DateTimeField(null=True)),
                (
                    "failed_at",
                    models.DateTimeField(help_text="Its latest try, if that failed.", null=True),
                ),
            ],
            options={
                "ordering": ["-pk"],
                "indexes": [models.Index(fields=["tag", "-id"], name="page_log")],
            },
        ),
        migrations.CreateModel(
            name="Alarm",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.CharField(help_text="The check that finds it.", max_length=100)),
                ("kind", models.CharField(max_length=20)),
                (
                    "service",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("safetynet", "SafetyNET"),
                            ("safetycast", "SafetyCast"),
                            ("safetylink", "SafetyLink"),
                        ],
                        max_length=12,
                    ),
                ),
                (
                    "key",
                    models.CharField(
                        blank=True, help_text="Tells it from others of its kind.", max_length=40
                    ),
                ),
                (
                    "level",
                    models.PositiveSmallIntegerField(
                        choices=[(0, "Notice"), (1, "Fault"), (2, "Urgency"), (3, "Distress")],
                        default=1,
                    ),
                ),
                (
                    "health",
                    models.CharField(
                        choices=[
                            ("unaffected", "Unaffected"),
                            ("until_seen", "Not well until it is acknowledged"),
                            ("until_cleared", "Not well until it clears"),
                        ],
                        default="unaffected",
                        max_length=15,
                    ),
                ),
                ("summary", models.TextField()),
                ("link", models.CharField(blank=True, max_length=200)),
                (
                    "subjects",
                    models.JSONField(default=list, help_text="A new one makes it sound again."),
                ),
                (
                    "is_pending",
                    models.BooleanField(
                        default=False, help_text="Its cause may be only a moment's."
                    ),
                ),
                ("opened_at", models.DateTimeField()),
                (
                    "sounded_at",
                    models.DateTimeField(help_text="When it opened, or last got worse.", null=True),
                ),
                ("acknowledged_at", models.DateTimeField(null=True)),
                ("cleared_at", models.DateTimeField(null=True)),
                ("next_mail_at", models.DateTimeField(null=True)),
                ("next_call_at", models.DateTimeField(null=True)),
                (
                    "calls",
                    models.PositiveIntegerField(
                        default=0, help_text="Since it last began to sound."
                    ),
                ),
                (
                    "tags_called",
                    models.JSONField(default=list, help_text="They are told when it clears."),
                ),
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
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.provider",
                    ),
                ),
            ],
            options={
                "ordering": ["-opened_at", "-pk"],
                "indexes": [
                    models.Index(
                        condition=models.Q(("cleared_at", None)),
                        fields=["provider"],
                        name="alarm_open",
                    )
                ],
            },
        ),
    ]
