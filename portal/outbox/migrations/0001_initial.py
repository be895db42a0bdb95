"""Take over the outbox from `accounts`.

Only Django's record of the models changes. The tables stay as they are.
"""

import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0003_revoked_access_and_failed_mail"),
    ]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.CreateModel(
                    name="Attachment",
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
                        ("name", models.CharField(max_length=100)),
                        ("content", models.BinaryField()),
                    ],
                    options={
                        "db_table": "accounts_attachment",
                    },
                ),
                migrations.CreateModel(
                    name="Mail",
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
                        ("to", models.EmailField(max_length=254)),
                        ("subject", models.TextField()),
                        ("body", models.TextField()),
                        (
                            "is_secret",
                            models.BooleanField(
                                default=False, help_text="Its body is wiped once it is sent."
                            ),
                        ),
                        (
                            "due_at",
                            models.DateTimeField(
                                db_index=True, default=django.utils.timezone.now, null=True
                            ),
                        ),
                        ("attempts", models.PositiveIntegerField(default=0)),
                        (
                            "sent_at",
                            models.DateTimeField(
                                help_text="When the mail server took it.", null=True
                            ),
                        ),
                        ("given_up_at", models.DateTimeField(db_index=True, null=True)),
                        ("last_error", models.TextField(blank=True, db_default="", default="")),
                        (
                            "is_in_doubt",
                            models.BooleanField(
                                db_default=False,
                                default=False,
                                help_text="A try may have delivered it.",
                            ),
                        ),
                        (
                            "attachments",
                            models.ManyToManyField(related_name="+", to="mail.attachment"),
                        ),
                    ],
                    options={
                        "db_table": "accounts_mail",
                        "ordering": ["pk"],
                    },
                ),
            ],
        ),
    ]
