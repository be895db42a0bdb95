"""Take over the drafts from `broadcasts`.

Only Django's record of the models changes. The tables stay as they are.
"""

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "__first__"),
        ("broadcasts", "0004_closed_drafts_and_unnumbered_reminders"),
    ]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.CreateModel(
                    name="Draft",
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
                            "provider",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="+",
                                to="registry.provider",
                            ),
                        ),
                        (
                            "key",
                            models.CharField(
                                help_text="Its form's idempotency key.", max_length=64
                            ),
                        ),
                        ("typed", models.TextField(help_text="URL-encoded.")),
                        (
                            "fingerprint",
                            models.CharField(
                                blank=True, help_text="Of its request.", max_length=64
                            ),
                        ),
                        ("version", models.PositiveIntegerField(default=1)),
                        (
                            "author",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "edited_by",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("edited_at", models.DateTimeField()),
                        ("awaits_approval", models.BooleanField(default=False)),
                        (
                            "approved_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "db_table": "broadcasts_draft",
                        "ordering": ["-awaits_approval", "-edited_at"],
                        "constraints": [
                            models.UniqueConstraint(fields=("provider", "key"), name="one_draft")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ClosedDraft",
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
                            "provider",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="+",
                                to="registry.provider",
                            ),
                        ),
                        ("draft_id", models.PositiveBigIntegerField(db_index=True)),
                        (
                            "key",
                            models.CharField(
                                db_index=True, help_text="The draft's.", max_length=64
                            ),
                        ),
                        (
                            "broadcast",
                            models.OneToOneField(
                                help_text="None if it was deleted.",
                                null=True,
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="+",
                                to="broadcasts.broadcast",
                            ),
                        ),
                        (
                            "closed_by",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("closed_at", models.DateTimeField()),
                    ],
                    options={
                        "db_table": "broadcasts_closeddraft",
                        "ordering": ["-closed_at", "-pk"],
                    },
                ),
            ],
        ),
    ]
