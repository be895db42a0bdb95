from django.db import migrations

from portal.registry.migrations._into_workspaces import into_workspaces


class Migration(migrations.Migration):
    dependencies = [
        ("uploads", "0004_date_of_issue"),
        ("registry", "0010_two_workspaces_each"),
    ]

    operations = [
        *into_workspaces("uploads", "upload"),
        migrations.RemoveField("upload", "provider"),
    ]
