from django.apps import AppConfig
from django.core import checks


class AdaptersConfig(AppConfig):
    name = "portal.adapters"

    def ready(self) -> None:
        from portal.adapters.email_drop import check_settings

        checks.register(check_settings)
