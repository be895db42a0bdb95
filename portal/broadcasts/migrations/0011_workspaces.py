from typing import Any

from django.db import migrations

from portal.registry.migrations._into_workspaces import into_workspaces


def copy_settings(apps: Any, editor: Any) -> None:
    """Practice has needed approval whenever live work did, and goes on doing so."""
    workspaces = apps.get_model("registry", "Workspace").objects
    for settings in apps.get_model("broadcasts", "ProviderSettings").objects.all():
        both = workspaces.filter(provider=settings.provider_id)
        both.update(needs_approval=settings.needs_approval)
        both.filter(is_practice=False).update(is_public=settings.is_public)


class Migration(migrations.Migration):
    dependencies = [
        ("broadcasts", "0010_endings_under_way"),
        ("registry", "0010_two_workspaces_each"),
    ]

    operations = [
        migrations.RunPython(copy_settings, migrations.RunPython.noop),
        migrations.DeleteModel("providersettings"),
        migrations.RemoveConstraint("series", "one_series"),
        migrations.RemoveConstraint("customstartingtext", "one_own_text"),
        migrations.RemoveIndex("inforcemessage", "notice_number"),
        migrations.RemoveIndex("inforcemessage", "notice_open"),
        migrations.RemoveIndex("inforcemessage", "notice_bulletins"),
        migrations.RemoveIndex("inforcemessage", "notice_series"),
        migrations.RemoveIndex("inforcemessage", "notice_owed"),
        *into_workspaces("broadcasts", "series"),
        migrations.RemoveField("series", "provider"),
        *into_workspaces("broadcasts", "customstartingtext", has_flag=False),
        migrations.RemoveField("customstartingtext", "provider"),
        *into_workspaces("broadcasts", "inforcemessage"),
        migrations.RemoveField("inforcemessage", "provider"),
    ]
