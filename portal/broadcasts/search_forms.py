"""The filters of the Messages page and of the public list, as they stand in a page's address."""

from contextlib import suppress
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator

from egc_core import MessageType, Priority, Refused, Service
from egc_core.geography import geometry, nearness
from egc_core.geography.geometry import Shape
from egc_core.geography.positions import Position, read_position
from portal.broadcasts import standing_filters
from portal.broadcasts.filters import NUMBER, Search, Show
from portal.broadcasts.models import Broadcast
from portal.common.fields import DateField, MomentField, PositionField, choices

FIRST_YEAR, LAST_YEAR = 1900, 2999


def any_of(label: str, options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=[("", "Any"), *options], required=False)


class PositionForm(forms.Form):
    """A position is typed in `near`. A program may give `lat` and `lon`, as it does to the API."""

    near = PositionField(label="Near a position", required=False, max_length=100)
    within_nm = forms.FloatField(
        label="Within (NM)",
        required=False,
        min_value=0,
        max_value=nearness.FARTHEST_NM,
        widget=forms.NumberInput({"placeholder": "0"}),
    )

    def __init__(self, data: Any, **kwargs: Any) -> None:
        if ("lat" in data or "lon" in data) and not data.get("near"):
            data = data.copy()
            data["near"] = " ".join(_with_decimals(data.get(name, "")) for name in ("lat", "lon"))
        super().__init__(data, **kwargs)


def _with_decimals(degrees: str) -> str:
    return f"{degrees}.0" if degrees and "." not in degrees else degrees


class ViewField(forms.CharField):
    """The chart's view: its west, south, east and north, in degrees. It may lie across 180°."""

    widget = forms.HiddenInput

    def clean(self, value: Any) -> Shape | None:
        if not (written := super().clean(value)):
            return None
        with suppress(ValueError):
            west, south, east, north = map(float, written.split(","))
            if -90 <= south < north <= 90 and 0 < abs(east - west) < 3600:
                width = min(east - west, 360) if west < east else (east - west) % 360 or 360
                return geometry.box(south, (west + 180) % 360 - 180, north - south, width)
        raise forms.ValidationError("Give the view as west,south,east,north, like -70,30,-60,40.")


class SearchForm(PositionForm):
    q = forms.CharField(
        label="Search",
        required=False,
        max_length=200,
        widget=forms.SearchInput({"placeholder": "Words, number, position or reference"}),
    )
    in_force_at = MomentField(label="In force at (UTC)", required=False)
    number = forms.CharField(
        label="Number",
        required=False,
        max_length=80,
        validators=[RegexValidator(rf"\A(?:{NUMBER.pattern})\Z", "Write it like 66, or 66/27.")],
        widget=forms.TextInput({"placeholder": "66/27"}),
    )
    series = forms.CharField(
        label="Series", required=False, max_length=60, widget=forms.TextInput({"list": "series"})
    )
    type = any_of("Type", choices(MessageType))
    priority = any_of("Priority", choices(Priority))
    service = any_of("Service", choices(Service))
    standing = any_of("Standing", standing_filters.CHOICES)
    status = any_of("Broadcast", Broadcast.Status.choices)
    since = DateField(label="Issued from", required=False)
    until = DateField(label="Issued up to", required=False)
    in_periods = forms.BooleanField(label="Leave out those outside their periods", required=False)
    show = forms.ChoiceField(choices=Show.choices, required=False, widget=forms.HiddenInput)
    view = ViewField(required=False)

    # The others are folded away until one of them is used.
    USUAL = ("q", "near", "within_nm", "in_force_at")
    field_order = USUAL

    def folded(self) -> list[forms.BoundField]:
        return [field for field in self.visible_fields() if field.name not in self.USUAL]

    def is_unfolded(self) -> bool:
        return any(field.value() for field in self.folded())

    def in_words(self) -> list[tuple[str, str]]:
        """Each filter that is used, by its label, for the head of a printed search."""
        labels = {"show": "Part of the record", "view": "View (west, south, east, north)"}
        return [
            (
                labels.get(field.name, str(field.label)),
                str(dict(getattr(field.field, "choices", ())).get(value, value)),
            )
            for field in self
            if (value := field.value())
        ]

    def clean_in_force_at(self) -> Any:
        if moment := self.cleaned_data["in_force_at"]:
            message = f"Give a year from {FIRST_YEAR} to {LAST_YEAR}."
            MinValueValidator(FIRST_YEAR, message)(moment.year)
            MaxValueValidator(LAST_YEAR, message)(moment.year)
        return moment

    def clean(self) -> None:
        given = self.cleaned_data
        if not given.get("near") and (position := _as_position(given.get("q", ""))):
            given["near"], given["q"] = position, ""
        if given.get("within_nm") and "near" in given and not given["near"]:
            self.add_error("near", "Give the position that the distance is from.")
        if given.get("since") and given.get("until") and given["since"] > given["until"]:
            self.add_error("until", "This is before the first day.")

    @property
    def search(self) -> Search:
        return Search(**self.cleaned_data)


def _as_position(typed: str) -> Position | None:
    try:
        return read_position(typed)
    except Refused:
        return None
