"""Checks that the forms, the admin and the import share."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import ValidationError

from egc_core import Refused
from egc_core.rules.schedules import read_schedule
from egc_core.rules.text import character_name
from portal.registry import typeface


@contextmanager
def as_validation_error() -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        raise ValidationError([finding.message for finding in refusal.findings]) from refusal


def printable(text: str) -> None:
    """What goes on a certificate must print there."""
    if character := typeface.first_missing(text):
        raise ValidationError(
            f"A certificate cannot print {character_name(character)}. "
            "Use Latin or Cyrillic letters."
        )


def readable_schedule(text: str) -> None:
    with as_validation_error():
        read_schedule(text)
