from django.apps import AppConfig


class RescueConfig(AppConfig):
    name = "portal.rescue"

    def ready(self) -> None:
        from portal.broadcasts import hooks
        from portal.rescue.views.calls import page_for_a_copy

        hooks.copy_pages.append(page_for_a_copy)
