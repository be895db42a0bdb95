from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("monitoring", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="alarm",
            name="message_names",
            field=models.JSONField(default=list, help_text="Of the first few messages."),
        ),
    ]
