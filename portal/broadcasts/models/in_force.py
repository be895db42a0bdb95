"""What is in force, as against what is being broadcast, and the series that number it."""

from datetime import datetime
from functools import cached_property
from typing import Self

from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from pydantic import TypeAdapter

from egc_core.exchange.s124_passages import Passages
from egc_core.reading import read_text
from egc_core.reading.values import Figure, Reading, WarningNumber
from egc_core.rules.in_force import LAPSING_TYPES, REVIEW_AFTER, lapses
from egc_core.rules.message_types import MessageType
from egc_core.writing.house_style import NUMBER_FORMS, HouseStyle
from portal.broadcasts.models.broadcasts import Broadcast
from portal.dispatch.models import Delivery
from portal.dispatch.reports import transmissions_that_ships_may_have
from portal.registry.live import is_live
from portal.registry.models import InWorkspace, Workspace

FIGURES = TypeAdapter(tuple[Figure, ...])


class Series(InWorkspace):
    """A run of numbers. Its row is the lock under which the next is given."""

    name = models.CharField(max_length=60)
    area = models.CharField(max_length=20, blank=True, help_text="The area that it is usual for.")
    year = models.PositiveSmallIntegerField(default=0)
    last = models.PositiveIntegerField(default=0)
    published_at = models.CharField(max_length=200, blank=True, help_text="For the bulletin.")
    bulletin_due_at = models.DateTimeField(null=True, help_text="Set while it goes by itself.")
    bulletin_author = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    number_form = models.CharField(
        max_length=10, choices=[(each, each) for each in NUMBER_FORMS], default=NUMBER_FORMS[0]
    )
    is_dated = models.BooleanField(default=False)
    first_lines = models.CharField(max_length=240, blank=True)
    last_lines = models.CharField(max_length=240, blank=True)

    class Meta:
        verbose_name_plural = "series"
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["workspace", "name"], name="one_series")]

    def __str__(self) -> str:
        return self.name

    @property
    def messages(self) -> "InForceQuerySet":
        return InForceMessage.objects.of(self.workspace).filter(series=self.name)

    @property
    def style(self) -> HouseStyle:
        return HouseStyle(self.number_form, self.is_dated, self.first_lines, self.last_lines)

    def next_number(self, now: datetime) -> WarningNumber:
        """The count starts again on 1 January, and passes over a number already on record."""
        number = self.last + 1 if self.year == now.year else 1
        later = self.messages.filter(year=now.year, number__gte=number)
        used = set(later.values_list("number", flat=True))
        while number in used:
            number += 1
        return WarningNumber(self.name, now.year, number)


