from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("rescue", "0006_reported_alerts"),
    ]

    operations = [
        migrations.AddField(
            model_name="call",
            name="logged",
            field=models.JSONField(
                default=dict, help_text="What the log last said of each service."
            ),
        ),
    ]
