"""The calls under /api/v1/alerts, by which an RCC's own system opens and updates a case."""

import re
from datetime import datetime, timedelta
from http import HTTPStatus
from typing import Annotated, Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from ninja import Header, Query, Router, Schema, Status
from pydantic import BaseModel, Field, StrictBool, StrictInt, StrictStr, ValidationError

from egc_core import Finding, Refused
from egc_core.distress import Casualty, Nature, Phase
from egc_core.findings import PORTAL, caution, error, forbidden, quoted
from egc_core.geography.positions import Position
from portal.accounts.middleware import SignedInRequest
from portal.api import responses
from portal.api.receptions import UtcTime
from portal.api.requests import asks_for_practice, json_object, misspelt_practice
from portal.broadcasts.models import Broadcast
from portal.common import clock
from portal.common.fields import tidy
from portal.outbox.outbox import site_url
from portal.rescue import centres, drafting, facts, reported_alerts
from portal.rescue.models import Centre, ReportedAlert

router = Router(tags=["alerts"])

_REFUSALS = dict.fromkeys([401, 403, 404, 422, 503], responses.Refusal)
_ID = re.compile(r"[\w.:@-]{1,100}", re.ASCII)
HALF_THE_GLOBE_NM = 10_800
_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/json": {"schema": {"$ref": "#/components/schemas/Alert"}}},
    }
}


Words = Annotated[StrictStr, Field(pattern=r"^[^\x00]*$", max_length=facts.LONGEST_WORDS)]


class Place(BaseModel):
    lat: float = Field(ge=-90, le=90, strict=True)
    lon: float = Field(ge=-180, le=180, strict=True)


class Alert(BaseModel):
    """All is optional. What is left out stays as it was, and a wrong field never stops an alert."""

    mmsi: StrictStr | None = Field(None, pattern=r"^[0-9]{9}$")
    name: StrictStr | None = Field(None, pattern=r"^[^\x00-\x1f]{1,30}$")
    call_sign: StrictStr | None = Field(None, pattern=r"^[ -~]{1,8}$")
    position: Place | None = None
    position_at: UtcTime | None = Field(None, description="If it is left out, now.")
    nature: Nature | None = None
    persons_on_board: StrictInt | None = Field(None, ge=0, le=99_999)
    description: Words | None = Field(None, description="Of the vessel, such as 12 m white sloop.")
    assistance: Words | None = Field(None, description="The assistance that is wanted.")
    note: StrictStr | None = Field(
        None, pattern=r"^[^\x00]*$", max_length=2000, description="For the case's log."
    )
    cancelled: StrictBool | None = Field(
        None, description="True if the vessel says that its alert was false. False takes that back."
    )
    practice: StrictBool | None = Field(None, description="True opens a drill.")


class Case(Schema):
    id: str = Field(description="Your own, from the URL.")
    case: int
    url: str
    practice: bool
    name: str
    mmsi: str
    position: Place | None
    position_at: datetime | None
    nature: Nature
    call_sign: str
    persons_on_board: int | None
    description: str
    assistance: str
    phase: Phase
    relay_is_current: bool | None = Field(
        description="False once a fact in it has changed, or it was stopped. Null before any."
    )
    coordinator: str
    acknowledged_at: datetime | None
    closed_at: datetime | None
    broadcasts: list[UUID]
    findings: list[responses.Finding] = Field(description="The fields that were left out.")


def _centre(request: SignedInRequest) -> Centre:
    if centre := centres.centre_of(request.user):
        return centre
    raise Refused(forbidden("not_a_centre", "Only a rescue centre can report an alert.", PORTAL))


def _own(request: SignedInRequest, id: str) -> ReportedAlert:
    """A centre that has handed its case over, and has left it, may no longer read it."""
    centre = _centre(request)
    own = ReportedAlert.objects.filter(centre=centre, case__parties__centre=centre)
    return get_object_or_404(own, external_id=id if _ID.fullmatch(id) else "")


def _described(alert: ReportedAlert, findings: list[Finding]) -> dict[str, Any]:
    case = alert.case
    own_calls = case.calls.filter(broadcast__provider=alert.centre_id)
    return vars(case) | {
        "id": alert.external_id,
        "case": case.pk,
        "url": site_url() + case.get_absolute_url(),
        "practice": case.is_drill,
        "position": case.position and {"lat": case.lat, "lon": case.lon},
        "relay_is_current": drafting.is_relay_current(case),
        "coordinator": str(case.coordinator),
        "broadcasts": list(own_calls.values_list("broadcast", flat=True)),
        "findings": findings,
    }


