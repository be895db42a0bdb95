from django.apps import AppConfig
from django.core import checks


class DispatchConfig(AppConfig):
    name = "portal.dispatch"

    def ready(self) -> None:
        from portal.dispatch.email_drop import check_settings

        checks.register(check_settings)
