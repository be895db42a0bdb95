"""Take over the uploads from `broadcasts`.

Only Django's record of the models changes. The tables stay as they are.
"""

import uuid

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
                    name="Upload",
                    fields=[
                        (
                            "id",
                            models.UUIDField(
                                default=uuid.uuid4,
                                editable=False,
                                primary_key=True,
                                serialize=False,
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
                            "author",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("name", models.CharField(max_length=200)),
                        ("received_at", models.DateTimeField()),
                        (
                            "is_load",
                            models.BooleanField(
                                help_text="Its messages go on record as in force, not on air."
                            ),
                        ),
                        (
                            "is_from_browser",
                            models.BooleanField(
                                default=False, help_text="Cautions need accepting there."
                            ),
                        ),
                        ("accepts_warnings", models.BooleanField(default=False)),
                        (
                            "stage",
                            models.CharField(
                                choices=[
                                    ("checking", "Checking"),
                                    ("checked", "Waiting for you"),
                                    ("sending", "Sending"),
                                    ("done", "Done"),
                                ],
                                db_index=True,
                                default="checking",
                                max_length=10,
                            ),
                        ),
                        ("total", models.PositiveIntegerField()),
                        (
                            "done",
                            models.PositiveIntegerField(default=0, help_text="In this stage."),
                        ),
                        (
                            "held_until",
                            models.DateTimeField(
                                help_text="Real time: a worker's lease.", null=True
                            ),
                        ),
                    ],
                    options={
                        "db_table": "broadcasts_upload",
                        "ordering": ["-received_at"],
                    },
                ),
                migrations.CreateModel(
                    name="UploadItem",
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
                            "upload",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="items",
                                to="uploads.upload",
                            ),
                        ),
                        ("position", models.PositiveIntegerField()),
                        (
                            "file_name",
                            models.CharField(
                                blank=True, help_text="If there are several.", max_length=200
                            ),
                        ),
                        (
                            "line",
                            models.PositiveIntegerField(help_text="Where it begins in the file."),
                        ),
                        ("stored_request", models.JSONField()),
                        ("identifier", models.CharField(blank=True, max_length=80)),
                        (
                            "plan_in_words",
                            models.TextField(blank=True, help_text="Where and when it goes."),
                        ),
                        ("stored_findings", models.JSONField(default=list)),
                        (
                            "worst",
                            models.CharField(
                                blank=True, help_text="Its findings' highest level.", max_length=10
                            ),
                        ),
                        (
                            "broadcast",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="broadcasts.broadcast",
                            ),
                        ),
                        ("is_drafted", models.BooleanField(default=False)),
                    ],
                    options={
                        "db_table": "broadcasts_uploaditem",
                        "ordering": ["position"],
                        "constraints": [
                            models.UniqueConstraint(fields=("upload", "position"), name="one_item")
                        ],
                    },
                ),
            ],
        ),
    ]