def _body(request: SignedInRequest) -> dict[str, Any]:
    return json_object(request.body.decode("utf-8-sig", errors="replace"))


def _read(data: dict[str, Any]) -> tuple[Alert, list[Finding]]:
    """Leave out each field that is wrong, unless it says whether the alert is real."""
    if misspelt := misspelt_practice(data):
        raise Refused(*misspelt)
    wrong = {name: "There is no such field" for name in data if name not in Alert.model_fields}
    try:
        Alert.model_validate(data)
    except ValidationError as invalid:
        wrong |= {str(fault["loc"][0]): fault["msg"] for fault in invalid.errors()}
    if "practice" in wrong:
        raise Refused(error("unreadable_field", "Use true or false.", PORTAL, "practice"))
    alert = Alert.model_validate({k: v for k, v in data.items() if k not in wrong})
    if alert.position_at and alert.position_at > clock.now() + timedelta(minutes=5):
        # It would make every later position look older.
        wrong["position_at"], alert.position_at = "It is in the future", None
    findings = [
        caution(
            "field_left_out", f"{quoted(name)}, {quoted(data[name])}, was left out. {why}.", PORTAL
        )
        for name, why in list(wrong.items())[:10]
    ]
    return alert, findings


@router.put("/{id}", response={200: Case, 201: Case, **_REFUSALS}, openapi_extra=_BODY)
def report_alert(request: SignedInRequest, id: str) -> Status[dict[str, Any]]:
    """Open a case, or update the one that this id opened. The same body again changes nothing."""
    centre = _centre(request)
    if not _ID.fullmatch(id):
        message = "An alert's id is 1 to 100 letters, digits and the signs . : @ _ and -."
        raise Refused(error("unreadable_field", message, PORTAL, "id"))
    alert, findings = _read(_body(request))
    report = reported_alerts.Report(
        Casualty(
            alert.name or "",
            alert.mmsi or "",
            alert.call_sign or "",
            Position(alert.position.lat, alert.position.lon) if alert.position else None,
            alert.position_at,
            alert.nature or Nature.UNDESIGNATED,
            alert.persons_on_board,
            tidy(alert.description or ""),
            tidy(alert.assistance or ""),
        ),
        note=" ".join([alert.note or "", *(each.message for each in findings)]).strip(),
        is_cancelled=alert.cancelled,
        is_drill=asks_for_practice(request) or alert.practice,
    )
    _, is_new = reported_alerts.report(centre, request.user, id, report)
    stored = _own(request, id)
    if stored.case.needs_latin_name:
        message = "The name is in Chinese characters, so relays leave it out. Give the Latin name."
        findings.append(caution("latin_name_needed", message, PORTAL, "name"))
    return Status(HTTPStatus.CREATED if is_new else HTTPStatus.OK, _described(stored, findings))


@router.get("/{id}", response={200: Case, **_REFUSALS})
def get_alert(request: SignedInRequest, id: str) -> dict[str, Any]:
    return _described(_own(request, id), [])


@router.post("/{id}/relay", response={201: responses.Broadcast, **_REFUSALS})
def relay_alert(
    request: SignedInRequest,
    id: str,
    radius_nm: Annotated[int | None, Query(ge=1, le=HALF_THE_GLOBE_NM)] = None,
    key: Annotated[str, Header(alias="Idempotency-Key")] = "",
) -> Status[Broadcast]:
    """Send the distress relay that the case's page would draft, to a circle around the position.

    If a fact has changed, that is an update with the same radius, and otherwise a wider relay.
    Called again, it sends nothing more until a fact, the alert, the radius or the key has changed.
    """
    alert, has_json = _own(request, id), request.body.lstrip().startswith(b"{")
    is_practice = asks_for_practice(request) or (has_json and _read(_body(request))[0].practice)
    if is_practice and not alert.case.is_drill:
        message = "This is a real alert, so its relay cannot be practice. Nothing was sent."
        raise Refused(error("real_casualty", message, PORTAL, "practice"))
    sent = reported_alerts.relay(alert, request.user, radius_nm, key)
    return Status(HTTPStatus.CREATED, sent)
