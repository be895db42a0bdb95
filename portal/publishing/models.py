import uuid

from django.core.validators import RegexValidator
from django.db import models
from django.urls import reverse

from egc_core import MessageType
from egc_core.exchange.s124_subjects import SUBJECTS
from egc_core.exchange.s124_writer import NO_PRODUCER_CODE
from portal.alarms.models import Alarm
from portal.broadcasts.models import InForceMessage
from portal.common.fields import ChoiceListField, choices
from portal.dispatch.models import Message
from portal.registry.models import Provider
from portal.registry.validators import printable


class Producer(models.Model):
    provider = models.OneToOneField(Provider, models.CASCADE, primary_key=True, related_name="+")
    code = models.CharField(
        "S-100 producer code",
        max_length=4,
        default=NO_PRODUCER_CODE,
        validators=[RegexValidator(r"\A[A-Z0-9]{4}\Z", "Give four capital letters or digits.")],
        help_text="The IHO gives it to you. It is part of the name of each S-124 file.",
    )

    def __str__(self) -> str:
        return str(self.provider)

    @classmethod
    def of(cls, provider: Provider) -> "Producer":
        return cls.objects.filter(provider=provider).first() or cls(provider=provider)


class S124Details(models.Model):
    """A coordinator's corrections to what the portal worked out from a warning's text."""

    message = models.OneToOneField(
        InForceMessage, models.CASCADE, primary_key=True, related_name="s124_details"
    )
    subject = models.PositiveSmallIntegerField(choices=list(SUBJECTS.items()))
    general_area = models.CharField(max_length=200, validators=[printable])
    places = models.TextField(  # noqa: DJ001 - None means the text's own, and empty means none.
        null=True, blank=True, editable=False
    )

    class Meta:
        verbose_name = verbose_name_plural = "S-124 details"

    def __str__(self) -> str:
        return str(self.message)


class Event(models.TextChoices):
    ON_AIR = "broadcast.on_air", "A message is on air"
    FAILED = "broadcast.failed", "A message has failed"
    CANCELLED = "broadcast.cancelled", "A message is cancelled"
    ALARM = "alarm.raised", "An alarm opens"


class Announcement(models.Model):
    """The mark that an event has been put into the outboxes, so that it is told only once."""

    event = models.CharField(max_length=30, choices=Event)
    message = models.ForeignKey(
        Message, models.CASCADE, null=True, related_name="+", db_index=False
    )
    alarm = models.OneToOneField(Alarm, models.CASCADE, null=True, related_name="+")
    sounded_at = models.DateTimeField(null=True, help_text="Its alarm's, when that was told.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["message", "event"], name="announced_once")]

    def __str__(self) -> str:
        return self.event


class MailingList(models.Model):
    provider = models.ForeignKey(Provider, models.CASCADE, related_name="+")
    name = models.CharField(max_length=100, validators=[printable])
    types = ChoiceListField(
        "send them", choices=choices(kind for kind in MessageType if not kind.rule.is_sar)
    )
    addresses = models.TextField(help_text="One on each line. Each gets a mail of its own.")
    created_at = models.DateTimeField(editable=False)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("publishing:mailing_list", args=[self.pk])


class Webhook(models.Model):
    provider = models.ForeignKey(Provider, models.CASCADE, related_name="+")
    url = models.CharField("URL", max_length=500)
    events = ChoiceListField("call it when", choices=Event.choices)
    encrypted_secret = models.TextField(editable=False)
    created_at = models.DateTimeField(editable=False)
    # These two are in real time.
    turned_off_at = models.DateTimeField(null=True, editable=False, help_text="It answered 410.")
    paused_until = models.DateTimeField(null=True, editable=False, help_text="By its Retry-After.")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        """Without its path, which may hold a key, since the audit trail shows this."""
        return "/".join(self.url.split("?")[0].split("/")[:3])

    def get_absolute_url(self) -> str:
        return reverse("publishing:webhook", args=[self.pk])


class WebhookCall(models.Model):
    """The outbox of a webhook, and its log. Its times are real."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    webhook = models.ForeignKey(Webhook, models.CASCADE, related_name="calls")
    event = models.CharField(max_length=30)
    body = models.TextField()
    created_at = models.DateTimeField()
    due_at = models.DateTimeField(null=True, db_index=True)
    attempts = models.PositiveIntegerField(default=0)
    delivered_at = models.DateTimeField(null=True)
    last_result = models.TextField(blank=True)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return f"{self.event} to {self.webhook}"


class FeedVersion(models.Model):
    """What a public feed last held, and since when.

    Its entries cannot say when it last changed, because one that has left it leaves no trace.
    """

    name = models.CharField(max_length=200, primary_key=True, help_text="With its filters.")
    digest = models.CharField(max_length=64)
    updated_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
