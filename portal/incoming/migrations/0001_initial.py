"""Take over the models of four apps, with their tables and all their rows."""

from typing import Any

from django.db import migrations
from django.db.migrations.operations.base import Operation
from django.db.migrations.state import ProjectState

MODELS = {
    "drafts": ["draft", "comment", "seenversion", "closeddraft"],
    "uploads": ["upload", "uploaditem"],
    "passed_texts": ["passedtext"],
    "exchange": ["mailbox", "seenmail", "failedmail", "passedover", "receivedmail"],
}
MOVED = [(app, name) for app, names in MODELS.items() for name in names]


class TakeOverModels(Operation):
    """Django has no operation that moves a model. No model outside these refers to any of them."""

    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        for app, name in MOVED:
            model = state.models.pop((app, name)).clone()
            model.app_label = app_label
            model.options.pop("db_table", None)
            model.fields = {
                key: _repointed(field, app_label) for key, field in model.fields.items()
            }
            state.models[app_label, name] = model
        vars(state).pop("apps", None)  # The classes are made afresh when they are next needed.
        vars(state)["_relations"] = None

    def database_forwards(self, app_label: str, editor: Any, before: Any, after: Any) -> None:
        for app, name in MOVED:
            _rename(editor, before.apps.get_model(app, name), after.apps.get_model(app_label, name))

    def database_backwards(self, app_label: str, editor: Any, before: Any, after: Any) -> None:
        for app, name in MOVED:
            _rename(editor, before.apps.get_model(app_label, name), after.apps.get_model(app, name))

    def describe(self) -> str:
        return "Take over the models of drafts, uploads, passed texts and the inbox"


def _repointed(field: Any, app_label: str) -> Any:
    _, _, args, options = field.deconstruct()
    app, _, name = str(options.get("to", "")).partition(".")
    if (app, name) in MOVED:
        options["to"] = f"{app_label}.{name}"
    return type(field)(*args, **options)


def _rename(editor: Any, old: Any, new: Any) -> None:
    editor.alter_db_table(new, old._meta.db_table, new._meta.db_table)


class Migration(migrations.Migration):
    initial = False  # Its tables exist already, so `--fake-initial` must not skip it.
    dependencies = [
        ("drafts", "0005_one_draft_a_workspace"),
        ("uploads", "0005_workspaces"),
        ("passed_texts", "0002_no_default_workspace"),
        ("exchange", "0006_folders_by_their_names"),
    ]

    operations = [TakeOverModels()]
