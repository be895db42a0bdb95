from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("exchange", "0003_alarms_moved"),
        ("monitoring", "0004_copy_alarms"),
    ]

    operations = [
        migrations.AddField(
            model_name="observation",
            name="had_left",
            field=models.BooleanField(
                db_default=True,
                default=True,
                help_text="False if it was missing because it had not gone.",
            ),
        ),
        migrations.RemoveField(
            model_name="monitorreceiver",
            name="is_silence_reported",
        ),
        migrations.DeleteModel(
            name="Alarm",
        ),
    ]
