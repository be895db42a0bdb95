"""Encrypt the passwords that the portal must be able to read again.

The key comes from the installation's secret key, which is not in the database. Only an encrypted
backup holds it.
"""

import base64

from cryptography.fernet import Fernet, InvalidToken
from django.utils.crypto import salted_hmac


def _cipher(purpose: str) -> Fernet:
    return Fernet(base64.urlsafe_b64encode(salted_hmac(purpose, "", algorithm="sha256").digest()))


def encrypt(secret: str, purpose: str) -> str:
    return _cipher(purpose).encrypt(secret.encode()).decode()


def decrypt(stored: str, purpose: str) -> str | None:
    """None means that it was stored under another secret key."""
    try:
        return _cipher(purpose).decrypt(stored).decode()
    except InvalidToken:
        return None
