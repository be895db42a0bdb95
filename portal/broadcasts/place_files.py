"""Read named places from a table (CSV or XLSX) or from GeoJSON. One fault refuses the file."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import shapely
from django.core.exceptions import ValidationError

from egc_core import Refused
from egc_core.findings import join_words, quoted
from egc_core.formats.encoding import opening_in_ascii
from egc_core.geography.places_in_words import with_few_corners
from egc_core.geography.positions import EXAMPLE, Position, read_position
from egc_core.reading.values import Figure, FigureKind
from egc_core.writing.named_places import NamedPlace, PlaceKind, make_place, read_figures, refusal
from portal.broadcasts.places import MOST_PLACES
from portal.master_list.sheets import LARGEST_FILE, Layout, key, read_sheet
from portal.registry import outlines

LAYOUT = Layout(
    {
        "Name": ["place", "place name", "rig name", "title"],
        "Kind": ["type"],
        "Positions": ["position", "coordinates", "corners"],
        "Latitude": ["lat"],
        "Longitude": ["lon", "long", "lng"],
        "Radius (NM)": ["radius in NM"],
        "Heading": [],
    },
    required=["Name"],
)
_MOST_FAULTS_SHOWN = 10
_MOST_POINTS = 50_000  # in one file
_LARGEST_RADIUS_NM = 5_000
_KINDS = {key(each) + plural: each for each in PlaceKind for plural in ("", "s")}
_DECIMAL = re.compile(r"[-+\N{MINUS SIGN}]?[0-9]{1,4}(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]{1,2})?")
# One with a comment above it is not valid, but must not be refused as a table with no heading.
_JSON = re.compile(r'\A[{[]|\{\s*"type"\s*:\s*"Feature')
_SUMS = ("total", "totals", "grandtotal", "subtotal", "sum", "average")
_WGS_84 = re.compile(r"(?:CRS:?84|EPSG:+4326)$")


@dataclass
class PlaceFile:
    places: list[NamedPlace] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was assumed, changed or left out


_Entries = Iterator[tuple[str, Callable[[], NamedPlace]]]  # where each is, and what reads it


def read_places(content: bytes, usual_kind: PlaceKind) -> PlaceFile:
    """Raises `ValidationError`. `usual_kind` is for places whose kind the file does not give."""
    if len(content) > LARGEST_FILE:
        raise ValidationError("The file is over 5 MB. Check that it is the right one.")
    file, faults = PlaceFile(), []
    is_json = _JSON.search(opening_in_ascii(content, 1_000))
    entries = list((_features if is_json else _rows)(content, usual_kind, file.notes))
    if not 0 < len(entries) <= MOST_PLACES:
        raise ValidationError(f"The file has {len(entries):,} places. Give 1 to {MOST_PLACES:,}.")
    seen: dict[str, tuple[str, NamedPlace]] = {}
    for where, read in entries:
        try:
            place = read()
            if (first := seen.setdefault(place.name, (where, place)))[1] != place:
                raise refusal(f"{first[0]} is also named {place.name}. Give a place only once.")
        except Refused as fault:
            faults.append(f"{where}: {fault}")
        if len(faults) == _MOST_FAULTS_SHOWN:
            break
    if faults:
        raise ValidationError(faults)
    file.places = [place for _, place in seen.values()]
    return file


def _rows(content: bytes, usual_kind: PlaceKind, notes: list[str]) -> _Entries:
    sheet = read_sheet(content, LAYOUT)
    _check_no_radius_is_lost(sheet.ignored)
    notes += filter(None, [sheet.warning])
    if sheet.ignored:
        notes.append(f"These columns were left out: {join_words(sheet.ignored, 'and')}.")
    for number, row in sheet.rows.items():
        yield f"Row {number}", partial(_from_row, row, usual_kind)


def _check_no_radius_is_lost(ignored: list[str]) -> None:
    """A circle would silently become a point."""
    if name := next((each for each in ignored if "radius" in key(each)), None):
        raise ValidationError(
            f"The unit of {quoted(name)} is not known. Give nautical miles, as Radius (NM)."
        )


def _from_row(row: Mapping[str, str], usual_kind: PlaceKind) -> NamedPlace:
    typed, halves = row.get("Positions", ""), [row.get("Latitude", ""), row.get("Longitude", "")]
    if bool(typed) == any(halves) or any(halves) != all(halves):
        raise refusal(f"Give either Positions, such as {EXAMPLE}, or Latitude and Longitude.")
    if not typed and key(row["Name"]) in _SUMS:  # The sums of degrees can pass for a position.
        raise refusal("This looks like a sum. Delete the row, or give the place a longer name.")
    if not typed:
        typed = str(read_position(" ".join(map(_with_decimal_point, halves))))
    figures = read_figures(typed, _radius(row))
    return make_place(row["Name"], _kind(row, usual_kind), figures, row.get("Heading", ""))


def _with_decimal_point(cell: str) -> str:
    """Spreadsheets write signed degrees as 36, 36,4 or 3.64E+01."""
    if not _DECIMAL.fullmatch(plain := unicodedata.normalize("NFKC", cell)):
        return cell
    number = float(plain.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    return f"{number:.7f}"


def _radius(row: Mapping[str, str]) -> float:
    if not (cell := row.get("Radius (NM)", "")):
        return 0
    if _DECIMAL.fullmatch(cell) and not re.fullmatch("[1-9][0-9]*,[0-9]{3}", cell):
        radius = float(_with_decimal_point(cell))
        if radius == 0 or 0.01 <= radius <= _LARGEST_RADIUS_NM:
            return radius
    raise refusal(f"{quoted(cell)} is not a radius in nautical miles. Write it like 12 or 0.5.")


def _kind(row: Mapping[str, str], usual_kind: PlaceKind) -> PlaceKind:
    if (cell := row.get("Kind", "")) and key(cell) not in _KINDS:
        raise refusal(f"{quoted(cell)} is not a kind of place. Use {join_words(PlaceKind)}.")
    return _KINDS[key(cell)] if cell else usual_kind


def _features(content: bytes, usual_kind: PlaceKind, notes: list[str]) -> _Entries:
    match geojson := outlines.parse(content):
        case {"crs": {"properties": {"name": str(system)}}} if not _WGS_84.search(system):
            raise ValidationError(
                f"The file is in {quoted(system)}. Save it in WGS 84 (EPSG:4326)."
            )
        case {"type": "FeatureCollection", "features": list(features)}:
            pass
        case {"type": "Feature"}:
            features = [geojson]
        case _:
            raise ValidationError("Give a GeoJSON Feature or FeatureCollection, with names.")
    if content.count(b"[") > _MOST_POINTS:
        raise ValidationError(f"The file has over {_MOST_POINTS:,} points. Simplify its shapes.")
    for number, feature in enumerate(features, start=1):
        yield f"Feature {number}", partial(_from_feature, feature, usual_kind, notes)


def _from_feature(feature: Any, usual_kind: PlaceKind, notes: list[str]) -> NamedPlace:
    match feature:
        case {"properties": dict(properties), "geometry": dict(geometry)}:
            columns = dict(zip(properties, LAYOUT.columns_in(list(properties)), strict=True))
        case _:
            raise refusal("It needs a geometry, and a name among its properties.")
    given = {name: value for name, value in properties.items() if value is not None}
    _check_no_radius_is_lost([name for name in given if not columns[name]])
    row = {column: str(value) for name, value in given.items() if (column := columns[name])}
    exact = [_figure(shape, _radius(row)) for shape in outlines.shapes_in(geometry)]
    if not exact:
        raise refusal("Its geometry cannot be read. Give points, lines or polygons.")
    figures = list(map(with_few_corners, exact))
    place = make_place(row.get("Name", ""), _kind(row, usual_kind), figures, row.get("Heading", ""))
    if figures != exact:
        notes.append(f"{place.name} had too many corners to plot, and became slightly larger.")
    return place


def _figure(shape: shapely.Geometry, radius_nm: float) -> Figure:
    """A hole in a polygon is left out, so the place covers it."""
    is_area = isinstance(shape, shapely.Polygon)
    points = shapely.get_coordinates(
        shapely.get_exterior_ring(shape) if is_area else shape
    ).tolist()
    if not all(abs(lat) <= 90 and abs(lon) <= 360 for lon, lat in points):
        raise refusal("It leaves the globe. Give degrees of WGS 84, longitude first.")
    positions = tuple(Position(y, x if abs(x) <= 180 else (x + 180) % 360 - 180) for x, y in points)
    if is_area and (radius_nm or len(set(positions)) < 3):
        raise refusal("A polygon has three or more corners, and no radius.")
    if is_area:
        return Figure(FigureKind.AREA, positions)
    if len(positions) > 1:
        return Figure(FigureKind.LINE, positions, radius_nm)
    return Figure(FigureKind.CIRCLE if radius_nm else FigureKind.POINT, positions, radius_nm)
