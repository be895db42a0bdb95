from datetime import date
from typing import TYPE_CHECKING

from django.conf import settings
from django.db import models

from egc_core.rules.procedure import CURRENT_STAGES
from egc_core.rules.schedules import read_schedule
from egc_core.rules.services import Service
from egc_core.rules.timetable import Slot
from portal.common.fields import choices, each_once
from portal.registry.validators import printable

if TYPE_CHECKING:
    from portal.registry.models.applications import Certificate


class Provider(models.Model):
    """An authority that issues maritime safety information or coordinates search and rescue.
    It comes into being with its first certificate."""

    name = models.CharField(max_length=200, unique=True, validators=[printable])
    address = models.TextField(blank=True, max_length=500, validators=[printable])
    email = models.EmailField("e-mail", blank=True)
    schedule = models.TextField("scheduled times (UTC)", blank=True, editable=False)
    # Dispatch compares this with its messages', to see which must move.
    schedule_version = models.PositiveIntegerField(default=0, editable=False)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def slots(self) -> tuple[Slot, ...]:
        return read_schedule(self.schedule)

    @property
    def certificate(self) -> "Certificate | None":
        """The one that is valid or suspended or, failing that, the latest."""
        return max(
            self.certificates.all(),
            key=lambda each: (each.status in CURRENT_STAGES, each.pk),
            default=None,
        )

    def may_hold_times(self, today: date) -> bool:
        """A suspended provider keeps its times. A revoked or expired one does not."""
        certificate = self.certificate
        return certificate is not None and certificate.standing_on(today) in CURRENT_STAGES

    @property
    def addresses(self) -> list[str]:
        """Where news of its standing goes: its own address, and its active users'."""
        users = self.memberships.filter(user__is_active=True)
        return each_once([self.email, *users.values_list("user__email", flat=True)])


class Membership(models.Model):
    """The one provider that a user sends for."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="membership")
    provider = models.ForeignKey(Provider, models.CASCADE, related_name="memberships")
    is_admin = models.BooleanField("manages its users and times", default=False)

    class Meta:
        verbose_name = "provider's user"

    def __str__(self) -> str:
        return f"{self.user} at {self.provider}"


class Registration(models.Model):
    """A satellite service's acceptance of a provider, while it lasts. The steps are its history."""

    provider = models.ForeignKey(Provider, models.CASCADE, related_name="registrations")
    service = models.CharField(max_length=12, choices=choices(Service))
    registered_on = models.DateField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["provider", "service"], name="one_registration")
        ]

    def __str__(self) -> str:
        return self.get_service_display()


class Group(models.Model):
    """A group of ships on SafetyCast and SafetyLink. Its key is its address."""

    owner = models.ForeignKey(Provider, models.PROTECT, related_name="+")
    name = models.CharField(max_length=60, unique=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name
