import django.db.models.deletion
from django.db import migrations, models

import portal.common.fields


class Migration(migrations.Migration):
    dependencies = [
        ("monitoring", "0004_copy_alarms"),
        ("alarms", "0001_initial"),
        ("exchange", "0002_mail_that_awaits_a_reader"),
    ]

    operations = [
        migrations.AddField(
            model_name="announcement",
            name="sounded_at",
            field=models.DateTimeField(help_text="Its alarm's, when that was told.", null=True),
        ),
        migrations.AlterField(
            model_name="announcement",
            name="alarm",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="alarms.alarm",
            ),
        ),
        migrations.AlterField(
            model_name="announcement",
            name="event",
            field=models.CharField(
                choices=[
                    ("broadcast.on_air", "A message is on air"),
                    ("broadcast.failed", "A message has failed"),
                    ("broadcast.cancelled", "A message is cancelled"),
                    ("alarm.raised", "An alarm opens"),
                ],
                max_length=30,
            ),
        ),
        migrations.AlterField(
            model_name="webhook",
            name="events",
            field=portal.common.fields.ChoiceListField(
                choices=[
                    ("broadcast.on_air", "A message is on air"),
                    ("broadcast.failed", "A message has failed"),
                    ("broadcast.cancelled", "A message is cancelled"),
                    ("alarm.raised", "An alarm opens"),
                ],
                verbose_name="call it when",
            ),
        ),
    ]
