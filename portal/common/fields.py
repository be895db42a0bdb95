"""Fields that several apps use, and choices for the values of `egc_core`."""

import re
from collections.abc import Iterable
from datetime import UTC
from enum import StrEnum
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator, validate_email
from django.db import models

from egc_core import Refused
from egc_core.findings import quoted
from egc_core.geography.positions import EXAMPLE, Position, read_position

MOST_ADDRESSES = 500


def choices(members: Iterable[StrEnum]) -> list[tuple[str, str]]:
    return [(member.value, getattr(member, "label", member.value)) for member in members]


class ChoiceListField(models.JSONField):
    """Any number of the choices, stored as a list and edited with checkboxes."""

    def validate(self, value: Any, model_instance: models.Model | None) -> None:
        if not value and not self.blank:
            raise ValidationError(self.error_messages["blank"], code="blank")
        for item in value:
            super().validate(item, model_instance)

    def formfield(self, *args: Any, **kwargs: Any) -> forms.Field:
        return forms.MultipleChoiceField(
            choices=list(self.flatchoices),
            label=str(self.verbose_name).capitalize(),
            help_text=self.help_text,
            required=not self.blank,
            widget=forms.CheckboxSelectMultiple,
        )


def tidy(text: str) -> str:
    """Text with every kind of space made one space, and every kind of line break a newline."""
    return "\n".join(" ".join(line.split()) for line in text.strip().splitlines())


class TidyField(forms.CharField):
    """Pasted text brings control characters that show as spacing, and that XLSX cannot hold."""

    def to_python(self, value: Any) -> str:
        text = tidy(super().to_python(value) or "")
        return text if isinstance(self.widget, forms.Textarea) else " ".join(text.split())


class DateField(forms.DateField):
    """Only ISO dates, which is what a browser's date picker sends whatever it shows."""

    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    input_formats = ["%Y-%m-%d"]
    default_error_messages = {"invalid": "Write it like 2027-01-31."}


class MomentField(forms.DateTimeField):
    """A date and time in UTC. Neither a date alone, which would mean midnight, nor one with
    slashes, since 01/02 is a different day on each side of the Atlantic."""

    widget = forms.DateTimeInput({"placeholder": "YYYY-MM-DD HH:MM"}, "%Y-%m-%d %H:%M")
    input_formats = ["%d%H%M UTC %b %Y", "%d%H%M UTC %b %y", "%d%H%MZ %b %y"]  # and ISO 8601
    default_error_messages = {"invalid": "Write it like 2027-01-31 14:30, or 311430 UTC JAN 2027."}

    def to_python(self, value: Any) -> Any:
        if value and not re.match(r"\d{4}-\d\d-\d\d[ T]\d\d:?\d\d|\d{6}\D", value.strip()):
            raise forms.ValidationError(self.error_messages["invalid"], code="invalid")
        try:
            # A time may have an offset, and pages print its figures as UTC.
            return (moment := super().to_python(value)) and moment.astimezone(UTC)
        except OverflowError as fault:
            raise forms.ValidationError(self.error_messages["invalid"], code="invalid") from fault


class PositionField(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        kwargs.setdefault("widget", forms.TextInput({"placeholder": f"such as {EXAMPLE}"}))
        super().__init__(**kwargs)

    def clean(self, value: Any) -> Position | None:
        try:
            return read_position(written) if (written := super().clean(value)) else None
        except Refused as refusal:
            raise ValidationError(str(refusal)) from refusal


def read_addresses(written: str, *, domains_too: bool = False) -> str:
    """One on each line. They may be pasted with commas, or with names as in `Name <address>`."""
    found: list[str] = []
    for entry in filter(None, map(str.strip, re.split(r"[\n;,]", re.sub('"[^"]*"', "", written)))):
        found += re.findall(r"<([^<>]*)>", entry) or entry.split()
    for address in found:
        try:
            validate_email(f"anyone{address}" if domains_too and address[:1] == "@" else address)
            RegexValidator(r"\A[^\s*?\[]{1,254}\Z")(address)
        except forms.ValidationError as fault:
            raise forms.ValidationError(f"{quoted(address)} is not an e-mail address.") from fault
    if not 0 < len(found) <= MOST_ADDRESSES:
        raise forms.ValidationError(f"Give 1 to {MOST_ADDRESSES} addresses.")
    return "\n".join(each_once(found))


def each_once(addresses: Iterable[str]) -> list[str]:
    """Mail servers ignore letter case, so only the first spelling of an address is kept."""
    first: dict[str, str] = {}
    for address in filter(None, addresses):
        first.setdefault(address.casefold(), address)
    return list(first.values())
