from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("adapters", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="RefusedLogin",
            fields=[
                ("fingerprint", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("words", models.TextField()),
            ],
        ),
    ]
