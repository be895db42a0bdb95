"""Give up drafts and uploads to their own apps, and rename three models.

Only Django's record of the models changes. The tables stay as they are.
"""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("broadcasts", "0004_closed_drafts_and_unnumbered_reminders"),
        ("drafts", "0001_initial"),
        ("uploads", "0001_initial"),
    ]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.DeleteModel(
                    name="ClosedDraft",
                ),
                migrations.DeleteModel(
                    name="Draft",
                ),
                migrations.DeleteModel(
                    name="UploadItem",
                ),
                migrations.DeleteModel(
                    name="Upload",
                ),
                migrations.RenameModel(
                    old_name="Desk",
                    new_name="ProviderSettings",
                ),
                migrations.AlterModelTable(
                    name="providersettings",
                    table="broadcasts_desk",
                ),
                migrations.RenameModel(
                    old_name="OwnText",
                    new_name="CustomStartingText",
                ),
                migrations.AlterModelTable(
                    name="customstartingtext",
                    table="broadcasts_owntext",
                ),
                migrations.RenameModel(
                    old_name="Notice",
                    new_name="InForceMessage",
                ),
                migrations.AlterModelTable(
                    name="inforcemessage",
                    table="broadcasts_notice",
                ),
                migrations.AlterModelOptions(
                    name="providersettings",
                    options={"verbose_name": "desk"},
                ),
                migrations.CreateModel(
                    name="Replacement",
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
                            "newer",
                            models.ForeignKey(
                                db_column="from_notice_id",
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="+",
                                to="broadcasts.inforcemessage",
                            ),
                        ),
                        (
                            "older",
                            models.ForeignKey(
                                db_column="to_notice_id",
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="+",
                                to="broadcasts.inforcemessage",
                            ),
                        ),
                    ],
                    options={
                        "db_table": "broadcasts_notice_ends",
                        "unique_together": {("newer", "older")},
                    },
                ),
                migrations.AlterField(
                    model_name="inforcemessage",
                    name="ends",
                    field=models.ManyToManyField(
                        help_text="As its preview said.",
                        related_name="+",
                        through="broadcasts.Replacement",
                        through_fields=("newer", "older"),
                        to="broadcasts.inforcemessage",
                    ),
                ),
            ],
        ),
    ]
