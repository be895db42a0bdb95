"""The text in a user's file."""

from egc_core.encoding import decode


def text_of_file(data: bytes, encoding: str | None = None) -> str:
    return decode(data, encoding)
