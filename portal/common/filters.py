"""The django-filter parts that the lists of broadcasts, observations and messages in force use."""

from collections.abc import Iterable
from typing import Any

import django_filters

from portal.common.fields import DateField


def choice_filter(label: str, options: Iterable[Any], **kwargs: Any) -> django_filters.ChoiceFilter:
    """A drop-down list whose first choice, "Any", leaves the list unfiltered."""
    return django_filters.ChoiceFilter(
        label=label, choices=list(options), empty_label="Any", **kwargs
    )


class DayFilter(django_filters.DateFilter):
    field_class = DateField
