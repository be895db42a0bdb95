"""Give up the outbox to `mail`.

Only Django's record of the models changes. The tables stay as they are.
"""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0003_revoked_access_and_failed_mail"),
        ("registry", "0004_groups_and_mail"),
    ]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.DeleteModel(
                    name="Mail",
                ),
                migrations.DeleteModel(
                    name="Attachment",
                ),
            ],
        ),
    ]
