"""Operations that several apps' migrations share. Like those, they must never change."""

from typing import Any

from django.db import migrations, models
from django.db.migrations.operations.base import Operation
from django.db.models import OuterRef, Subquery


def into_workspaces(
    app: str, model: str, *, has_flag: bool = True, db_index: bool = True
) -> list[Operation]:
    """Put each row in the workspace that its provider and its flag name. With no flag it is live.

    This can be undone only while the table is empty, which is all that `restore` needs.
    """

    def key(*, null: bool) -> Any:
        return models.ForeignKey(
            "registry.workspace", models.PROTECT, related_name="+", null=null, db_index=db_index
        )

    def fill(apps: Any, editor: Any) -> None:
        its_own = apps.get_model("registry", "Workspace").objects.filter(
            provider=OuterRef("provider"),
            is_practice=OuterRef("is_practice") if has_flag else False,
        )
        apps.get_model(app, model).objects.update(workspace=Subquery(its_own.values("pk")))
        if editor.connection.vendor == "postgresql":
            # It cannot alter a table while the checks of its changed rows are put off.
            editor.connection.check_constraints()

    return [
        migrations.AddField(model, "workspace", key(null=True)),
        migrations.RunPython(fill, migrations.RunPython.noop),
        migrations.AlterField(model, "workspace", key(null=False)),
        *([migrations.RemoveField(model, "is_practice")] if has_flag else []),
    ]
