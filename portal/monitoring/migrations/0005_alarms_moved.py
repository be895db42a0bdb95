from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [
        ("exchange", "0003_alarms_moved"),
        ("monitoring", "0004_copy_alarms"),
    ]

    operations = [
        migrations.RemoveField(
            model_name="monitorreceiver",
            name="is_silence_reported",
        ),
        migrations.DeleteModel(
            name="Alarm",
        ),
    ]
