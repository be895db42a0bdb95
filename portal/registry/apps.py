from typing import Any

from django.apps import AppConfig
from django.conf import settings
from django.db.models.signals import pre_save


class RegistryConfig(AppConfig):
    name = "portal.registry"

    def ready(self) -> None:
        pre_save.connect(follow_changed_address, sender=settings.AUTH_USER_MODEL)


def follow_changed_address(instance: Any, update_fields: Any, **_: object) -> None:
    """A provider's address is often a user's own. Alarms must not go on to the old one."""
    from portal.registry.models import Provider

    if instance.pk and (update_fields is None or "email" in update_fields):
        stored = type(instance).objects.filter(pk=instance.pk).exclude(email="").first()
        if stored and stored.email != instance.email:
            own = Provider.objects.filter(memberships__user=stored, email__iexact=stored.email)
            own.update(email=instance.email)
