"""Search a provider's broadcasts. The Messages page, its exports and the API's list use this."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from functools import partial
from uuid import UUID

from django.db import models
from django.db.models import Exists, F, OuterRef, Q

from egc_core.geography import nearness
from egc_core.geography.geometry import Shape
from egc_core.geography.positions import Position
from egc_core.reading import ANY_TIME, normalise_series, read_identifier
from egc_core.rules import text
from portal.broadcasts.found import Found
from portal.broadcasts.models import Broadcast, InForceMessage, InForceQuerySet
from portal.broadcasts.models.search_entries import bounds_overlap, one_of
from portal.broadcasts.standing_filters import standing_as
from portal.common.bulk import where_in
from portal.dispatch.models import Delivery
from portal.registry.models import Workspace

# 5, 005/26, 5/2026 or NAVAREA IV 5/26
NUMBER = re.compile(r"(?P<series>.*?) ?(?P<number>[0-9]{1,6})(?:/(?P<year>(?:20)?[0-9]{2}))?")


class Show(models.TextChoices):
    """A part of the record."""

    IN_FORCE = "in_force", "In force"
    ACTIVE = "active", "Being broadcast"
    REVIEW = "review", "42 days or more"


@dataclass(frozen=True, kw_only=True)
class Search:
    """What is asked. A message must match all of it, and an empty value asks nothing."""

    q: str | None = None
    number: str | None = None
    series: str | None = None
    type: str | None = None
    priority: str | None = None
    status: str | None = None
    service: str | None = None
    standing: str | None = None
    since: date | None = None
    until: date | None = None
    show: str | None = None
    in_force_at: datetime | None = None
    in_periods: bool = False  # at `in_force_at`, or else now
    near: Position | None = None
    within_nm: float | None = None
    view: Shape | None = None

    def of(self, workspace: Workspace, now: datetime) -> Found:
        """Newest first. The order is that of the search entries' index."""
        record = Broadcast.objects.filter(search_entry__workspace=workspace).order_by(
            F("search_entry__dated_at").desc(), F("search_entry__broadcast_id").desc()
        )
        shapes = [nearness.around(self.near, self.within_nm or 0)] if self.near else []
        shapes += [self.view] if self.view else []
        candidates = record.filter(
            *(bounds_overlap(shape, "search_entry__") for shape in shapes),
            self._by_name(InForceMessage.objects.of(workspace)),
            self._by_kind(),
            self._by_date(workspace),
            self._by_life(workspace, now),
        )
        found = Found(candidates, shapes)
        if self.standing:
            found = standing_as(found, self.standing, Broadcast.objects.of(workspace), now)
        if self.in_periods:
            found = found.and_check(partial(_may_apply_at, self.in_force_at or now))
        return found

    def doubt(self, workspace: Workspace) -> str:
        """What to say if the answer about a past moment may lack a message."""
        if not (moment := self.in_force_at):
            return ""
        loaded = Broadcast.objects.of(workspace).filter(status=Broadcast.Status.LOADED)
        maybe = InForceMessage.objects.of(workspace).filter(
            Q(year=None) | Q(year=moment.year),
            pk__in=loaded.values("pk"),
            is_undated=True,
            issued_at__gt=moment,
        )
        if not (count := maybe.not_over_by(moment).count()):
            return ""
        return (
            "Loaded messages with no date of issue that may have been in force then, "
            f"and are left out: {count:,}."
        )

    def _by_name(self, messages: InForceQuerySet) -> Q:
        matches = _has_words(self.q, messages) if self.q else Q()
        if self.number:
            matches &= one_of(_numbered(self.number, messages))
        if self.series:
            matches &= Q(in_force_message__series=normalise_series(_plain(self.series)))
        return matches

    def _by_kind(self) -> Q:
        given = {"type": self.type, "priority": self.priority, "status": self.status}
        matches = Q(*((name, value) for name, value in given.items() if value))
        if self.service:
            sent_on = Delivery.objects.filter(message=OuterRef("pk"), service=self.service)
            matches &= Q(Exists(sent_on))
        return matches

    def _by_date(self, workspace: Workspace) -> Q:
        """A loaded message whose date of issue is unknown is found by its number's year."""
        matches = Q()
        if self.since:
            matches &= Q(search_entry__dated_at__gte=datetime.combine(self.since, time.min, UTC))
            matches &= ~Q(pk__in=_undated(workspace, before=self.since.year))
        if self.until:
            by_then = Q(search_entry__dated_at__lte=datetime.combine(self.until, time.max, UTC))
            matches &= by_then | Q(pk__in=_undated(workspace, before=self.until.year + 1))
        return matches

    def _by_life(self, workspace: Workspace, now: datetime) -> Q:
        messages, matches = InForceMessage.objects.of(workspace), Q()
        if moment := self.in_force_at:
            # An undated one had certainly been issued once its number's year was over.
            had_begun = Q(search_entry__dated_at__lte=moment)
            had_begun |= Q(pk__in=_undated(workspace, before=moment.year))
            lasted = InForceMessage.objects.filter(pk=OuterRef("pk")).not_over_by(moment)
            matches = had_begun & Q(Exists(lasted))
        if self.show == Show.IN_FORCE and not moment:
            matches &= one_of(messages.in_force(now))
        elif self.show == Show.REVIEW:
            matches &= one_of(messages.due_for_review(now))
        elif self.show == Show.ACTIVE:
            matches &= one_of(Broadcast.objects.of(workspace).active())
        return matches


