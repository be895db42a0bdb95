"""Read a request body, JSON or C-coded, into a `BroadcastRequest`.

The body is read here and not by django-ninja, so that each fault becomes a finding, and so that
a fault in an optional field need not stop a distress message.
"""

import json
import re
from collections.abc import Iterable
from dataclasses import MISSING, fields, replace
from datetime import datetime
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any, get_args

from django.http import HttpRequest
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictBool,
    StrictFloat,
    StrictInt,
    StrictStr,
    TypeAdapter,
    ValidationError,
    create_model,
)
from pydantic_core import ErrorDetails

import egc_core
from egc_core import BroadcastRequest, Finding, MessageType, Priority, Refused, Service
from egc_core.findings import PORTAL, error, join_words, quoted
from egc_core.formats.coded_message import read_coded_message
from egc_core.formats.encoding import read_bytes
from egc_core.planning import ESSENTIAL_FIELDS
from egc_core.request import LAST_BROADCAST, NO_SERIES, Area, AreaChoice, SingleArea, combine_areas
from egc_core.rules.languages import ENGLISH
from egc_core.rules.text import repair_encoding
from egc_core.rules.timetable import Repeat, Start


def _iso_time(value: object) -> datetime:
    """Only ISO 8601 with a time of day: a bare number or date is too easily a slip."""
    if not isinstance(value, str) or len(value) < len("2027-01-31T14"):
        raise ValueError("not a time")
    return datetime.fromisoformat(value)


Time = Annotated[datetime, BeforeValidator(_iso_time)]
Name = Annotated[StrictStr, Field(pattern=r"^[ -~]{1,60}$")]
_FLAG = TypeAdapter(bool)


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


_EXACTLY: dict[object, object] = {
    bool: StrictBool,
    float: StrictFloat,
    int: StrictInt,
    int | None: StrictInt | None,
    tuple[int, ...]: tuple[StrictInt, ...],
}


def _strictly(core: Any) -> Any:
    """One of egc_core's classes as JSON must give it: no unknown field, and no "5" for 5."""
    wanted: dict[str, Any] = {
        each.name: (
            _EXACTLY.get(each.type, each.type),
            ... if each.default is MISSING or each.name == "kind" else each.default,
        )
        for each in fields(core)
    }
    return create_model(core.__name__, __base__=Strict, __doc__=core.__doc__, **wanted)


if TYPE_CHECKING:
    AnyArea = Strict
    Every = Strict
else:
    _AREAS = reduce(or_, map(_strictly, get_args(SingleArea)))
    AnyArea, Every = Annotated[_AREAS, Field(discriminator="kind")], _strictly(egc_core.Every)


