from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("registry", "0006_back_ups_and_subjects"),
    ]

    operations = [
        migrations.CreateModel(
            name="LiveService",
            fields=[
                (
                    "service",
                    models.CharField(
                        choices=[
                            ("safetynet", "SafetyNET"),
                            ("safetycast", "SafetyCast"),
                            ("safetylink", "SafetyLink"),
                        ],
                        max_length=12,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("since", models.DateTimeField()),
                (
                    "is_off",
                    models.BooleanField(default=False, help_text="As the portal was last started."),
                ),
            ],
        ),
    ]
