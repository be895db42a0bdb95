"""What moves along the road. Only `portal.registry.procedure` changes a status."""

import uuid
from datetime import date
from typing import Any, TypeAlias

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from egc_core.findings import join_words
from egc_core.rules.message_types import MSI_ROLES, SAR_ROLES, Role
from egc_core.rules.procedure import CURRENT_STAGES, Action, Body, Office, Stage, endorsing_body
from egc_core.rules.schedules import EXAMPLE
from egc_core.rules.services import Service
from portal.common.fields import ChoiceListField, choices
from portal.outbox.models import Mail
from portal.registry.models.areas import Area
from portal.registry.models.providers import Provider
from portal.registry.validators import printable, readable_schedule

EXPIRED = "expired"  # no stage: it follows from the date


def _status(*stages: Stage) -> "models.CharField[str, str]":
    return models.CharField(
        max_length=12, choices=choices(stages), default=stages[0].value, editable=False
    )


def _schedule(name: str, *, blank: bool) -> "models.CharField[str, str]":
    help_text = f"Each time may nominate SafetyNET's ocean regions, as in {EXAMPLE}."
    return models.CharField(
        name, max_length=700, blank=blank, validators=[readable_schedule], help_text=help_text
    )


class Application(models.Model):
    status = _status(
        Stage.APPLIED, Stage.ENDORSED, Stage.DECLINED, Stage.AUTHORIZED, Stage.CERTIFIED
    )
    key = models.UUIDField(
        default=uuid.uuid4, unique=True, editable=False, help_text="In its private link."
    )
    received_at = models.DateTimeField("received (UTC)", editable=False)
    authority = models.CharField(
        max_length=200,
        validators=[printable],
        help_text="Its full name, as the certificate is to give it.",
    )
    kind = models.CharField(max_length=30, choices=choices(Role))
    address = models.TextField(max_length=500, validators=[printable])
    contact_name = models.CharField("contact person or post", max_length=100)
    contact_email = models.EmailField(
        "e-mail", help_text="Decisions go here, and so does the first account."
    )
    contact_phone = models.CharField("telephone", max_length=40, blank=True)
    areas = models.ManyToManyField(Area, blank=True, related_name="applications")
    other_area = models.TextField(
        "an area that is not listed",
        max_length=1000,
        blank=True,
        help_text="Give its limits, and the Panel will draw it.",
    )
    services = ChoiceListField(choices=choices(Service), default=list)
    schedule = _schedule("proposed times (UTC)", blank=True)
    other_sources = models.TextField(
        "other sources for the area",
        max_length=2000,
        help_text=(
            "Who else broadcasts such information there, by satellite, NAVTEX or "
            "otherwise. If nobody, say so."
        ),
    )

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Application {self.pk}, from {self.authority}"

    def get_absolute_url(self) -> str:
        return reverse("registry:application", args=[self.key])

    @property
    def body(self) -> Body:
        return endorsing_body(Role(self.kind))


class Certificate(models.Model):
    """A Certificate of Authorization (MSC.1/Circ.1635, annex 2, 5), frozen but for its status."""

    status = _status(Stage.VALID, Stage.SUSPENDED, Stage.REVOKED, Stage.SUPERSEDED)
    provider = models.ForeignKey(Provider, models.PROTECT, related_name="certificates")
    application = models.OneToOneField(
        Application, models.PROTECT, null=True, related_name="certificate"
    )
    key = models.UUIDField(default=uuid.uuid4, unique=True, help_text="In its QR code.")
    number = models.CharField(max_length=40, unique=True)
    issued_on = models.DateField()
    ends_on = models.DateField("last day", null=True)
    holder = models.CharField(max_length=200)
    address = models.TextField(blank=True)
    chair = models.CharField("chair of the Panel", max_length=100, blank=True)
    roles = ChoiceListField(choices=choices(Role), default=list)
    areas = models.ManyToManyField(Area, related_name="certificates")
    services = ChoiceListField(choices=choices(Service), default=list)
    is_specimen = models.BooleanField(default=False)
    is_recorded_by_holder = models.BooleanField(
        default=False, db_default=False, help_text="Its holder entered it. It was issued elsewhere."
    )

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["provider"],
                condition=Q(status__in=[s.value for s in CURRENT_STAGES]),
                name="one_current_certificate",
            )
        ]

    def __str__(self) -> str:
        return f"Certificate {self.number}, of {self.holder}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding and list(kwargs.get("update_fields") or ()) != ["status"]:
            raise TypeError("A certificate is frozen once issued. Supersede it with another.")
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("registry:certificate", args=[self.key])

    def standing_on(self, day: date) -> str:
        return standing(self.status, self.ends_on, day)

    @property
    def purpose(self) -> str:
        purposes = {
            "maritime safety information": MSI_ROLES,
            "search and rescue information": SAR_ROLES,
        }
        return join_words(
            (words for words, roles in purposes.items() if roles & set(self.roles)), "and"
        )

    @property
    def role_names(self) -> str:
        return ", ".join(Role(role).label for role in self.roles)

    @property
    def service_names(self) -> str:
        return ", ".join(Service(service).label for service in self.services)


def standing(status: str, ends_on: date | None, day: date) -> str:
    return EXPIRED if status == Stage.VALID and ends_on and day > ends_on else status


class CertificateCounter(models.Model):
    year = models.PositiveSmallIntegerField(primary_key=True)
    last = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"EGC-{self.year}-{self.last:03}"


class ScheduleRequest(models.Model):
    status = _status(Stage.REQUESTED, Stage.APPROVED, Stage.REFUSED)
    provider = models.ForeignKey(Provider, models.PROTECT, related_name="schedule_requests")
    asked_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    received_at = models.DateTimeField("received (UTC)")
    schedule = _schedule("times asked for (UTC)", blank=False)
    reason = models.TextField(max_length=1000)

    class Meta:
        verbose_name = "request for times"
        verbose_name_plural = "requests for times"
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["provider"], condition=Q(status="requested"), name="one_open_request"
            )
        ]

    def __str__(self) -> str:
        return f"Times for {self.provider}: {self.schedule}"


Case: TypeAlias = Application | Certificate | ScheduleRequest


class Step(models.Model):
    """Who did what to a case, when and why. A trigger refuses any change to it."""

    application = models.ForeignKey(Application, models.PROTECT, null=True, related_name="steps")
    certificate = models.ForeignKey(Certificate, models.PROTECT, null=True, related_name="steps")
    schedulerequest = models.ForeignKey(
        ScheduleRequest, models.PROTECT, null=True, related_name="steps"
    )
    action = models.CharField(max_length=12, choices=choices(Action))
    service = models.CharField(max_length=12, choices=choices(Service), blank=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    office = models.CharField(max_length=24, choices=choices(Office))
    at = models.DateTimeField()
    reason = models.TextField()
    mails = models.ManyToManyField(Mail, related_name="+")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.get_action_display()}: {self.get_service_display()}".removesuffix(": ")