class NewBroadcast(Strict):
    """Whatever is left out takes the default for the type. A rescue centre must give an area."""

    # Each description is also the remedy in a finding about that field.
    type: MessageType = Field(description=f"Use {join_words(MessageType)}.")
    text: StrictStr = Field(description="Give the message as a string.")
    priority: Priority | None = Field(None, description=f"Use {join_words(Priority)}.")
    area: AnyArea | None = Field(
        None,
        description=f"Give an object of kind {join_words(AreaChoice)}.",
    )
    areas: Annotated[tuple[AnyArea, ...], Field(min_length=1, max_length=100)] | None = Field(
        None, description="Give a list of areas in place of area, to send one message to them all."
    )
    start: Start | Time | None = Field(
        None, description=f"Use {', '.join(Start)}, or a time such as 2027-01-31T14:30:00Z."
    )
    echo: StrictInt | None = Field(None, description="Use 0, 1 or 2.")
    repeat: Repeat | Every | None = Field(
        None, description=f"Use {', '.join(Repeat)}, or an object with every_minutes and times."
    )
    end: Time | None = Field(None, description="Give a time such as 2027-01-31T14:30:00Z.")
    services: tuple[Service, ...] | None = Field(
        None, description=f"List any of {join_words(Service, 'and')}."
    )
    series: Name | None = Field(None, description=f"Give the name of a series, or {NO_SERIES}.")
    supersedes: Name | None = Field(
        None, description=f"Give a broadcast's id, or {LAST_BROADCAST}."
    )
    language: Name = Field(
        ENGLISH, description="Give a code of ISO 639-1. Any but en makes it a translation."
    )
    translation_of: Name | None = Field(
        None, description="Give the id of the English broadcast that this translates."
    )
    on_behalf_of: Annotated[StrictStr, Field(pattern=r"^[^\x00]{1,200}$")] | None = Field(
        None, description="Give the name of the provider that you are backing up."
    )
    source: StrictStr | None = Field(
        None, description="Say who reported it, as a string. It is never broadcast or public."
    )
    received_at: Time | None = Field(
        None,
        description="Give the time when the report was received, such as 2027-01-31T14:30:00Z.",
    )
    accept_warnings: StrictBool = Field(False, description="Use true or false.")
    practice: StrictBool = Field(
        False, description="Use true to send it only to the simulator, or false."
    )
    notify: StrictBool = Field(
        False, description="Use true for a disposition notification, or false."
    )

    def to_request(self, reading: list[Finding]) -> BroadcastRequest:
        area: Area = egc_core.DefaultArea()
        if given := [*filter(None, [self.area]), *(self.areas or ())]:
            area = combine_areas(map(core_area, given))
        if self.area and self.areas:  # Distress then goes to all of them.
            message = "There is both an area and a list of areas. Put them all in the list."
            reading = [*reading, error("area_and_areas", message, PORTAL)]
        return BroadcastRequest(
            **self.model_dump(
                exclude={"text", "area", "areas", "repeat", "notify", "language", "source"}
            ),
            source=self.source or "",
            language=self.language.lower(),
            text=self.text,
            area=area,
            repeat=egc_core.Every(**dict(self.repeat))
            if isinstance(self.repeat, Every)
            else self.repeat,
            reading=tuple(reading),
        )


def core_area(area: Strict) -> SingleArea:
    """`_strictly` gave its class the name of the one in egc_core."""
    twin: SingleArea = getattr(egc_core, type(area).__name__)(**dict(area))
    return twin


def read_body(request: HttpRequest) -> tuple[BroadcastRequest, bool]:
    """The request, and whether its author wants a disposition notification."""
    found: list[Finding] = []
    accept_warnings, notify, practice = (
        _flag(request, name, found) for name in ("accept_warnings", "notify", "practice")
    )
    found += misspelt_practice(request.GET)
    received_at = _time_in_query(request, "received_at", found)
    try:
        decoded = read_bytes(request.body, (request.content_params or {}).get("charset"))
        text = decoded.text
        found += decoded.findings(repair_encoding(text))  # The planner repairs it too.
    except Refused as refusal:
        found += (replace(finding, field="encoding") for finding in refusal.findings)
        text = request.body.decode(errors="replace")
    try:
        if request.content_type == "text/plain":
            asked = read_coded_message(text, _type_in_query(request))
        else:
            body, faults = _validated(json_object(text))
            asked, notify = body.to_request(faults), notify or body.notify
    except Refused as refusal:
        raise Refused(*found, *refusal.findings) from refusal
    asked = replace(
        asked,
        accept_warnings=accept_warnings or asked.accept_warnings,
        practice=practice or asked.practice,
        source=asked.source or request.GET.get("source", ""),
        received_at=asked.received_at or received_at,
        reading=(*found, *asked.reading),
    )
    return asked, notify


def misspelt_practice(names: Iterable[str]) -> list[Finding]:
    """Distress goes despite an unknown field, but not if its sender may have meant practice."""
    return [
        error("unknown_field", f"There is no field {quoted(n)}. Use practice.", PORTAL, "practice")
        for n in names
        if n != "practice" and re.search("prac|drill|exerci[sz]e|^(is_)?test$", n, re.IGNORECASE)
    ][:1]


def asks_for_practice(request: HttpRequest) -> bool:
    """Whether the URL says `practice=true`. One that may have meant to is refused."""
    found = misspelt_practice(request.GET)
    is_asked = _flag(request, "practice", found)
    if found:
        raise Refused(*found)
    return is_asked


