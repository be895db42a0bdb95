from django.db import migrations

from portal.registry.migrations._into_workspaces import into_workspaces


class Migration(migrations.Migration):
    dependencies = [
        ("dispatch", "0010_cancelled_deliveries"),
        ("registry", "0010_two_workspaces_each"),
    ]

    operations = [
        *into_workspaces("dispatch", "message", db_index=False),
    ]
