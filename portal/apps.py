from importlib import import_module

from django.apps import AppConfig
from django.core import checks

from portal.checks import check_mail_passwords


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        import_module("portal.celery")  # every process enqueues through the one app
        checks.register(check_mail_passwords, checks.Tags.security)
