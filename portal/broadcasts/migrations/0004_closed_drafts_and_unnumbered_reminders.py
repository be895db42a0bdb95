import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("broadcasts", "0003_upload_previews"),
        ("registry", "0003_append_only"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ClosedDraft",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("draft_id", models.PositiveBigIntegerField(db_index=True)),
                ("key", models.CharField(db_index=True, help_text="The draft's.", max_length=64)),
                ("closed_at", models.DateTimeField()),
            ],
            options={
                "ordering": ["-closed_at", "-pk"],
            },
        ),
        migrations.RemoveIndex(
            model_name="notice",
            name="notice_owed",
        ),
        migrations.AlterField(
            model_name="notice",
            name="ending",
            field=models.CharField(
                blank=True,
                choices=[
                    ("cancelled", "Cancelled by"),
                    ("superseded", "Superseded by"),
                    ("stopped", "Stopped by hand"),
                    ("told", "Stopped by hand, and ships were told another way"),
                    ("itself", "Cancelled itself"),
                    ("unsent", "Never went out"),
                ],
                max_length=10,
            ),
        ),
        migrations.AddIndex(
            model_name="notice",
            index=models.Index(
                condition=models.Q(
                    ("aired_at__isnull", False), ("ended_by", None), ("ending", "stopped")
                ),
                fields=["provider"],
                name="notice_owed",
            ),
        ),
        migrations.AddField(
            model_name="closeddraft",
            name="broadcast",
            field=models.OneToOneField(
                help_text="None if it was deleted.",
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="broadcasts.broadcast",
            ),
        ),
        migrations.AddField(
            model_name="closeddraft",
            name="closed_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="closeddraft",
            name="provider",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="registry.provider",
            ),
        ),
    ]
