"""The calls under /api/v1/receptions, by which a real receiver reports what it hears."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from http import HTTPStatus
from typing import Annotated, Any, Literal
from uuid import UUID, uuid4

from ninja import Field, Router, Schema, Status
from pydantic import AfterValidator

from egc_core import OceanRegion, Priority, Refused, Service, read_header
from egc_core.findings import PORTAL, forbidden
from portal.api import limits, responses
from portal.api.requests import Time
from portal.api.tokens import BearerToken, ReceiverToken
from portal.common import clock
from portal.monitoring import receptions
from portal.monitoring.models import MonitorReceiver
from portal.monitoring.receiver import Heard

router = Router(tags=["receptions"], auth=[ReceiverToken(), BearerToken()])

_REFUSALS = dict.fromkeys([401, 403, 422, 429, 503], responses.Refusal)


def _in_utc(moment: datetime) -> datetime:
    if not 2000 <= moment.year < 2200:
        raise ValueError("the year is out of range")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


UtcTime = Annotated[Time, AfterValidator(_in_utc)]


class NewReception(Schema):
    """Give whatever the receiver knows. Only the service and the text are needed."""

    service: Service
    text: str = Field(pattern=r"\S", max_length=receptions.LONGEST_TEXT)
    heard_at: UtcTime | None = Field(None, description="If it is left out, now.")
    time_is_unknown: bool = Field(False, description="True for a saved text without a time.")
    region: OceanRegion | Literal[""] | None = None
    header: str | None = Field(None, max_length=100, description="Such as 1:1:31:04:11:00.")
    priority: Priority | None = Field(None, description="If the whole header is not known.")
    service_code: str | None = Field(None, pattern=r"^[0-9]{2}$", description="Likewise: C2.")
    sequence_number: int | None = Field(None, ge=0, le=999_999)
    may_have_gaps: bool = Field(
        False, description="True if your decoder lost packets, each marked _, or cannot tell."
    )
    id: UUID | None = Field(None, description="Your own. Posted again with it, it counts once.")

    def as_heard(self) -> Heard:
        at = self.heard_at or (None if self.time_is_unknown else clock.now())
        heard = Heard(
            self.service,
            self.text,
            at,
            self.region or "",
            self.priority,
            self.service_code,
            sequence_number=self.sequence_number,
            may_have_gaps=self.may_have_gaps,
        )
        # A header can be damaged too, and the text is still worth judging.
        with suppress(Refused):
            header = read_header(self.header or "")
            heard = replace(
                heard,
                region=heard.region or next(iter(header.regions), ""),
                priority=header.priority,
                service_code=header.c2.zfill(2),
                address=header.address.c3,
            )
        return heard


class Reception(Schema):
    verdict: Literal["confirmed", "late", "corrupted", "after_cancel", "incomplete", "unmatched"]
    broadcast: UUID | None = Field(description="The one that it matched.")
    transmission: UUID | None
    detail: str


class Listening(Schema):
    since: UtcTime
    until: UtcTime


@router.post("", response={201: Reception, **_REFUSALS})
def report_reception(request: Any, body: NewReception) -> Status[dict[str, object]]:
    """Report one message that was heard. It is compared with your provider's live messages."""
    limits.count(request)
    if isinstance(request.auth, MonitorReceiver) and request.auth.service != body.service:
        message = f"This token is for a receiver on {request.auth.get_service_display()}."
        raise Refused(forbidden("wrong_service", message, PORTAL, "service"))
    # Without an id or a time, nothing tells a second post from a second hearing.
    key = body.heard_at or body.id or uuid4()
    found = receptions.report(body.as_heard(), request.auth, str(key))
    transmission = found.transmission
    answer: dict[str, object] = {
        "verdict": found.verdict,
        "broadcast": transmission and transmission.delivery.message_id,
        "transmission": found.transmission_id,
        "detail": found.detail,
    }
    return Status(HTTPStatus.CREATED, answer)


@router.post("/listening", response={204: None, **_REFUSALS})
def report_listening(request: Any, body: Listening) -> Status[None]:
    """Say that the receiver has worked without a break, and that you have posted all that it heard.

    Call this at least once a minute. It has no effect with a user's token.
    """
    limits.count(request)
    if isinstance(request.auth, MonitorReceiver):
        receptions.note_listening(request.auth, body.since, body.until)
    return Status(HTTPStatus.NO_CONTENT, None)