def _may_apply_at(moment: datetime, ids: list[UUID]) -> set[UUID]:
    """A message that gives no periods, or whose periods are in doubt, applies at any time."""
    messages = InForceMessage.objects.filter(where_in("pk", ids)).for_lists()
    return set(ids) - {each.pk for each in messages if each.is_outside_its_periods(moment)}


def _undated(workspace: Workspace, *, before: int) -> list[UUID]:
    """There are few. As a subquery they would keep the search from using its index."""
    loaded = Broadcast.objects.of(workspace).filter(status=Broadcast.Status.LOADED).order_by()
    undated = loaded.filter(in_force_message__is_undated=True, in_force_message__year__lt=before)
    return list(undated.values_list("pk", flat=True))


def _plain(typed: str) -> str:
    return " ".join(text.prepare(typed).for_alphabet(ia5_only=False).split())


def _has_words(typed: str, messages: InForceQuerySet) -> Q:
    """Match words in a message's text, area or reference, or its number with the year."""
    matches = Q(*map(_has_word, _plain(typed).split()))
    if "/" in typed:
        matches |= Q(pk__in=list(_numbered(typed, messages).values_list("pk", flat=True)))
    if not typed.isascii():  # A text that went only on SafetyLink has kept its accents.
        accented = text.prepare(typed, ia5_only=False).for_alphabet(ia5_only=False)
        matches |= Q(*map(_has_word, accented.split()))
    return matches


def _has_word(word: str) -> Q:
    """The word is in the text or the area, or begins the reference."""
    has_it = Q(text__contains=word) | Q(area_label__icontains=word)
    if re.fullmatch("[0-9A-F]{4,32}", digits := word.replace("-", "")):
        has_it |= Q(id__range=[UUID(digits.ljust(32, filler)) for filler in "0F"])
    return has_it


def _numbered(typed: str, messages: InForceQuerySet) -> InForceQuerySet:
    """Find NAVAREA IV 5/26 by that name, even if its text spells it NR. 005/2026."""
    written = str(read_identifier(_plain(typed), ANY_TIME) or _plain(typed))
    if not (parts := NUMBER.fullmatch(written)):
        return messages.none()
    found = messages.filter(number=int(parts["number"]))
    if series := parts["series"]:  # Whole words, or II would find NAVAREA XII.
        found = found.filter(Q(series=series) | Q(series__endswith=f" {series}"))
    return found.filter(year__endswith=parts["year"] or "").order_by()
