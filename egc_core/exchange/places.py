"""Put a file's geometry into its text, or check that the two agree. S-124 and CAP share this."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import shapely

from egc_core.exchange.values import unfit
from egc_core.findings import Finding, note
from egc_core.geography.place_shapes import shape_of, shapes_and_points
from egc_core.geography.places_in_words import in_words, with_few_corners
from egc_core.geography.positions import Position
from egc_core.reading.values import Figure
from egc_core.rules.manuals import MSI_MANUAL

SOURCE = f"{MSI_MANUAL}, 6, element 6"
MOST_POSITIONS = 20_000  # that are worked on together
_SAME_WATERS_DEGREES = 5  # A storm's centre may lie outside the area that is warned.
_NEAR_DEGREES = 0.2
_SAME_DEGREES = 0.02  # A text may give only whole minutes.


@lru_cache(maxsize=8)  # Each part of a warning is compared with the same text.
def _index_of(written: tuple[Figure, ...]) -> shapely.STRtree:
    return shapely.STRtree(shapes_and_points(written))


def far_from(written: Sequence[Figure], figures: Sequence[Figure]) -> list[Figure]:
    """Those of the figures that lie near none of the places in a text."""
    places = _index_of(tuple(written))
    return [f for f in figures if not places.query(shape_of(f), "dwithin", _NEAR_DEGREES).size]


def fit_only_when_swapped(written: Sequence[Figure], figures: Sequence[Figure]) -> bool:
    """Whether they lie far from a text's places, but would lie near with the longitude first."""
    corners = [each for figure in figures for each in figure.positions]
    if not (written and corners) or any(abs(each.lon) > 90 for each in corners):
        return False
    places = _index_of(tuple(written))

    def are_near(candidates: Sequence[Figure]) -> bool:
        shapes = map(shape_of, candidates)
        return any(places.query(each, "dwithin", _SAME_WATERS_DEGREES).size for each in shapes)

    return not are_near(figures) and are_near(swapped(figures))


def swapped(figures: Sequence[Figure]) -> list[Figure]:
    return [
        replace(f, positions=tuple(Position(p.lon, p.lat) for p in f.positions)) for f in figures
    ]


def not_said(written: Sequence[Figure], figures: Sequence[Figure]) -> list[Figure]:
    """Those of the figures that reach beyond the places in a text."""
    places = _index_of(tuple(written))

    def is_said(figure: Figure) -> bool:
        corners = shapely.get_parts(shapely.extract_unique_points(shape_of(figure)))
        return len(set(places.query(corners, "dwithin", _SAME_DEGREES)[0])) == len(corners)

    return [figure for figure in figures if not is_said(figure)]


def for_the_text(figures: Sequence[Figure]) -> tuple[str, list[Finding]]:
    """The words to add to a text that lacks these positions, and the findings on them."""
    if not figures:
        return "", []
    plain = [with_few_corners(each) for each in figures]
    message = "The text lacked the positions of the geometry, so they were written into it."
    if plain != list(figures):
        message += " An outline with many corners became a slightly larger one with few."
    findings = [note("positions_written", message, SOURCE, "text")]
    if any(each.positions == (Position(0, 0),) for each in figures):
        findings.append(unfit("The file's position is 0°N 0°E, which stands for none.", SOURCE))
    return in_words(plain), findings
