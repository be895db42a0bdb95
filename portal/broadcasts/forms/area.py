"""The Delivery Area part of Send BDR."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from django import forms
from pydantic import TypeAdapter, ValidationError

from egc_core import (
    Circle,
    DefaultArea,
    GlobalArea,
    GroupArea,
    OceanRegion,
    PredefinedArea,
    Rectangle,
    Refused,
)
from egc_core.findings import error, join_words
from egc_core.geography import navareas
from egc_core.geography.positions import EXAMPLE, Position, from_dms, read_position, to_dms
from egc_core.request import Area, AreaChoice, SingleArea, combine_areas, single_areas
from portal.broadcasts.forms.base import SOURCE, FormPart, checkboxes, number_field, radios

_AXES = ("lat", "lon")
_UNITS = ("deg", "min", "sec")
_AREAS = TypeAdapter(tuple[SingleArea, ...])
# The fields that are empty in an area which nobody has begun to fill in.
_EMPTY_AREA: dict[str, Any] = {
    **{f"{axis}_{part}": None for axis in _AXES for part in (*_UNITS, "side")},
    **dict.fromkeys(["position", "radius_nm", "north_deg", "east_deg", "predefined"]),
    **dict.fromkeys(["areas", "regions", "all_ships", "group"]),
}


def position_fields(position: Position) -> dict[str, str]:
    fields: dict[str, str] = {}
    for axis, angle, sides in (("lat", position.lat, "NS"), ("lon", position.lon, "EW")):
        fields |= {
            f"{axis}_{unit}": f"{n:g}" for unit, n in zip(_UNITS, to_dms(angle), strict=True)
        }
        fields[f"{axis}_side"] = sides[angle < 0]
    return fields


def area_fields(whole: Area) -> dict[str, Any]:
    """What to put in the fields to ask for an area again. Of several, the last can be edited."""
    *others, area = single_areas(whole)
    fields: dict[str, Any] = {"area_kind": area.kind, "other_areas": _as_json(others)}
    match area:
        case PredefinedArea(code, subject):
            fields |= {"predefined": code.strip().upper(), "subject": (subject or "").upper()}
        case Circle(lat, lon, radius_nm):
            fields |= position_fields(Position(lat, lon)) | {"radius_nm": f"{radius_nm:g}"}
        case Rectangle(lat, lon, north, east):
            fields |= position_fields(Position(lat, lon))
            fields |= {"north_deg": f"{north:g}", "east_deg": f"{east:g}"}
        case GlobalArea(areas, regions, all_ships):
            fields |= {"areas": areas, "regions": regions, "all_ships": all_ships}
        case GroupArea(number):
            fields["group"] = number
    return fields


def _as_json(areas: Sequence[SingleArea]) -> str | None:
    return _AREAS.dump_json(tuple(areas)).decode() if areas else None


def _checked(area: SingleArea) -> SingleArea:
    """An area in the list cannot be edited, so only one that could exist may get there."""
    if isinstance(area, Circle | Rectangle):
        area.check()
    elif area == GlobalArea():
        raise Refused(error("missing_field", "Not yet set: which areas.", SOURCE, "area"))
    return area


def area_in_words(area: SingleArea) -> str:
    match area:
        case PredefinedArea(code, subject):
            return f"{code}, subject {subject}" if subject else code
        case Circle(lat, lon, radius_nm):
            return f"{radius_nm:g} NM around {Position(lat, lon)}"
        case Rectangle(lat, lon, north, east):
            return f"{north:g}° north and {east:g}° east of {Position(lat, lon)}"
        case GlobalArea(areas, regions, _):
            names = [*(f"All of {navareas.NUMERALS.get(n, n)}" for n in areas), *regions]
            return join_words(names, "and") if names else "All ships"
        case GroupArea():
            return "My ships"
    return "My area"


class AreaPart(FormPart):
    """The fields hold one area. "Add another area" moves it to the list in `other_areas`."""

    other_areas = forms.CharField(widget=forms.HiddenInput, required=False)
    area_kind = radios("Delivery Area Type")
    predefined = forms.ChoiceField(label="Broadcast Coverage Area", required=False)
    subject = forms.ChoiceField(label="Subject, for a coastal area", required=False)
    group = forms.ChoiceField(label="Group of ships", required=False)
    position = forms.CharField(
        label="Paste a position",
        required=False,
        widget=forms.TextInput({"placeholder": f"such as {EXAMPLE}", "autocomplete": "off"}),
    )
    lat_deg = number_field("Latitude degrees")
    lat_min = number_field("Latitude minutes")
    lat_sec = number_field("Latitude seconds")
    # Neither hemisphere is chosen at first: a wrong one is the costliest slip there is.
    lat_side = radios("North or south", [("N", "N"), ("S", "S")])
    lon_deg = number_field("Longitude degrees")
    lon_min = number_field("Longitude minutes")
    lon_sec = number_field("Longitude seconds")
    lon_side = radios("East or west", [("E", "E"), ("W", "W")])
    radius_nm = number_field("Radius")
    north_deg = number_field("Extent north")
    east_deg = number_field("Extent east")
    areas = checkboxes("NAVAREAs or METAREAs")
    regions = checkboxes("Ocean regions", [(region.value, region.value) for region in OceanRegion])
    all_ships = forms.BooleanField(label="All ships, everywhere", required=False)

    def read_area(self) -> Area:
        others = self._read_other_areas()
        is_empty = not any(self[name].value() for name in _EMPTY_AREA)
        if others and is_empty and self["area_kind"].value() != AreaChoice.DEFAULT:
            return combine_areas(others)
        return combine_areas([*others, self._read_one_area()])

    def _read_other_areas(self) -> tuple[SingleArea, ...]:
        try:
            return tuple(map(_checked, _AREAS.validate_json(self["other_areas"].value() or "[]")))
        except ValidationError as fault:
            message = "The list of areas cannot be read. Start a new message, and add them again."
            raise Refused(error("unreadable_field", message, SOURCE, "area")) from fault

    def other_area_labels(self) -> list[str]:
        with suppress(Refused):
            return list(map(area_in_words, self._read_other_areas()))
        return []

    def with_room_for_another_area(self) -> dict[str, Any]:
        """The changes that keep this area and empty the fields. Raises `Refused` if it is wrong."""
        self.is_valid()
        area = _checked(self._read_one_area())
        kept = single_areas(combine_areas([*self._read_other_areas(), area]))
        return _EMPTY_AREA | {"other_areas": _as_json(kept)}

    def without_other_area(self, index: str) -> dict[str, Any]:
        kept = [each for n, each in enumerate(self._read_other_areas()) if str(n) != index]
        return {"other_areas": _as_json(kept)}

    def _read_one_area(self) -> SingleArea:
        match AreaChoice(*self.values("area", "area_kind")):
            case AreaChoice.DEFAULT:
                return DefaultArea()
            case AreaChoice.PREDEFINED:
                code, subject = self.values("area", "predefined", "subject", optional=["subject"])
                return PredefinedArea(code, subject or None)
            case AreaChoice.CIRCLE:
                return Circle(*self._position_and("radius_nm"))
            case AreaChoice.RECTANGLE:
                return Rectangle(*self._position_and("north_deg", "east_deg"))
            case AreaChoice.GROUP:
                return GroupArea(int(*self.values("area", "group")))
            case AreaChoice.GLOBAL:
                areas, regions, all_ships = self.values("area", "areas", "regions", "all_ships")
                return GlobalArea(
                    tuple(map(int, areas)), tuple(map(OceanRegion, regions)), all_ships
                )

    def _position_and(self, *sizes: str) -> list[Any]:
        # A pasted position that could be read has been moved to the other fields by now.
        if pasted := self.values("area", "position", optional=["position"])[0]:
            read_position(pasted)
        names = [f"{axis}_{unit}" for axis in _AXES for unit in (*_UNITS, "side")]
        optional = [name for name in names if name.endswith(("min", "sec"))]
        values: list[Any] = [
            value or 0 for value in self.values("area", *names, *sizes, optional=optional)
        ]
        return [from_dms(*values[:4]), from_dms(*values[4:8]), *values[8:]]

    def position_rows(self) -> list[tuple[str, list[Any], Any]]:
        return [
            (
                label,
                [(self[f"{axis}_{unit}"], sign) for unit, sign in zip(_UNITS, "°'\"", strict=True)],
                self[f"{axis}_side"],
            )
            for axis, label in zip(_AXES, ("Latitude", "Longitude"), strict=True)
        ]
