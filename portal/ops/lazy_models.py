"""Make migrating quick, by building only the model classes that each operation uses.

After every operation, Django builds a new class for each model that is linked, however distantly,
to the one that changed. Here that is nearly all of them, and it took most of the time of a first
start, an upgrade or a restore. The SQL is the same either way.
"""

from collections.abc import Iterable
from functools import cache, cached_property
from typing import Any

from django.db.migrations import executor
from django.db.migrations.state import AppConfigStub, ModelState, ProjectState, StateApps
from django.db.models import Model
from django.db.models.utils import make_model_tuple

Key = tuple[str, str]


class LazyApps(StateApps):
    """The models at one point in their history. Each is built when it is first asked for."""

    def __init__(self, real_apps: Any, models: dict[Key, ModelState]) -> None:
        self._unbuilt: dict[Key, ModelState] = {}
        super().__init__(real_apps, {})
        for key, state in models.items():
            self._unbuilt[key] = state.clone()
            if key[0] not in self.app_configs:
                self.app_configs[key[0]] = stub = AppConfigStub(key[0])
                stub.apps = self
                stub.import_models()

    def get_model(
        self, app_label: str, model_name: str | None = None, require_ready: bool = True
    ) -> type[Model]:
        self.build([make_model_tuple(f"{app_label}.{model_name}" if model_name else app_label)])
        return super().get_model(app_label, model_name, require_ready)

    @cache  # noqa: B019 (as in Django, which empties it)
    def get_models(self, *args: Any, **kwargs: Any) -> list[type[Model]]:
        """Django asks this before it follows any relation backwards."""
        self.build_all()
        return [m for app in self.app_configs.values() for m in app.get_models(*args, **kwargs)]

    def build_all(self) -> None:
        self.build(self._unbuilt)

    def build(self, keys: Iterable[Key]) -> None:
        """These, and then the models that their fields point to."""
        if not (wanted := [key for key in keys if key in self._unbuilt]):
            return
        with self.bulk_update():
            while wanted:
                if state := self._unbuilt.pop(wanted.pop(0), None):
                    state.render(self)
                wanted = wanted or [key for key in self._pending_operations if key in self._unbuilt]
        if self._pending_operations and self.ready:
            raise ValueError(f"Fields point to missing models: {list(self._pending_operations)}")


class LazyState(ProjectState):
    """Where Django would rebuild its models after a change, this only forgets them."""

    @cached_property
    def apps(self) -> LazyApps:
        return LazyApps(self.real_apps, self.models)

    def clone(self) -> "LazyState":
        clone = LazyState({key: each.clone() for key, each in self.models.items()}, self.real_apps)
        clone.apps = self.apps  # They are never changed, so they can be shared.
        return clone

    def remove_model(self, app_label: str, model_name: str) -> None:
        self._forget()
        super().remove_model(app_label, model_name)

    def reload_model(self, app_label: str, model_name: str, delay: bool = False) -> None:
        self.reload_models([(app_label, model_name)])

    def reload_models(self, models: Any, delay: bool = True) -> None:
        if "apps" in vars(self):
            # SQLite's columns are put in the order in which their fields were made: the old first.
            self.apps.build(models)
        self._forget()

    def _forget(self) -> None:
        vars(self).pop("apps", None)

    def clear_delayed_apps_cache(self) -> None:
        """Django calls this before it hands the models to our own code, which may use any."""
        self.apps.build_all()


class MigrationExecutor(executor.MigrationExecutor):
    def _create_project_state(self, with_applied_migrations: bool = False) -> LazyState:
        state = super()._create_project_state(with_applied_migrations)  # type: ignore[misc]
        return LazyState(state.models, state.real_apps)
