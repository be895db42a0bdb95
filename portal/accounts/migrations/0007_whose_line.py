from django.db import migrations, models

from portal.accounts.append_only import protect


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0006_tokens_from_the_command_line"),
    ]

    operations = [
        migrations.AddField(
            model_name="auditevent",
            name="about_provider",
            field=models.BigIntegerField(help_text="Whose its subject was.", null=True),
        ),
        migrations.AddField(
            model_name="auditevent",
            name="by_provider",
            field=models.BigIntegerField(help_text="For which its actor was working.", null=True),
        ),
        protect("accounts_auditevent"),
    ]
