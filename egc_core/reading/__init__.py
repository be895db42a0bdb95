"""Read what a message says: its number, places, times and cancellations."""

from egc_core.reading.reader import read_identifier, read_text
from egc_core.reading.series import normalise_series
from egc_core.reading.values import Figure, FigureKind, Reading, WarningNumber

__all__ = [
    "Figure",
    "FigureKind",
    "Reading",
    "WarningNumber",
    "normalise_series",
    "read_identifier",
    "read_text",
]
