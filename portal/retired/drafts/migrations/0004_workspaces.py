from django.db import migrations

from portal.registry.migrations._into_workspaces import into_workspaces


class Migration(migrations.Migration):
    dependencies = [
        ("drafts", "0003_review"),
        ("registry", "0010_two_workspaces_each"),
    ]

    operations = [
        migrations.RemoveConstraint("draft", "one_draft"),
        *into_workspaces("drafts", "draft"),
        migrations.RemoveField("draft", "provider"),
        *into_workspaces("drafts", "closeddraft"),
        migrations.RemoveField("closeddraft", "provider"),
    ]
