"""Read what a message says: its number, places, times and cancellations."""

from egc_core.reading.reader import ANY_TIME, read_identifier, read_text
from egc_core.reading.series import normalise_series

__all__ = ["ANY_TIME", "normalise_series", "read_identifier", "read_text"]
