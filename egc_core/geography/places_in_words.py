"""Write points, lines, areas and circles into a text, in the form that `read_text` reads back.

The form is that of the Joint IMO/IHO/WMO Manual on Maritime Safety Information, 6, element 6.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from string import ascii_uppercase

import shapely

from egc_core.geography.geometry import is_tangled
from egc_core.geography.place_shapes import unwrapped_points
from egc_core.geography.positions import Position
from egc_core.reading.values import Figure, FigureKind

MOST_CORNERS = 20  # that a navigator can be asked to plot
# A bare position that follows a circle would be read as another circle, so points come first.
_ORDER = [FigureKind.POINT, FigureKind.AREA, FigureKind.BOX, FigureKind.LINE, FigureKind.CIRCLE]
# A starting text's blank for a place, with any words before it that say what shape it has.
_PLACE_BLANK = re.compile(
    r"(?P<shape>\b(?:IN AREA BOUND BY|ALONG A LINE JOINING|IN AREA WITHIN \S+ MILES OF|IN) )?"
    r"\[\[POSITION[^\[\]\n]{0,52}\]\]"
)


def in_words(figures: Sequence[Figure]) -> str:
    """One figure is one sentence. Several are lettered, each on its own line."""
    ordered = sorted(dict.fromkeys(figures), key=lambda each: _ORDER.index(each.kind))
    sentences = [_sentence(each) for each in ordered]
    if len(sentences) == 1:
        return sentences[0]
    return "\n".join(f"{_letter(n)}. {sentence}" for n, sentence in enumerate(sentences))


def write_into(before: str, after: str, figure: Figure) -> tuple[str, str]:
    """Write a place into a text, which is given and returned as the two sides of its cursor.

    It takes the first blank for a place. If there is none, it goes at the cursor.
    """
    sentence = _sentence(figure)
    is_bare_position = figure.kind is FigureKind.POINT and not figure.radius_nm
    if blank := _PLACE_BLANK.search(text := before + after):
        before, after = text[: blank.start()], text[blank.end() :]
        # After words such as FROM and NEAR, the position stands alone.
        is_alone = is_bare_position and not blank["shape"]
        return before + (str(figure.positions[0]) if is_alone else sentence[:-1]), after
    if re.search(r"\bIN\s*$", before, re.IGNORECASE):
        before = before.rstrip()[: -len("IN")]
    elif is_bare_position and re.search(r"\b(?:FROM|TO|NEAR|OF|AT)\s*$", before, re.IGNORECASE):
        sentence = sentence.removeprefix("IN ")
    if after.partition("\n")[0].strip():  # The sentence goes on.
        sentence = sentence[:-1] + " " * after[0].isalnum()
    return before + " " * bool(before[-1:].strip()) + sentence, after


def _letter(index: int) -> str:
    return ascii_uppercase[index % 26] * (1 + index // 26 % 2)


def _sentence(figure: Figure) -> str:
    is_outline = figure.kind in (FigureKind.AREA, FigureKind.BOX)
    listed = ", ".join(
        map(str, clockwise_from_north_west(figure) if is_outline else figure.positions)
    )
    miles = f"{figure.radius_nm:.2f}".rstrip("0").rstrip(".")
    within = f"WITHIN {miles} {'MILE' if miles == '1' else 'MILES'} OF"
    if is_outline:
        return f"IN AREA BOUND BY {listed}."
    if figure.kind is FigureKind.LINE:
        return f"{within if miles != '0' else 'ALONG'} A LINE JOINING {listed}."
    return f"IN AREA {within} {listed}." if miles != "0" else f"IN {listed}."


def clockwise_from_north_west(outline: Figure) -> list[Position]:
    """The corners clockwise from the north-west one, which is not repeated at the end."""
    corners = list(zip(unwrapped_points(outline), outline.positions, strict=True))
    if len(corners) > 1 and corners[0][1] == corners[-1][1]:
        corners.pop()
    if len(corners) > 2 and shapely.LinearRing([point for point, _ in corners]).is_ccw:
        corners.reverse()
    start = min(range(len(corners)), key=lambda n: corners[n][0][0] - corners[n][0][1])
    return [position for _, position in corners[start:] + corners[:start]]


def with_few_corners(figure: Figure) -> Figure:
    """An outline that a computer drew may have hundreds. This one has few, and covers it."""
    if figure.kind is not FigureKind.AREA or len(figure.positions) <= MOST_CORNERS + 1:
        return figure
    exact = shapely.Polygon(outline := unwrapped_points(figure))
    if len(outline) > 2_000 or is_tangled(outline, 2 * _first_margin(exact)) or not exact.is_valid:
        exact = shapely.Polygon(exact.convex_hull.buffer(1e-6, quad_segs=1).exterior)
    margin = _first_margin(exact)
    while True:
        wider = exact.buffer(2 * margin, join_style="mitre").simplify(margin)
        points = shapely.get_coordinates(shapely.get_exterior_ring(wider))[:-1]
        if 2 < len(points) <= MOST_CORNERS:
            break
        margin *= 1.5
    corners = (Position(max(-90, min(90, y)), (x + 180) % 360 - 180) for x, y in points.tolist())
    return replace(figure, positions=tuple(corners))


def _first_margin(outline: shapely.Polygon) -> float:
    return max(outline.length / 2_000, 1e-6)
