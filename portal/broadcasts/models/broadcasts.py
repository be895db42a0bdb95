from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self
from uuid import UUID

from django.conf import settings
from django.db import models
from django.db.models import OuterRef, Q, Subquery
from django.http import Http404
from django.urls import reverse
from django.utils.text import Truncator
from pydantic import TypeAdapter

from egc_core import BroadcastRequest, Finding, Refused
from egc_core.reading.hazard import Gist, read_gist
from egc_core.rules.languages import ENGLISH
from portal.accounts.middleware import SignedInRequest
from portal.accounts.models import User
from portal.broadcasts.models.originals import Original
from portal.broadcasts.standing import Standing, of_messages
from portal.common import clock
from portal.common.languages import language_name
from portal.dispatch.models import Delivery, Message
from portal.registry.authority import provider_of
from portal.registry.back_ups import issuer_and_sender
from portal.registry.models import Provider, Workspace

REQUEST = TypeAdapter(BroadcastRequest)
FINDINGS = TypeAdapter(tuple[Finding, ...])


class BroadcastQuerySet(models.QuerySet["Broadcast"]):
    def of(self, workspace: Workspace) -> Self:
        """The provider is named too, since the indexes begin with it."""
        return self.filter(provider=workspace.provider_id, workspace=workspace)

    def visible_to(self, user: User, *, practice: bool) -> Self:
        """A provider's messages are its own. No role sees another's through these pages."""
        provider = provider_of(user)
        return (
            self.of(Workspace.objects.of(provider, practice=practice)) if provider else self.none()
        )

    def find_for(self, user: User, pk: UUID | str) -> "Broadcast | None":
        """One of the user's own or, while their provider is a back-up, one that it could send."""
        if not (own := provider_of(user)):
            return None
        if found := self.filter(provider=own, pk=pk).first():
            return found
        is_safety_information = Q(in_force_message__isnull=False) | Q(translation_of__isnull=False)
        if not (theirs := self.filter(is_safety_information, pk=pk).first()):
            return None
        try:
            workspace = theirs.workspace.same_kind_at(own)
            _, sender = issuer_and_sender(workspace, theirs.provider.name, clock.now())
        except Refused:
            return None
        return theirs if theirs.type in sender.types else None

    def listed_for(self, request: SignedInRequest) -> Self:
        """A list has either practice messages or live ones, and never both."""
        return self.visible_to(request.user, practice=request.is_practice)

    def to_show(self, request: SignedInRequest, pk: UUID | str) -> "Broadcast":
        """The broadcast that a page is about. The page takes its mode, practice or live, and
        is for the provider whose broadcast it is."""
        if not (broadcast := self.find_for(request.user, pk)):
            raise Http404
        request.is_practice = broadcast.is_practice
        is_own = broadcast.provider_id == request.user.membership.provider_id
        request.on_behalf_of = None if is_own else broadcast.provider.name
        return broadcast

    def active(self) -> Self:
        return self.filter(status=Message.Status.ACTIVE)

    def for_lists(self) -> Self:
        """Leave out the large fields, and fetch what `Broadcast.name` needs in the same query."""
        large = ("asked", "addressed", "stored_request", "stored_findings")
        return self.select_related("workspace", "in_force_message").defer(
            *large, "in_force_message__stored_figures"
        )

    def with_next_time(self) -> Self:
        """`next_at` is when it next has something to send."""
        waiting = Delivery.objects.filter(message=OuterRef("pk"), ready_at__isnull=False)
        return self.annotate(next_at=Subquery(waiting.order_by("ready_at").values("ready_at")[:1]))

    def names_of(self, ids: Iterable[UUID]) -> dict[UUID, str]:
        """The names of these broadcasts, oldest first, in one query."""
        found = self.filter(pk__in=set(ids)).for_lists().defer("text").reverse()
        return {broadcast.pk: broadcast.name for broadcast in found}


