"""What a search needs to know of each broadcast, in one narrow table."""

from collections.abc import Sequence
from copy import copy
from itertools import compress
from typing import Any
from uuid import UUID

import numpy as np
import shapely
from django.db import models
from django.db.models import Q

from egc_core.geography import geometry, nearness
from egc_core.geography.geometry import Shape
from egc_core.reading.values import Reading
from portal.broadcasts.models.broadcasts import Broadcast
from portal.registry.models import Workspace


def bounds_overlap(shape: Shape, path: str = "") -> Q:
    """The entries that may touch a shape. `path` leads to the entry from another model."""
    west, south, east, north = geometry.extent(shape)
    in_longitude = Q()
    for turn in (-360, 0, 360):
        in_longitude |= Q((f"{path}west__lte", east + turn), (f"{path}east__gte", west + turn))
    return Q((f"{path}south__lte", north), (f"{path}north__gte", south)) & in_longitude


def one_of(rows: models.QuerySet[Any], key: str = "pk") -> Q:
    """The broadcasts whose keys these rows hold. The entries' index can answer that by itself."""
    return Q(search_entry__pk__in=rows.values(key))


def touching(shapes: Sequence[Shape], rows: Sequence[tuple[Any, ...]]) -> list[UUID]:
    """Each row is a key and its `stored_waters`. These are the keys that touch all the shapes."""
    waters = shapely.from_wkb([bytes(wkb) for _, wkb in rows])
    touches = np.ones(len(rows), dtype=bool)
    for shape in map(copy, shapes):  # Circles are cached, and threads cannot share a prepared one.
        shapely.prepare(shape)
        touches &= shapely.intersects(shape, waters)
    return [pk for pk, _ in compress(rows, touches)]


class SearchEntry(models.Model):
    """Written with its broadcast, and never changed."""

    broadcast = models.OneToOneField(
        Broadcast, models.CASCADE, primary_key=True, related_name="search_entry"
    )
    workspace = models.ForeignKey(
        Workspace,
        models.PROTECT,
        related_name="+",
        db_index=False,
        help_text="Copied from the broadcast, for the index.",
    )
    dated_at = models.DateTimeField(
        help_text="When it was accepted or, if it was only loaded, when it was issued."
    )
    # These are all null if its text names no position.
    stored_waters = models.BinaryField(null=True, help_text="WKB of the places in its text.")
    west = models.FloatField(null=True)
    south = models.FloatField(null=True)
    east = models.FloatField(null=True, help_text="Across 180°, it exceeds 180.")
    north = models.FloatField(null=True)

    class Meta:
        verbose_name_plural = "search entries"
        indexes = [
            # It has the bounds too, so a search by position reads nothing else of what is far away.
            models.Index(
                fields=["workspace", "-dated_at", "-broadcast", "south", "north", "west", "east"],
                name="search_entry_record",
            )
        ]

    def __str__(self) -> str:
        return str(self.broadcast)

    @classmethod
    def create_for(cls, broadcast: Broadcast, reading: Reading) -> None:
        entry = cls(broadcast=broadcast, workspace=broadcast.workspace)
        message = getattr(broadcast, "in_force_message", None)
        is_loaded = broadcast.status == Broadcast.Status.LOADED
        entry.dated_at = message.issued_at if message and is_loaded else broadcast.accepted_at
        if not (waters := nearness.waters_of(reading.figures)).is_empty:
            entry.stored_waters = waters.wkb
            entry.west, entry.south, entry.east, entry.north = geometry.extent(waters)
        entry.save(force_insert=True)

    @property
    def waters(self) -> Shape | None:
        return shapely.from_wkb(bytes(self.stored_waters)) if self.stored_waters else None