class InForceQuerySet(models.QuerySet["InForceMessage"]):
    def of(self, workspace: Workspace) -> Self:
        return self.filter(workspace=workspace)

    def in_force(self, now: datetime) -> Self:
        return self._unexpired(now).filter(ended_at=None)

    def not_over_by(self, moment: datetime) -> Self:
        """One that proved never to have gone out was not in force at any time."""
        lasted = self._unexpired(moment).filter(Q(ended_at=None) | Q(ended_at__gt=moment))
        return lasted.filter(Q(aired_at__isnull=False) | Q(is_followed=True) | Q(ended_at=None))

    def without_trials(self) -> Self:
        """Once a gateway is real, leave out the live messages that went only to the simulator."""
        if not is_live():
            return self
        own = Delivery.objects.filter(message=OuterRef("pk"), is_practice=False)
        return self.filter(~Exists(own) | Exists(own.filter(is_simulated=False)))

    def held_by_ships(self, now: datetime) -> Self:
        """Leave out those that were certainly never handed over."""
        return self.filter(_may_be_held(now))

    def never_handed_over(self, now: datetime) -> Self:
        return self.exclude(_may_be_held(now))

    def about_to_go(self, now: datetime) -> Self:
        """Due for their first broadcast, and not yet handed over."""
        due = Delivery.objects.filter(message=OuterRef("pk"), ready_at__lte=now)
        return self.never_handed_over(now).filter(Exists(due))

    def ships_not_told(self, now: datetime) -> Self:
        """Owed a cancellation, with none on its way.

        A forecast or the like with no number is left out, since ships expect it to lapse.
        """
        owed = self._unexpired(now).filter(~_is_being_replaced(), is_owed_a_cancellation=True)
        return owed.exclude(number=None, broadcast__type__in=LAPSING_TYPES)

    def off_the_air(self, now: datetime) -> Self:
        """Warnings in force that should be going out at each scheduled time, and are not."""
        warnings = self.in_force(now).filter(
            ~_is_being_replaced(),
            Q(broadcast__type__in=[kind for kind in MessageType if kind.rule.is_numbered])
            | Q(_is_withdrawn_somewhere()),
            aired_at__isnull=False,
            published_where="",
            cancels_itself=False,
            is_bulletin=False,
            is_owed_a_cancellation=False,
        )
        return warnings.not_wholly_broadcast()

    def not_wholly_broadcast(self) -> Self:
        return self.filter(
            ~Q(broadcast__status=Broadcast.Status.ACTIVE) | _is_withdrawn_somewhere()
        )

    def cancellable(self, now: datetime) -> Self:
        return self._unexpired(now).filter(Q(ended_at=None) | Q(is_owed_a_cancellation=True))

    def due_for_review(self, now: datetime) -> Self:
        may_be_old = Q(issued_at__lte=now - REVIEW_AFTER) | Q(is_undated=True, is_bulletin=False)
        return self.in_force(now).filter(may_be_old, published_where="")

    def for_lists(self) -> Self:
        unused = ("asked", "addressed", "stored_request", "stored_findings")
        related = self.select_related("workspace", "broadcast__workspace")
        return related.defer(*(f"broadcast__{name}" for name in unused))

    def _unexpired(self, now: datetime) -> Self:
        return self.filter(Q(expires_at=None) | Q(expires_at__gt=now))


def _may_be_held(now: datetime) -> Q:
    handed_over = transmissions_that_ships_may_have(now).filter(delivery__message=OuterRef("pk"))
    return Q(aired_at__isnull=False) | Q(Exists(handed_over))


def _is_withdrawn_somewhere() -> Exists:
    """As happens to one in force if its correction withdrew it there, and was then stopped."""
    return Exists(Delivery.objects.filter(message=OuterRef("pk"), cancelled_at__isnull=False))


def _is_being_replaced() -> Exists:
    return Exists(Replacement.objects.filter(_ON_ITS_WAY, older=OuterRef("pk")))


_ON_ITS_WAY = Q(deliveries_to_go__gt=0, newer__ended_at=None)


