from typing import Self

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q

from egc_core import Service
from egc_core.rules.procedure import Office
from portal.accounts.models import User
from portal.common.fields import choices
from portal.registry.authority import provider_of
from portal.registry.models import Provider


class Level(models.IntegerChoices):
    """How bad it is. From URGENCY up, it concerns such a message, and people are called at once."""

    NOTICE = 0  # Messages are going out.
    FAULT = 1
    URGENCY = 2
    DISTRESS = 3


class Health(models.TextChoices):
    """What an open alarm means for /healthz/pipeline and the heartbeat."""

    UNAFFECTED = "unaffected"
    # For what has happened already. A past failure must not hide the next from an outside monitor.
    UNTIL_SEEN = "until_seen", "Not well until it is acknowledged"
    UNTIL_CLEARED = "until_cleared", "Not well until it clears"


class AlarmQuerySet(models.QuerySet["Alarm"]):
    def raised(self) -> Self:
        return self.filter(is_pending=False)

    def open(self) -> Self:
        return self.raised().filter(cleared_at=None)

    def unacknowledged(self) -> Self:
        return self.open().filter(acknowledged_at=None)

    def harming_the_pipeline(self) -> Self:
        is_unseen = Q(health=Health.UNTIL_SEEN, acknowledged_at=None)
        return self.open().filter(Q(health=Health.UNTIL_CLEARED) | is_unseen)

    def visible_to(self, user: User) -> Self:
        own = Q(provider=provider) if (provider := provider_of(user)) else Q(pk=None)
        return self.raised().filter(own | Q(provider=None) if Office.PANEL in user.offices else own)

    def worst_first(self) -> Self:
        by_worst = self.alias(is_seen=Q(acknowledged_at__isnull=False)).defer("subjects")
        return by_worst.order_by("-level", "is_seen", "opened_at", "pk")


class Alarm(models.Model):
    """One trouble of one provider or, with no provider, of the Panel's office."""

    provider = models.ForeignKey(Provider, models.PROTECT, null=True, related_name="+")
    source = models.CharField(max_length=100, help_text="The check that finds it.")
    kind = models.CharField(max_length=20)
    service = models.CharField(max_length=12, choices=choices(Service), blank=True)
    key = models.CharField(max_length=40, blank=True, help_text="Tells it from others of its kind.")
    level = models.PositiveSmallIntegerField(choices=Level, default=Level.FAULT)
    health = models.CharField(max_length=15, choices=Health, default=Health.UNAFFECTED)
    summary = models.TextField()
    link = models.CharField(max_length=200, blank=True)
    subjects = models.JSONField(default=list, help_text="A new one makes it sound again.")

    is_pending = models.BooleanField(default=False, help_text="Its cause may be only a moment's.")
    opened_at = models.DateTimeField()
    sounded_at = models.DateTimeField(null=True, help_text="When it opened, or last got worse.")
    acknowledged_at = models.DateTimeField(null=True)
    acknowledged_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    cleared_at = models.DateTimeField(null=True)

    # These times are real, however fast a demo's clock runs: it is people who must answer.
    next_mail_at = models.DateTimeField(null=True)
    next_call_at = models.DateTimeField(null=True)
    calls = models.PositiveIntegerField(default=0, help_text="Since it last began to sound.")
    tags_called = models.JSONField(default=list, help_text="They are told when it clears.")

    objects = AlarmQuerySet.as_manager()

    class Meta:
        ordering = ["-opened_at", "-pk"]
        indexes = [
            models.Index(fields=["provider"], condition=Q(cleared_at=None), name="alarm_open")
        ]

    def __str__(self) -> str:
        return self.summary

    def shares_a_subject_with(self, other: "Alarm") -> bool:
        mine, theirs = ({each.split()[0] for each in a.subjects} for a in (self, other))
        return bool(mine & theirs)

    @property
    def is_urgent(self) -> bool:
        return self.level >= Level.URGENCY


class Contacts(models.Model):
    """Whom a provider's alarms page, by their tags in the administrator's Apprise file."""

    provider = models.OneToOneField(Provider, models.CASCADE, primary_key=True, related_name="+")
    first = models.CharField("first contact", max_length=100, blank=True)
    second = models.CharField("second contact", max_length=100, blank=True)
    wait_minutes = models.PositiveSmallIntegerField(
        "minutes to wait for an acknowledgement",
        default=5,
        validators=[MinValueValidator(1), MaxValueValidator(120)],
        help_text="Before the first call, and between calls. Distress and urgency do not wait.",
    )

    class Meta:
        verbose_name_plural = "contacts"

    def __str__(self) -> str:
        return str(self.provider)

    @classmethod
    def of(cls, provider_id: int | None) -> "Contacts":
        return cls.objects.filter(provider=provider_id).first() or cls(provider_id=provider_id)


class Page(models.Model):
    """The pager's outbox, and its log. Its times are real."""

    tag = models.CharField(max_length=100)
    title = models.TextField()
    body = models.TextField()
    created_at = models.DateTimeField()
    due_at = models.DateTimeField(null=True, db_index=True)
    attempts = models.PositiveIntegerField(default=0)
    sent_at = models.DateTimeField(null=True)
    failed_at = models.DateTimeField(null=True, help_text="Its latest try, if that failed.")

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["tag", "-id"], name="page_log")]

    def __str__(self) -> str:
        return f"{self.title} to {self.tag}"


class Round(models.Model):
    """The one row by which a single worker at a time checks for trouble. Its times are real."""

    leased_until = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"The round of {self.finished_at}"
