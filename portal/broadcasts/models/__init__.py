from portal.broadcasts.models.broadcasts import (
    FINDINGS,
    REQUEST,
    Broadcast,
    BroadcastQuerySet,
    Disposition,
)
from portal.broadcasts.models.in_force import InForceMessage, InForceQuerySet, Replacement, Series
from portal.broadcasts.models.originals import Original
from portal.broadcasts.models.places import Place
from portal.broadcasts.models.search_entries import SearchEntry
from portal.broadcasts.models.starting_texts import CustomStartingText

__all__ = [
    "FINDINGS",
    "REQUEST",
    "Broadcast",
    "BroadcastQuerySet",
    "CustomStartingText",
    "Disposition",
    "InForceMessage",
    "InForceQuerySet",
    "Original",
    "Place",
    "Replacement",
    "SearchEntry",
    "Series",
]
