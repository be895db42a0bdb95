from django.apps import AppConfig


class PublishingConfig(AppConfig):
    name = "portal.publishing"
    label = "exchange"  # Databases and backups know its migrations and tables by this.
