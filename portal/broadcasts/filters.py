"""Search a provider's broadcasts. The Status and Cancel pages and the API's list use this."""

import re
from collections.abc import Mapping
from datetime import UTC, date, datetime, time
from typing import cast
from uuid import UUID

from django import forms
from django.db.models import Exists, OuterRef, Q
from django_filters import CharFilter, FilterSet

from egc_core import MessageType, Priority, Service
from egc_core.rules import text
from portal.broadcasts.models import Broadcast, BroadcastQuerySet
from portal.common.fields import choices
from portal.common.filters import DayFilter, choice_filter
from portal.dispatch.models import Delivery

_MOST_WORDS = 10
_NUMBERED_NAME = re.compile(r"(?P<series>.*?) ?(?P<number>\d{1,6})/(?P<year>\d\d)")


class BroadcastFilter(FilterSet):
    q = CharFilter(
        label="Search",
        method="search",
        max_length=200,
        widget=forms.SearchInput({"placeholder": "Number, words, area or reference"}),
    )
    status = choice_filter("Status", Broadcast.Status.choices)
    type = choice_filter("Type", choices(MessageType))
    priority = choice_filter("Priority", choices(Priority))
    service = choice_filter("Service", choices(Service), method="sent_on")
    since = DayFilter(label="From", method="from_day")
    until = DayFilter(label="To", method="to_day")

    @classmethod
    def apply(cls, found: BroadcastQuerySet, values: Mapping[str, object]) -> BroadcastQuerySet:
        """Filter without the form, for the API, which validates its parameters by its schema."""
        for name, each in cls(queryset=found).filters.items():
            found = cast(BroadcastQuerySet, each.filter(found, values.get(name)))
        return found

    def search(self, found: BroadcastQuerySet, _: str, typed: str) -> BroadcastQuerySet:
        """Match a message's number, or words in its text, area or reference."""
        words = text.prepare(typed).for_alphabet(ia5_only=False).split()[:_MOST_WORDS]
        matches = Q(*map(_has_word, words)) | _has_number(" ".join(words))
        if not typed.isascii():  # A text that went only on SafetyLink has kept its accents.
            accented = text.prepare(typed, ia5_only=False).for_alphabet(ia5_only=False)
            matches |= Q(*map(_has_word, accented.split()[:_MOST_WORDS]))
        return found.filter(matches)

    def sent_on(self, found: BroadcastQuerySet, _: str, service: str) -> BroadcastQuerySet:
        deliveries = Delivery.objects.filter(message=OuterRef("pk"), service=service)
        return found.filter(Exists(deliveries))

    # These compare times, because the lookup `accepted_at__date` could not use an index. A loaded
    # message is found by the date of its issue or, if that is unknown, by its number's year.
    def from_day(self, found: BroadcastQuerySet, _: str, day: date) -> BroadcastQuerySet:
        start = datetime.combine(day, time.min, UTC)
        is_earlier = Q(in_force_message__issued_at__lt=start) | Q(
            in_force_message__is_undated=True, in_force_message__year__lt=day.year
        )
        return found.filter(accepted_at__gte=start).exclude(pk__in=_loaded(found, is_earlier))

    def to_day(self, found: BroadcastQuerySet, _: str, day: date) -> BroadcastQuerySet:
        end = datetime.combine(day, time.max, UTC)
        is_by_then = Q(in_force_message__issued_at__lte=end) | Q(
            in_force_message__is_undated=True, in_force_message__year__lte=day.year
        )
        return found.filter(Q(accepted_at__lte=end) | Q(pk__in=_loaded(found, is_by_then)))


def _loaded(found: BroadcastQuerySet, condition: Q) -> list[UUID]:
    """There are few. As a subquery they would keep the search from using its index."""
    loaded = found.filter(condition, status=Broadcast.Status.LOADED).order_by()
    return list(loaded.values_list("pk", flat=True))


def _has_word(word: str) -> Q:
    """The word is in the text or the area, or begins the reference."""
    has_it = Q(text__contains=word) | Q(area_label__icontains=word)
    if re.fullmatch("[0-9A-F]{4,32}", digits := word.replace("-", "")):
        has_it |= Q(id__range=[UUID(digits.ljust(32, filler)) for filler in "0F"])
    return has_it


def _has_number(name: str) -> Q:
    """Find NAVAREA IV 5/26 by that name, even if its text spells it NR. 005/2026."""
    if not (parts := _NUMBERED_NAME.fullmatch(name)):
        return Q()
    return Q(
        in_force_message__series__endswith=parts["series"],
        in_force_message__number=int(parts["number"]),
        in_force_message__year__endswith=parts["year"],
    )
