"""Read settings from the environment. A wrong one stops the start, and says what it should be."""

import os
from collections.abc import Collection
from contextlib import suppress
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured


def text(name: str, default: str = "", *, shortest: int = 0) -> str:
    """An empty variable counts as unset."""
    value = os.environ.get(name, "").strip()
    if value and len(value) < shortest:
        raise ImproperlyConfigured(f"{name} must have at least {shortest} characters.")
    return value or default


def line(name: str) -> str:
    """For a value that is typed to a land earth station."""
    if not ((value := text(name)).isascii() and value.isprintable()):
        raise ImproperlyConfigured(f"{name} must be plain ASCII, on one line.")
    return value


def positive(name: str, default: int) -> int:
    with suppress(ValueError):
        if (number := int(text(name, str(default)))) > 0:
            return number
    raise ImproperlyConfigured(f"{name} must be a whole number above 0.")


def choice(name: str, allowed: Collection[str], default: str) -> str:
    by_lower_case = {each.lower(): each for each in allowed}
    if chosen := by_lower_case.get(text(name, default).lower()):
        return chosen
    raise ImproperlyConfigured(f"{name} must be one of {', '.join(allowed)}.")


def url(name: str, *schemes: str, needs_host: bool = True) -> str:
    """The message never shows the value, which may hold a password."""
    if not (value := text(name)):
        return ""
    with suppress(ValueError):
        parts = urlsplit(value)
        if parts.scheme in schemes and (parts.hostname or not needs_host) and parts.port != 0:
            return value
    forms = ", ".join(f"{scheme}://host" for scheme in schemes)
    raise ImproperlyConfigured(
        f"{name} must be a URL such as {forms}. Percent-encode any / # ? or @ in a password."
    )


def items(name: str) -> list[str]:
    """A list, separated by commas or spaces."""
    return text(name).replace(",", " ").split()
