from typing import Any
from urllib.parse import unquote, urlsplit

SMTP_SCHEMES = {"smtp": 25, "submission": 587, "smtps": 465}  # with their usual ports


def smtp_options(url: str) -> dict[str, Any]:
    """For Django's SMTP backend, from smtp://, submission:// (STARTTLS) or smtps://."""
    parts = urlsplit(url)
    return {
        "host": parts.hostname,
        "port": parts.port or SMTP_SCHEMES.get(parts.scheme),
        # Bytes that are not UTF-8 are kept, so that the server gets what was written.
        "username": unquote(parts.username or "", errors="surrogateescape"),
        "password": unquote(parts.password or "", errors="surrogateescape"),
        "use_tls": parts.scheme == "submission",
        "use_ssl": parts.scheme == "smtps",
    }
