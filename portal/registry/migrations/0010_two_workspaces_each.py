from typing import Any

from django.db import migrations


def make_workspaces(apps: Any, editor: Any) -> None:
    workspace = apps.get_model("registry", "Workspace")
    workspace.objects.bulk_create(
        workspace(provider=provider, is_practice=is_practice)
        for provider in apps.get_model("registry", "Provider").objects.order_by("pk")
        for is_practice in (False, True)
    )


class Migration(migrations.Migration):
    dependencies = [("registry", "0009_workspaces")]

    operations = [migrations.RunPython(make_workspaces, migrations.RunPython.noop)]
