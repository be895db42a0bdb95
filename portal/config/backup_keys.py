"""The key that encrypts backups: 32 random bytes, written in hexadecimal."""

import re
import secrets

from django.core.exceptions import ImproperlyConfigured

from portal.config import environment


def new() -> str:
    return secrets.token_hex(32)


def from_environment(name: str) -> bytes:
    """Empty if it is not set. A password is refused, since it could be guessed from a backup."""
    written = environment.text(name)
    if written and not re.fullmatch("[0-9a-fA-F]{64}", written):
        raise ImproperlyConfigured(f"{name} must be a key that `egc-portal backup-key` printed.")
    return bytes.fromhex(written)
