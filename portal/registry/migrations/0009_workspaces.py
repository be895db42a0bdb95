import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("registry", "0008_addresses_follow_their_users")]

    operations = [
        migrations.AlterModelTable(name="group", table=None),
        migrations.CreateModel(
            name="Workspace",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("is_practice", models.BooleanField()),
                (
                    "needs_approval",
                    models.BooleanField(
                        default=False,
                        help_text="Distress never does.",
                        verbose_name="every message needs a colleague's approval",
                    ),
                ),
                (
                    "is_public",
                    models.BooleanField(
                        default=False,
                        help_text="Drafts and SAR traffic never appear there.",
                        verbose_name="show what is in force on the public page",
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="registry.provider",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("provider", "is_practice"), name="one_workspace"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("is_practice", True), ("is_public", True), _negated=True
                        ),
                        name="practice_is_never_public",
                    ),
                ],
            },
        ),
    ]