class InForceMessage(InWorkspace):
    """The life of a message of maritime safety information. SAR traffic has none."""

    class Ending(models.TextChoices):
        CANCELLED = "cancelled", "Cancelled by"
        SUPERSEDED = "superseded", "Superseded by"
        STOPPED = "stopped", "Stopped by hand"
        TOLD = "told", "Stopped by hand, and ships were told another way"
        ITSELF = "itself", "Cancelled itself"
        UNSENT = "unsent", "Never went out"

    broadcast = models.OneToOneField(
        Broadcast, models.PROTECT, primary_key=True, related_name="in_force_message"
    )
    series = models.CharField(max_length=60, blank=True)
    year = models.PositiveSmallIntegerField(null=True)
    number = models.PositiveIntegerField(null=True)
    digest = models.CharField(max_length=64, db_index=True, help_text="Of its words.")
    navareas = models.JSONField(help_text="The numbers of those that it is for.")
    stored_figures = models.JSONField()
    is_bulletin = models.BooleanField()
    cancels_itself = models.BooleanField()
    ends = models.ManyToManyField(
        "self",
        through="Replacement",
        through_fields=("newer", "older"),
        symmetrical=False,
        related_name="+",
        help_text="As its preview said.",
    )

    issued_at = models.DateTimeField()
    is_undated = models.BooleanField(
        default=False,
        db_default=False,
        help_text="All that is known is that it was issued by then.",
    )
    aired_at = models.DateTimeField(null=True, help_text="When it was first known to be on air.")
    expires_at = models.DateTimeField(null=True, help_text="When it cancels itself, or lapses.")
    ended_at = models.DateTimeField(null=True)
    ending = models.CharField(max_length=10, choices=Ending, blank=True)
    ended_by = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    is_owed_a_cancellation = models.BooleanField(
        default=False,
        db_default=False,
        help_text="It has ended, at least on some service, but some ships have not heard that.",
    )
    published_where = models.CharField(max_length=200, blank=True)
    is_followed = models.BooleanField(default=True, help_text="Its broadcast may yet change it.")

    objects = InForceQuerySet.as_manager()

    class Meta:
        ordering = ["-issued_at", "-number"]
        indexes = [
            models.Index(fields=["workspace", "series", "year", "number"], name="notice_number"),
            models.Index(fields=["workspace", "number"], name="notice_number_alone"),
            models.Index(
                fields=["workspace", "expires_at"], condition=Q(ended_at=None), name="notice_open"
            ),
            models.Index(
                fields=["workspace", "series", "is_bulletin", "issued_at"], name="notice_bulletins"
            ),
            models.Index(fields=["workspace", "series", "issued_at"], name="notice_series"),
            models.Index(
                fields=["workspace"], condition=Q(is_owed_a_cancellation=True), name="notice_owed"
            ),
            models.Index(
                fields=["aired_at"], condition=Q(is_followed=True), name="notice_followed"
            ),
        ]

    def __str__(self) -> str:
        return str(self.identifier or self.broadcast)

    def get_absolute_url(self) -> str:
        return reverse("broadcasts:detail", args=[self.pk])

    @property
    def identifier(self) -> WarningNumber | None:
        return (
            WarningNumber(self.series, self.year, self.number)
            if self.year and self.number
            else None
        )

    @cached_property
    def successor(self) -> "InForceMessage | None":
        """A message that ends this one, and has still to go out on some channel."""
        on_its_way = Replacement.objects.filter(_ON_ITS_WAY, older=self)
        return InForceMessage.objects.filter(pk__in=on_its_way.values("newer")).first()

    @property
    def known_issue_time(self) -> datetime | None:
        return None if self.is_undated else self.issued_at

    @property
    def lapses(self) -> bool:
        return lapses(self.broadcast.request)

    @cached_property
    def reading(self) -> Reading:
        return read_text(self.broadcast.text, self.issued_at)

    def is_outside_its_periods(self, moment: datetime) -> bool:
        """Only if each of its places has periods, and none of them includes the moment."""
        periods = self.reading.periods
        if not periods or any(each.includes(moment) for each in periods):
            return False
        return bool(Passages(self.reading, self.issued_at).periods_of_all())

    @property
    def figures(self) -> tuple[Figure, ...]:
        return FIGURES.validate_python(self.stored_figures)


class Replacement(models.Model):
    """One message is to cancel or supersede another, on each service as it goes on air there."""

    newer = models.ForeignKey(InForceMessage, models.CASCADE, related_name="+")
    older = models.ForeignKey(InForceMessage, models.CASCADE, related_name="+")
    ending = models.CharField(
        max_length=10, choices=InForceMessage.Ending, default=InForceMessage.Ending.SUPERSEDED
    )
    leaves_out_ships = models.BooleanField(
        default=False, help_text="The newer does not go to all of the older's area."
    )
    deliveries_to_go = models.PositiveIntegerField(
        default=0, help_text="Of the newer's, when last counted. A change is news for the older."
    )

    class Meta:
        unique_together = [("newer", "older")]
        indexes = [
            models.Index(
                fields=["older"], condition=Q(deliveries_to_go__gt=0), name="replacement_on_its_way"
            )
        ]

    def __str__(self) -> str:
        return f"{self.newer} ends {self.older}"
