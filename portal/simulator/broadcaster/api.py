"""The HTTP gateway protocol, answered by the simulator. The docstrings are its specification."""

from datetime import datetime
from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.http import Http404, HttpRequest
from django.utils.crypto import constant_time_compare
from ninja import NinjaAPI, Status
from ninja.security import HttpBearer

from egc_core import Service
from portal.adapters import protocol
from portal.dispatch import gateways
from portal.simulator.gateway import SimulatedGateway


class BearerToken(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> bool:
        expected = settings.EGC_BROADCASTER_TOKEN
        return bool(expected) and constant_time_compare(token, expected)


api = NinjaAPI(
    title="EGC gateway protocol",
    version="1",
    description=(
        "How EGC Portal hands transmissions to one satellite service. Each path follows the "
        "gateway's URL. Answer 401 to a wrong token. The portal treats any unexpected answer as a "
        "passing fault and makes the call again, so every call must be safe to repeat."
    ),
    auth=BearerToken(),
    docs_url=None,
    urls_namespace="gateway",
)


def specification() -> dict[str, Any]:
    return dict(api.get_openapi_schema(path_prefix="/"))


def _gateway(request: HttpRequest) -> SimulatedGateway:
    assert request.resolver_match
    if (service := request.resolver_match.kwargs["service"]) not in list(Service):
        raise Http404
    return SimulatedGateway(Service(service))


@api.get("/status", response=protocol.GatewayStatus, operation_id="status")
def status(request: HttpRequest) -> protocol.GatewayStatus:
    """Say what this gateway is. Answer 503 while it cannot take a message."""
    return protocol.GatewayStatus(protocol=1, service=_gateway(request).service, test_system=True)


@api.post("/transmissions", response=protocol.HandOverResults, operation_id="hand_over")
def hand_over(request: HttpRequest, body: protocol.HandOver) -> protocol.HandOverResults:
    """Queue transmissions. The highest priority goes on air first. Judge each one by itself."""
    outgoing = [gateways.OutgoingTransmission(**dict(each)) for each in body.transmissions]
    by_id = {each.transmission_id: each for each in outgoing}
    outcomes = _gateway(request).hand_over_all(list(by_id.values()))
    return protocol.HandOverResults(
        results=[
            protocol.Result(transmission_id=pk, **_described(outcome))
            for pk, outcome in zip(by_id, outcomes, strict=True)
        ]
    )


def _described(outcome: gateways.Outcome) -> dict[str, Any]:
    match outcome:
        case datetime():
            return {"outcome": "taken", "taken_at": outcome}
        case gateways.RecalledError():
            return {"outcome": "recalled", "reason": str(outcome)}
        case gateways.PermanentError():
            return {"outcome": "refused", "reason": str(outcome)}
    return {"outcome": "try_later", "reason": str(outcome)}


@api.post("/recalls", response={204: None}, operation_id="recall")
def recall(request: HttpRequest, body: protocol.Recall) -> Status[None]:
    """Stop a delivery. Once you answer, nothing of a lower generation may go on air.

    Remember the recall even for a delivery that you do not know, because its hand-over may still be
    on its way.
    """
    _gateway(request).recall(gateways.Recall(**dict(body)))
    return Status(HTTPStatus.NO_CONTENT, None)


@api.post("/reports", response=protocol.Report, operation_id="report")
def report(request: HttpRequest, body: protocol.ReportRequest) -> protocol.Report:
    """Say when each of these went on air."""
    found = _gateway(request).report(body.transmission_ids)
    return protocol.Report(
        transmissions=[
            protocol.ReportEntry(transmission_id=pk, on_air_at=at) for pk, at in found.items()
        ]
    )
