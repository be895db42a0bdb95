"""Read the fields of a Common Alerting Protocol (CAP) alert, without judging them.

It may be CAP's own XML, of any version, or the JSON in which the US National Weather Service gives
the same fields.
"""

from dataclasses import dataclass
from typing import Any

from egc_core.exchange.safe_xml import (
    Element,
    child,
    children,
    descendants,
    name_of,
    text_in,
    text_of,
)

_ENDS_PARAMETER = "eventEndingTime"


@dataclass(frozen=True)
class Info:
    """The alert in one language, for one event."""

    fields: dict[str, str]  # by CAP's names, in lower case. Repeated ones are joined by spaces.
    parameters: dict[str, str]
    area_names: list[str]
    polygons: list[str]
    circles: list[str]
    unshaped: list[str]  # the names of the areas that have neither

    def __getitem__(self, name: str) -> str:
        return self.fields.get(name.lower(), "")

    @property
    def vtec(self) -> str:
        """The US National Weather Service's code, such as /O.CAN.KMTR.GL.W.0016.…/."""
        return self.parameters.get("VTEC") or self.parameters.get("NWSVTEC", "")

    @property
    def event_ends(self) -> str:
        return self.parameters.get(_ENDS_PARAMETER, "")


@dataclass(frozen=True)
class Alert:
    line: int
    identifier: str
    status: str
    kind: str
    scope: str
    sent: str
    note: str
    references: list[tuple[str, str]]  # each one's identifier, and when it was sent
    infos: list[Info]


def in_xml(root: Element) -> list[Alert]:
    """An alert may be wrapped, alone or with others, in a feed or an envelope."""
    return [
        _alert(each) for each in descendants(root, "alert") if child(each, "msgType") is not None
    ]


def _alert(alert: Element) -> Alert:
    references = (each.split(",") for each in text_in(alert, "references").split())
    return Alert(
        line=alert.sourceline or 1,
        identifier=text_in(alert, "identifier"),
        status=text_in(alert, "status"),
        kind=text_in(alert, "msgType"),
        scope=text_in(alert, "scope"),
        sent=text_in(alert, "sent"),
        note=text_in(alert, "note"),
        references=[(each[-2], each[-1]) for each in references if len(each) >= 3],
        infos=[_info(each) for each in children(alert, "info")],
    )


def _info(info: Element) -> Info:
    fields: dict[str, list[str]] = {}
    for each in info:
        fields.setdefault(name_of(each), []).append("" if len(each) else text_of(each))
    areas = children(info, "area")

    def in_areas(name: str) -> list[str]:
        return [text for area in areas for each in children(area, name) if (text := text_of(each))]

    return Info(
        {name: " ".join(texts).strip() for name, texts in fields.items()},
        {
            text_in(each, "valueName"): text_in(each, "value")
            for each in children(info, "parameter")
        },
        [" ".join(name.split()) for name in in_areas("areaDesc")],
        in_areas("polygon"),
        in_areas("circle"),
        [
            text_in(a, "areaDesc")
            for a in areas
            if not any(map(text_of, children(a, "polygon", "circle")))
        ],
    )


def in_json(document: Any) -> list[Alert]:
    """One feature, or a collection of them. Anything else gives none."""
    features = _part(document, "features", list) or [document]
    return [_feature(each) for each in features if "messageType" in _part(each, "properties", dict)]


def _part(holder: Any, name: str, kind: type) -> Any:
    """The named value if it is of this kind, and otherwise an empty one."""
    found = holder.get(name) if isinstance(holder, dict) else None
    return found if isinstance(found, kind) else kind()


def _feature(feature: Any) -> Alert:
    given = feature["properties"]
    fields = {
        name.lower(): value.strip() for name, value in given.items() if isinstance(value, str)
    }
    fields["responsetype"] = fields.get("response", "")
    parameters = {_ENDS_PARAMETER: fields.get("ends", "")}
    for name, values in _part(given, "parameters", dict).items():
        parameters |= {name: str(values[0])} if isinstance(values, list) and values else {}
    area_names = list(filter(None, [fields.get("areadesc", "")]))
    polygons = _json_polygons(_part(feature, "geometry", dict))
    return Alert(
        line=1,
        identifier=fields.get("id", ""),
        status=fields.get("status", ""),
        kind=fields.get("messagetype", ""),
        scope=fields.get("scope", "Public"),
        sent=fields.get("sent", ""),
        note=fields.get("note", ""),
        references=[
            (_part(each, "identifier", str), _part(each, "sent", str))
            for each in _part(given, "references", list)
        ],
        infos=[Info(fields, parameters, area_names, polygons, [], [] if polygons else area_names)],
    )


def _json_polygons(geometry: Any) -> list[str]:
    """GeoJSON's outer rings, in CAP's form. It has the longitude first."""
    polygons = _part(geometry, "coordinates", list)
    try:
        rings = (
            each[0] for each in ([polygons] if geometry.get("type") == "Polygon" else polygons)
        )
        return [" ".join(f"{point[1]},{point[0]}" for point in ring) for ring in rings]
    except (TypeError, LookupError):
        return ["unreadable"]