class Broadcast(Message):
    """A message as it was accepted. Its content never changes afterwards."""

    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    text = models.TextField()
    area_label = models.TextField()
    asked = models.JSONField(help_text="GeoJSON of the area asked for.")
    addressed = models.JSONField(help_text="GeoJSON of the area in the headers.")
    stored_request = models.JSONField(
        help_text="With its defaults filled in, and without its text."
    )
    stored_findings = models.JSONField()
    fingerprint = models.CharField(max_length=64, help_text="Of the request as it came.")
    idempotency_key = models.CharField(max_length=64, unique=True, null=True)  # noqa: DJ001
    notify = models.BooleanField("disposition notification", default=False)
    is_watched = models.BooleanField(default=False, help_text="A notification may yet be due.")
    cancelled_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    # Few broadcasts have these two, so neither gets an index that every broadcast would pay for.
    sent_by_back_up = models.ForeignKey(
        Provider, models.PROTECT, null=True, related_name="+", db_index=False
    )
    translation_of = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="translations", db_index=False
    )
    language = models.CharField(max_length=2, default=ENGLISH, db_default=ENGLISH)
    # These three are private: see `shows_source_to`. They are left out of `stored_request`, so that
    # a copy or a correction does not claim the same report.
    source = models.TextField(blank=True, default="", db_default="", help_text="Who reported it.")
    received_at = models.DateTimeField(null=True, help_text="When that report was received.")
    original = models.ForeignKey(
        Original, models.PROTECT, null=True, related_name="+", db_index=False
    )

    objects = BroadcastQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        ordering = ["-accepted_at", "-id"]
        indexes = [
            models.Index(
                fields=["is_watched"], condition=Q(is_watched=True), name="broadcast_watched"
            ),
            models.Index(
                fields=["translation_of"],
                condition=Q(translation_of__isnull=False),
                name="broadcast_translations",
            ),
            models.Index(
                fields=["original"], condition=Q(original__isnull=False), name="broadcast_original"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.reference})"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError("A broadcast is frozen once accepted. Cancel it and send another.")
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("broadcasts:detail", args=[self.pk])

    @property
    def name(self) -> str:
        """What people call it: its number, or else its type and the time when it was issued.

        Two unnumbered messages can share a name. `reference` tells them apart.
        """
        return f"Practice {self._plain_name}" if self.is_practice else self._plain_name

    @property
    def _plain_name(self) -> str:
        if english := self.translation_of:
            return f"{english._plain_name} in {language_name(self.language)}"
        message = getattr(self, "in_force_message", None)
        if message and (number := message.identifier):
            return str(number) if number.series else f"{self.get_type_display()} {number}"
        if message and message.is_undated:
            return f"{self.get_type_display()} of unknown date"
        issued_at = message.issued_at if message else self.accepted_at
        return f"{self.get_type_display()} of {issued_at.day} {issued_at:%b %Y %H:%M} UTC"

    def shows_source_to(self, user: User) -> bool:
        """A back-up can open another provider's messages, but does not learn who reports to it."""
        own = provider_of(user)
        return own is not None and own.pk in (self.provider_id, self.sent_by_back_up_id)

    @cached_property
    def attached(self) -> Original | None:
        """Its original, without reading the content."""
        rows = Original.objects.defer("content")
        return rows.get(pk=self.original_id) if self.original_id else None

    @property
    def summary(self) -> str:
        return Truncator(" ".join(self.text[:400].split())).chars(110)

    @cached_property
    def gist(self) -> Gist:
        return read_gist(self.text)

    @property
    def hazard(self) -> str:
        """What a list shows of it, beside its name."""
        return Truncator(self.gist.hazard).chars(140)

    @cached_property
    def standing(self) -> list[Standing]:
        """On each service, as first asked. For a list, call `with_standing` beforehand."""
        return of_messages([self.pk])[self.pk]

    @cached_property
    def request(self) -> BroadcastRequest:
        return REQUEST.validate_python(self.stored_request | {"text": self.text})

    @property
    def findings(self) -> tuple[Finding, ...]:
        return FINDINGS.validate_python(self.stored_findings)


class Disposition(models.Model):
    """Word to a broadcast's author of what became of it, in the portal and by e-mail."""

    class Kind(models.TextChoices):
        WENT_OUT = "went_out", "Went out"
        DELAYED = "delayed"
        FAILED = "failed", "Failed or withheld"

    broadcast = models.ForeignKey(Broadcast, models.CASCADE, related_name="dispositions")
    kind = models.CharField(max_length=10, choices=Kind)
    report = models.TextField(help_text="How each channel stood at the time.")
    created_at = models.DateTimeField()
    is_read = models.BooleanField(default=False)

    class Meta:
        ordering = ["-created_at"]
        constraints = [models.UniqueConstraint(fields=["broadcast", "kind"], name="told_once")]
        indexes = [
            models.Index(
                fields=["broadcast"], condition=Q(is_read=False), name="disposition_unread"
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.broadcast.name}"
