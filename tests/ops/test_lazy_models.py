"""Migrating with models that are built late must do what Django's own way does."""

import pytest
from django.db import connection, migrations, models
from django.db.migrations.state import ProjectState

from portal.ops.lazy_models import LazyState


def link(to):
    return models.ForeignKey(f"trial.{to}", models.CASCADE)


def key():
    return "id", models.AutoField(primary_key=True)


def follow_a_link_backwards(apps, _):
    port = apps.get_model("trial", "Harbour").objects.create(name="Cork")
    port.ship_set.create(tons=5)
    assert port.ship_set.get().tons == 5
    port.delete()


def history():
    operations = [
        migrations.CreateModel("Port", [key(), ("name", models.CharField(max_length=9))]),
        migrations.CreateModel("Ship", [key(), ("home", link("Port"))]),
        migrations.CreateModel("Voyage", [key(), ("ship", link("Ship"))]),
        migrations.AddField("Voyage", "calls", models.ManyToManyField("trial.Port")),
        migrations.AddField("Ship", "size", models.IntegerField(default=0)),
        migrations.RenameField("Ship", "size", "tons"),
        migrations.AddIndex("Ship", models.Index(fields=["tons"], name="trial_tons")),
        # These two must also change the tables that point to the model.
        migrations.AlterField("Port", "id", models.BigAutoField(primary_key=True)),
        migrations.RenameModel("Port", "Harbour"),
        migrations.RunPython(follow_a_link_backwards, migrations.RunPython.noop),
    ]
    for operation in operations:
        migration = migrations.Migration("step", "trial")
        migration.operations = [operation]
        yield migration


def statements(kind):
    """Those that change a table, on the way there and back."""
    seen = []

    def record(execute, sql, *more):
        seen.append(sql)
        return execute(sql, *more)

    with connection.execute_wrapper(record):
        state, applied = kind(), []
        for migration in history():
            applied.append((migration, state.clone()))
            with connection.schema_editor() as editor:
                state = migration.apply(state, editor)
        for migration, before in reversed(applied):
            with connection.schema_editor() as editor:
                migration.unapply(before, editor)
    return sorted(sql for sql in seen if sql.startswith(("CREATE", "ALTER", "DROP")))


@pytest.mark.django_db(transaction=True)
def test_the_sql_is_the_same_as_djangos():
    assert statements(LazyState) == statements(ProjectState) != []


def test_a_model_is_built_only_with_those_that_it_points_to():
    state = LazyState()
    for migration in history():
        migration.mutate_state(state, preserve=False)
    ship = state.apps.get_model("trial", "Ship")
    assert set(state.apps.all_models["trial"]) == {"ship", "harbour"}
    assert [each.name for each in ship._meta.related_objects] == ["voyage"]


def test_a_link_to_a_missing_model_is_refused():
    state = LazyState()
    migrations.CreateModel("Ship", [key(), ("home", link("Port"))]).state_forwards("trial", state)
    with pytest.raises(ValueError, match="missing models"):
        state.apps.get_model("trial", "Ship")
