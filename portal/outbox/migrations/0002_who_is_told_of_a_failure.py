from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("mail", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="mail",
            name="provider_id",
            field=models.BigIntegerField(
                help_text="Who is told if it fails, where its address does not show that.",
                null=True,
            ),
        ),
    ]
