"""The Delivery Area part of Send BDR."""

from typing import Any

from django import forms

from egc_core import (
    Circle,
    DefaultArea,
    GlobalArea,
    GroupArea,
    OceanRegion,
    PredefinedArea,
    Rectangle,
)
from egc_core.positions import EXAMPLE, Position, from_dms, read_position, to_dms
from egc_core.request import Area, AreaChoice
from portal.broadcasts.forms.base import FormPart, checkboxes, number_field, radios

_AXES = ("lat", "lon")
_UNITS = ("deg", "min", "sec")


def position_fields(position: Position) -> dict[str, str]:
    fields: dict[str, str] = {}
    for axis, angle, sides in (("lat", position.lat, "NS"), ("lon", position.lon, "EW")):
        fields |= {
            f"{axis}_{unit}": f"{n:g}" for unit, n in zip(_UNITS, to_dms(angle), strict=True)
        }
        fields[f"{axis}_side"] = sides[angle < 0]
    return fields


def area_fields(area: Area) -> dict[str, Any]:
    """What to put in the fields to ask for an area again."""
    fields: dict[str, Any] = {"area_kind": area.kind}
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


class AreaPart(FormPart):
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
