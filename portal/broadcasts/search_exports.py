"""The messages that a search found, as CSV and as GeoJSON.

GeoJSON is for charts, and is passed to others. So only the CSV has the source and the evidence.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

import shapely

from portal.accounts.models import User
from portal.broadcasts import evidence
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.broadcasts.standing import with_standing
from portal.common import clock, spreadsheets
from portal.common.bulk import where_in
from portal.registry import maps

MOST_EXPORTED = 10_000
_READ_AT_ONCE = 200


def _of_its_life(read: Callable[[InForceMessage], object]) -> Callable[[Broadcast], object]:
    """SAR traffic, group calls and translations have no life in force."""
    return lambda b: read(b.in_force_message) if hasattr(b, "in_force_message") else None


def _issued_at(broadcast: Broadcast) -> datetime | None:
    message = getattr(broadcast, "in_force_message", None)
    return message.known_issue_time if message else broadcast.accepted_at


COLUMNS: dict[str, Callable[[Broadcast], object]] = {
    "id": lambda b: str(b.pk),
    "reference": lambda b: b.reference,
    "name": lambda b: b.name,
    "series": _of_its_life(lambda m: m.series or None),
    "year": _of_its_life(lambda m: m.year),
    "number": _of_its_life(lambda m: m.number),
    "hazard": lambda b: b.hazard,
    "type": lambda b: b.type,
    "priority": lambda b: b.priority,
    "area": lambda b: b.area_label,
    "status": lambda b: b.status,
    "standing": lambda b: "; ".join(f"{each.service}: {each.state}" for each in b.standing),
    "issued_at": _issued_at,
    "accepted_at": lambda b: b.accepted_at,
    "expires_at": _of_its_life(lambda m: m.expires_at),
    "ended_at": _of_its_life(lambda m: m.ended_at),
    "ending": _of_its_life(lambda m: m.ending or None),
    "ended_by": _of_its_life(lambda m: m.ended_by_id and str(m.ended_by_id)),
    "published_at": _of_its_life(lambda m: m.published_where or None),
    "author": lambda b: b.author.username,
    "practice": lambda b: b.is_practice,
    "text": lambda b: b.text,
}


def _read(ids: Sequence[UUID]) -> Iterator[Broadcast]:
    related = ("workspace", "in_force_message", "search_entry", "author")
    rows = Broadcast.objects.select_related(*related).defer("addressed", "stored_findings")
    for start in range(0, len(ids), _READ_AT_ONCE):
        some = ids[start : start + _READ_AT_ONCE]
        by_id = {each.pk: each for each in with_standing(rows.filter(where_in("pk", some)))}
        yield from (by_id[pk] for pk in some)


def _facts(broadcast: Broadcast) -> dict[str, object]:
    values = {name: read(broadcast) for name, read in COLUMNS.items()}
    return {name: v.isoformat() if isinstance(v, datetime) else v for name, v in values.items()}


def as_csv(ids: Sequence[UUID], reader: User) -> bytes:
    rows = (
        [
            *(read(each.broadcast) for read in COLUMNS.values()),
            *(read(each) for read in evidence.COLUMNS.values()),
        ]
        for each in evidence.gather(ids, reader, clock.now())
    )
    lines = [[*COLUMNS, *evidence.COLUMNS], *(list(map(evidence.as_cell, row)) for row in rows)]
    return b"".join(spreadsheets.csv_lines(lines))


def as_geojson(ids: Sequence[UUID]) -> bytes:
    features = [_feature(each) for each in _read(ids)]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def _feature(broadcast: Broadcast) -> dict[str, Any]:
    """Its shape is the places in its text or, if it names none, the area that it was sent to."""
    waters = broadcast.search_entry.waters
    parts = list(shapely.get_parts(waters)) if waters else [maps.from_geojson(broadcast.asked)]
    shape = shapely.orient_polygons(waters if waters and parts[1:] else parts[0])
    return {
        "type": "Feature",
        "id": broadcast.reference,
        "geometry": None if shape.is_empty else maps.to_geojson(shape),
        "properties": _facts(broadcast) | {"shape_of": "text" if waters else "area"},
    }