def _flag(request: HttpRequest, name: str, found: list[Finding]) -> bool:
    given = request.GET.get(name, "false")
    try:
        return _FLAG.validate_python(given)
    except ValidationError:
        found.append(
            error(
                "unreadable_field",
                f"{name} cannot be {quoted(given)}. Use true or false.",
                PORTAL,
                name,
            )
        )
        return False


def _time_in_query(request: HttpRequest, name: str, found: list[Finding]) -> datetime | None:
    try:
        return _iso_time(request.GET[name]) if name in request.GET else None
    except ValueError:
        remedy = NewBroadcast.model_fields[name].description
        message = f"{name} cannot be {quoted(request.GET[name])}. {remedy}"
        found.append(error("unreadable_field", message, PORTAL, name))
        return None


def _type_in_query(request: HttpRequest) -> MessageType:
    if (given := request.GET.get("type")) in tuple(MessageType):
        return MessageType(str(given))
    message = f"A C-coded message needs its ?type= in the URL. Use {join_words(MessageType)}."
    raise Refused(error("unreadable_field" if given else "missing_field", message, PORTAL, "type"))


def json_object(text: str) -> dict[str, Any]:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as fault:
        where = f": {fault}" if isinstance(fault, json.JSONDecodeError) else ""
        message = (
            f"The body is not JSON{where}. Correct it, or send a C-coded message as text/plain."
        )
        raise Refused(error("broken_json", message, PORTAL)) from fault
    if not isinstance(data, dict):
        raise Refused(error("broken_json", "The body is not a JSON object. Send one.", PORTAL))
    return data


def _validated(data: dict[str, Any]) -> tuple[NewBroadcast, list[Finding]]:
    """Validate, leaving out each optional field that is wrong. The plan judges those."""
    known = NewBroadcast.model_fields
    findings = misspelt_practice(data)
    if unknown := [quoted(name) for name in data if name not in known]:
        message = (
            f"There is no field {join_words(unknown[:5])}. "
            f"The fields are {join_words(known, 'and')}."
        )
        findings.append(error("unknown_field", message, PORTAL))
    data = {name: value for name, value in data.items() if name in known}
    try:
        return NewBroadcast.model_validate(data), findings
    except ValidationError as invalid:
        faults = invalid.errors()
    if stray := _remove_stray_area_fields(data, faults):
        body, others = _validated(data)
        message = (
            f"This kind of area has no field {join_words(map(quoted, stray[:5]))}. Leave it out."
        )
        return body, [*findings, error("unknown_field", message, PORTAL), *others]
    findings += list(dict.fromkeys(_finding(fault, data) for fault in faults))[:10]
    wrong = {fault["loc"][0] for fault in faults}
    if wrong & ESSENTIAL_FIELDS:
        raise Refused(*findings)
    return NewBroadcast.model_validate({k: v for k, v in data.items() if k not in wrong}), findings


def _remove_stray_area_fields(data: dict[str, Any], faults: list[ErrorDetails]) -> list[str]:
    """Take them out of `data`, and return their names."""
    removed = []
    for fault in (each for each in faults if each["type"] == "extra_forbidden"):
        match fault["loc"]:
            case ("area", _, str(name)):
                area = data["area"]
            case ("areas", int(index), _, str(name)):
                area = data["areas"][index]
            case _:
                continue
        if name in area:
            del area[name]
            removed.append(name)
    return removed


def _finding(fault: ErrorDetails, data: dict[str, Any]) -> Finding:
    name, *inner = map(str, fault["loc"])
    remedy = NewBroadcast.model_fields[name].description
    if name not in data:
        return error("missing_field", f"{name} is missing. {remedy}", PORTAL, name)
    if name == "area" and len(inner) > 1:
        message = f"In the {inner[0]} area, {quoted(inner[1])} is wrong. {fault['msg']}."
        return error("unreadable_field", message, PORTAL, name)
    if name == "areas" and inner:
        what = f"{quoted(inner[2])} in area" if len(inner) > 2 else "Area"
        message = f"{what} {int(inner[0]) + 1} of the list is wrong. {fault['msg'][:200]}."
        return error("unreadable_field", message, PORTAL, name)
    return error(
        "unreadable_field", f"{name} cannot be {quoted(data[name])}. {remedy}", PORTAL, name
    )
