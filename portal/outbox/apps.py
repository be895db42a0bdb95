from django.apps import AppConfig


class OutboxConfig(AppConfig):
    name = "portal.outbox"
    label = "mail"  # Databases and backups know its migrations and tables by this.
