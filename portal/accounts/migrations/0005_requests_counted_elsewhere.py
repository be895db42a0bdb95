"""Forget the model that counted requests, which `portal.common.rate_limits` now does.

Only Django's record of the models changes. The table stays as it is, so that an upgrade deletes
no stored row and can be reversed.
"""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("accounts", "0004_outbox_moved")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[migrations.DeleteModel(name="CountedRequest")],
        ),
    ]
