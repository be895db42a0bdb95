"""Add the columns that name a ship, and the flag that says that a case is a drill."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("rescue", "0002_who_pressed_the_button"),
    ]

    operations = [
        migrations.AddField(
            model_name="case",
            name="ship_mmsi",
            field=models.CharField(blank=True, editable=False, max_length=9),
        ),
        migrations.AddField(
            model_name="case",
            name="ship_name",
            field=models.CharField(blank=True, editable=False, max_length=30),
        ),
        migrations.AddField(
            model_name="party",
            name="ship_mmsi",
            field=models.CharField(blank=True, editable=False, max_length=9),
        ),
        migrations.AddField(
            model_name="party",
            name="ship_name",
            field=models.CharField(blank=True, editable=False, max_length=30),
        ),
        migrations.AddField(
            model_name="entry",
            name="ship_mmsi",
            field=models.CharField(blank=True, editable=False, max_length=9),
        ),
        migrations.AddField(
            model_name="entry",
            name="ship_name",
            field=models.CharField(blank=True, editable=False, max_length=30),
        ),
        migrations.AddField(
            model_name="case",
            name="is_drill",
            field=models.BooleanField(default=False, help_text="It never goes on a real service."),
        ),
    ]
