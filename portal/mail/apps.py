from importlib import import_module

from django.apps import AppConfig


class MailConfig(AppConfig):
    name = "portal.mail"

    def ready(self) -> None:
        import_module("portal.mail.checks")
