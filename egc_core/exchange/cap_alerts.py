"""Read the fields of a Common Alerting Protocol (CAP) alert, without judging them.

It may be CAP's own XML, of any version, or the JSON in which the US National Weather Service gives
the same fields.
"""

import re
from dataclasses import dataclass
from typing import Any

from egc_core.exchange.safe_xml import (
    Element,
    child,
    children,
    descendants,
    name_of,
    read_time,
    text_in,
    text_of,
)
from egc_core.exchange.values import AlertName

SOURCE = "OASIS Common Alerting Protocol 1.2, 3.2"
_ENDS_PARAMETER = "eventEndingTime"
_NAME_FIELDS = ("sender", "identifier", "sent")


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
    name: AlertName
    status: str
    kind: str
    scope: str
    note: str
    references: list[AlertName]  # One that cannot be read has no sender.
    infos: list[Info]


def in_xml(root: Element) -> list[Alert]:
    """An alert may be wrapped, alone or with others, in a feed or an envelope."""
    return [
        _alert(each) for each in descendants(root, "alert") if child(each, "msgType") is not None
    ]


def _alert(alert: Element) -> Alert:
    references = re.sub(" ?, ?", ",", " ".join(text_in(alert, "references").split())).split()
    return Alert(
        line=alert.sourceline or 1,
        name=_name(*(text_in(alert, each) for each in _NAME_FIELDS)),
        status=text_in(alert, "status"),
        kind=text_in(alert, "msgType"),
        scope=text_in(alert, "scope"),
        note=text_in(alert, "note"),
        references=list(map(_reference, references)),
        infos=[_info(each) for each in children(alert, "info")],
    )


def _name(sender: str, identifier: str, sent: str) -> AlertName:
    return AlertName(sender.strip(), identifier.strip(), read_time(sent))


def _reference(written: str) -> AlertName:
    fields = written.rsplit(",", 2)
    return _name(*fields) if len(fields) == 3 else AlertName("", written, None)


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
        name=_name(*(fields.get(each, "") for each in ("sender", "id", "sent"))),
        status=fields.get("status", ""),
        kind=fields.get("messagetype", ""),
        scope=fields.get("scope", "Public"),
        note=fields.get("note", ""),
        references=[
            _name(*(_part(each, name, str) for name in _NAME_FIELDS))
            for each in _part(given, "references", list)
        ],
        infos=[Info(fields, parameters, area_names, polygons, [], [] if polygons else area_names)],
    )


def _json_polygons(geometry: Any) -> list[str]:
    """GeoJSON's outer rings, in CAP's form. It has the longitude first."""
    polygons = _part(geometry, "coordinates", list)
    try:
        given = [polygons] if geometry.get("type") == "Polygon" else polygons
        rings = filter(None, (each[0] for each in given if each != []))
        return [" ".join(f"{point[1]},{point[0]}" for point in ring) for ring in rings]
    except (TypeError, LookupError):
        return ["unreadable"]
