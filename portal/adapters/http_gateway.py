"""A real gateway: any system that speaks the portal's HTTP gateway protocol.

The protocol makes every call safe to repeat. So whatever goes wrong with a call is a passing fault,
and only the gateway's own word about one transmission can be final.
"""

import textwrap
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from functools import cache
from http import HTTPStatus
from typing import TypeVar
from urllib.parse import unquote, urlsplit
from uuid import UUID

import httpx
from django.conf import settings
from pydantic import BaseModel, ValidationError

from egc_core import Service
from portal.adapters import protocol
from portal.adapters.real_gateway import refuse_a_demo
from portal.common.http_client import client_for
from portal.dispatch.gateways import (
    GatewayError,
    Outcome,
    OutgoingTransmission,
    PermanentError,
    Recall,
    RecalledError,
    Receipt,
)

Answer = TypeVar("Answer", bound=BaseModel)


class TokenRefusedError(GatewayError):
    pass


class GatewayClient:
    """The protocol's four calls. `check-gateway` makes them too."""

    def __init__(self, url: str, token: str = "") -> None:
        parts = urlsplit(url)
        address = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
        self.http = client_for(address, token or unquote(parts.password or ""))

    def status(self) -> protocol.GatewayStatus:
        return _read(self._call("status"), protocol.GatewayStatus)

    def hand_over(self, batch: Sequence[protocol.Transmission]) -> dict[UUID, protocol.Result]:
        response = self._call("transmissions", protocol.HandOver(transmissions=list(batch)))
        results = _read(response, protocol.HandOverResults).results
        return {each.transmission_id: each for each in results}

    def recall(self, recall: protocol.Recall) -> None:
        # Any web server might answer 200 with a page, and that must not pass for a confirmation.
        self._call("recalls", recall, expected=HTTPStatus.NO_CONTENT)

    def report(self, ids: Collection[UUID]) -> dict[UUID, datetime | None]:
        response = self._call("reports", protocol.ReportRequest(transmission_ids=list(ids)))
        entries, asked = _read(response, protocol.Report).transmissions, set(ids)
        return {e.transmission_id: e.on_air_at for e in entries if e.transmission_id in asked}

    def _call(
        self, path: str, body: BaseModel | None = None, expected: int = HTTPStatus.OK
    ) -> httpx.Response:
        try:
            if body is None:
                response = self.http.get(path)
            else:
                response = self.http.post(path, json=body.model_dump(mode="json"))
        except httpx.HTTPError as failure:
            raise GatewayError(f"The gateway did not answer ({failure}).") from failure
        if response.status_code in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            raise TokenRefusedError("The gateway refused the token.")
        if response.status_code != expected:
            raise GatewayError(f"The gateway answered /{path} with status {response.status_code}.")
        return response


def _read(response: httpx.Response, kind: type[Answer]) -> Answer:
    try:
        return kind.model_validate_json(response.content)
    except ValidationError as invalid:
        fault = invalid.errors()[0]
        where = ".".join(map(str, fault["loc"])) or "its body"
        message = f"The gateway's answer does not follow the protocol, at {where}: {fault['msg']}."
        raise GatewayError(message) from invalid


@cache
def _shared_client(url: str) -> GatewayClient:
    """One for each process, so that a distress message finds a connection already open."""
    return GatewayClient(url)


class HttpGateway:
    is_simulated = False
    is_idempotent = True
    can_recall = True
    reports_on_air = True
    keeps_sequence_numbers = True
    is_test_system = False

    def __init__(self, service: Service) -> None:
        self.service = service

    @property
    def client(self) -> GatewayClient:
        refuse_a_demo()
        return _shared_client(settings.EGC_GATEWAY_URLS[self.service])

    def probe(self) -> None:
        status = self.client.status()
        if status.service != self.service:
            raise GatewayError(f"That is a gateway of {status.service.label}. Check its URL.")
        self.is_test_system = status.test_system

    def hand_over(self, consignment: OutgoingTransmission) -> datetime | Receipt:
        (outcome,) = self.hand_over_all([consignment])
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def hand_over_all(self, consignments: Sequence[OutgoingTransmission]) -> list[Outcome]:
        results = self.client.hand_over([protocol.Transmission(**vars(c)) for c in consignments])
        return [_outcome(results.get(each.transmission_id)) for each in consignments]

    def recall(self, recall: Recall) -> None:
        self.client.recall(protocol.Recall(**vars(recall)))

    def report(self, transmission_ids: Collection[UUID]) -> Mapping[UUID, datetime | None]:
        return self.client.report(transmission_ids)


def _outcome(result: protocol.Result | None) -> Outcome:
    if result is None:
        return GatewayError("The gateway's answer left this transmission out.")
    if result.outcome == "taken" and result.taken_at:
        reference = _printable(result.reference)
        return Receipt(result.taken_at, reference) if reference else result.taken_at
    kinds = {"refused": PermanentError, "recalled": RecalledError}
    reason = _printable(result.reason) or "The gateway gave no reason."
    return kinds.get(result.outcome, GatewayError)(reason)


def _printable(words: str) -> str:
    """Another system's words are stored, and PostgreSQL refuses some characters."""
    return textwrap.shorten("".join(c if c.isprintable() else " " for c in words), 300)
