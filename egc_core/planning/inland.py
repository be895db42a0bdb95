"""Report positions that lie far inland, which usually have a wrong figure or hemisphere.

`content` calls this. Ships also sail on large rivers and lakes, and an area at sea may be drawn
with a corner on land. Those are no mistakes, so they get a note at most.
"""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from egc_core.findings import Finding, join_first, note, warning
from egc_core.geography import geometry, place_shapes
from egc_core.geography.geometry import Land
from egc_core.geography.positions import Position
from egc_core.reading.prose import whole_words
from egc_core.reading.values import Figure, FigureKind, Reading
from egc_core.rules.manuals import MSI_MANUAL
from egc_core.rules.message_types import MET_ROLES, MessageType

# Further inland than any harbour or estuary that the coarse coastline leaves out.
FAR_INLAND_NM = 50
# A river is charted as one line, although a large one has several channels.
ON_THE_WATER_NM = 5
# Tributaries and canals are not charted. A text that names one is believed this near to what is.
NEAR_THE_WATER_NM = 100
SOURCE = f"{MSI_MANUAL}, 6"

_MOST_TRIED = 20
_STRAY_CORNER = 3  # times the size of the rest of its outline
_INLAND_WATER = re.compile(
    whole_words(
        r"RIVERS?|LAKES?|CANAL|WATERWAYS?|SEAWAY|RESERVOIR|RIO(?! DE JANEIRO| GRANDE DO)|LAGOA?"
        r"|LAGUNA|HIDROVIA|FLEUVE|RIVIERE|LAC"
    )
)


def check_inland(
    text: str, reading: Reading, land: Land, message_type: MessageType
) -> Iterator[Finding]:
    """For weather the finding is only a note, since a low may lie over land."""
    on_land = (p for p in dict.fromkeys(reading.positions) if land.holds_point(p.lon, p.lat))
    ashore = list(islice(on_land, _MOST_TRIED))
    around = [geometry.circle(p.lat, p.lon, FAR_INLAND_NM, points=16) for p in ashore]
    inland = [ashore[n] for n in land.holds(around)]
    names_water = bool(inland and _INLAND_WATER.search(text))
    if names_water:
        inland = [p for p in inland if not _is_near_water(p, land, ON_THE_WATER_NM)]
    if not inland:
        return
    reach_nm = NEAR_THE_WATER_NM if names_water else ON_THE_WATER_NM
    unexplained = [
        position
        for position in inland
        if not _is_near_water(position, land, reach_nm)
        and not any(_marks_out_sea(position, figure, land) for figure in reading.figures)
    ]
    level = warning if unexplained and message_type.rule.senders != MET_ROLES else note
    places = join_first(unexplained or inland, 3)
    message = f"Over {FAR_INLAND_NM} NM inland: {places}. Check the figures and hemispheres."
    yield level("position_inland", message, SOURCE, "text")


def _is_near_water(position: Position, land: Land, reach_nm: float) -> bool:
    around = geometry.circle(position.lat, position.lon, reach_nm, points=16)
    return bool(land.rivers_and_lakes.query(around, "intersects").size)


def _marks_out_sea(position: Position, figure: Figure, land: Land) -> bool:
    """Whether a position is a corner or the centre of an area that is partly at sea."""
    if figure.kind in (FigureKind.POINT, FigureKind.LINE) or position not in figure.positions:
        return False
    return not _is_stray(position, figure) and not land.holds([place_shapes.shape_of(figure)])


def _is_stray(corner: Position, figure: Figure) -> bool:
    """Whether a corner lies far from all the others, as one with a typing mistake does."""
    others = [each for each in figure.positions if each != corner]
    if not others:
        return False
    lats, lons = np.array([(each.lat, each.lon) for each in others]).T
    size_nm = geometry.distances_nm(lats[0], lons[0], lats, lons).max()
    gap_nm = geometry.distances_nm(corner.lat, corner.lon, lats, lons).min()
    return bool(gap_nm > _STRAY_CORNER * size_nm)
