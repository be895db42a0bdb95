"""The calls under /api/v1/broadcasts."""

from datetime import UTC, date, datetime
from typing import Annotated, Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from ninja import Field, Header, Query, Router, Schema, Status
from ninja.pagination import CursorPagination, paginate
from pydantic import field_validator

from egc_core import BroadcastRequest, MessageType, Priority, Refused, Service
from egc_core.findings import PORTAL, error
from egc_core.geography.nearness import FARTHEST_NM
from egc_core.geography.positions import Position
from portal.accounts.middleware import SignedInRequest
from portal.api import limits, responses
from portal.api.requests import read_body
from portal.broadcasts import evidence_pdf, originals, submission, timeline
from portal.broadcasts.filters import Search
from portal.broadcasts.found import Found
from portal.broadcasts.models import Broadcast
from portal.broadcasts.search_forms import FIRST_YEAR, LAST_YEAR
from portal.broadcasts.standing import with_standing
from portal.broadcasts.vessels import vessels
from portal.common import clock
from portal.dispatch.models import Transmission
from portal.publishing import exports
from portal.registry.authority import provider_of, workspace_of

router = Router(tags=["broadcasts"])

_REFUSALS = dict.fromkeys([401, 403, 422, 429, 503], responses.Refusal)
_LOOK_UP = dict.fromkeys([401, 404, 422, 429, 503], responses.Refusal)
_BODY: dict[str, Any] = {
    "parameters": [
        {
            "in": "query",
            "name": "type",
            "schema": {"$ref": "#/components/schemas/MessageType"},
            "description": "Required with a text/plain body.",
        },
        *(
            {"in": "query", "name": name, "schema": {"type": "string"}}
            for name in ("source", "received_at")
        ),
        *(
            {"in": "query", "name": name, "schema": {"type": "boolean"}}
            for name in ("accept_warnings", "notify", "practice")
        ),
    ],
    "requestBody": {
        "required": True,
        "content": {
            "application/json": {
                "schema": {"$ref": "#/components/schemas/NewBroadcast"},
                "example": {
                    "type": "navigational_warning",
                    "text": "DERELICT BARGE ADRIFT IN 36-24N 064-12W.",
                    "area": {"kind": "circle", "lat": 36.4, "lon": -64.2, "radius_nm": 35},
                },
            },
            "text/plain": {
                "schema": {"type": "string"},
                "example": "1:24:36N064W061:11:00\nDERELICT BARGE ADRIFT IN 36-24N 064-12W.\nNNNN",
            },
        },
    },
}


class Filters(Schema):
    q: str | None = Field(
        None, max_length=200, description="Words in the text or area, or a reference."
    )
    status: Broadcast.Status | None = None
    type: MessageType | None = None
    priority: Priority | None = None
    service: Service | None = None
    since: date | None = Field(None, description="Accepted on or after this day, UTC.")
    until: date | None = Field(None, description="Accepted on or before this day, UTC.")
    lat: float | None = Field(
        None, ge=-90, le=90, description="With `lon`: a place in the text is at or near here."
    )
    lon: float | None = Field(None, ge=-180, le=180)
    within_nm: float = Field(
        0, ge=0, le=FARTHEST_NM, description="How near. With 0, the place includes the position."
    )
    in_force_at: datetime | None = Field(
        None, description="It was in force at this time, which is UTC unless it has an offset."
    )
    practice: bool = Field(False, description="List the practice messages, and not the live ones.")

    @field_validator("in_force_at")
    @classmethod
    def in_utc(cls, moment: datetime) -> datetime:
        if not FIRST_YEAR <= moment.year <= LAST_YEAR:
            raise ValueError(f"give a year from {FIRST_YEAR} to {LAST_YEAR}")
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)

    def as_search(self) -> Search:
        near = None
        if self.lat is not None and self.lon is not None:
            near = Position(self.lat, self.lon)
        elif self.lat is not None or self.lon is not None or self.within_nm:
            missing = "lat" if self.lat is None else "lon"
            message = f"The parameter {missing} is missing. A position needs both lat and lon."
            raise Refused(error("unreadable_field", message, PORTAL, missing))
        return Search(near=near, **self.model_dump(exclude={"lat", "lon", "practice"}))


def _own(request: SignedInRequest, id: str) -> Broadcast:
    try:
        found = Broadcast.objects.find_for(request.user, UUID(id))
    except ValueError:
        found = None
    limits.count(request, is_distress=bool(found and found.priority == Priority.DISTRESS))
    if not found:
        raise Http404
    return found


def _asked(request: SignedInRequest) -> tuple[BroadcastRequest, bool]:
    """A body that cannot be read may be meant as distress, so its sender is always told why."""
    asked, notify = read_body(request)
    limits.count(request, is_distress=asked.is_distress)
    return asked, notify


@router.post(
    "",
    response={201: responses.Broadcast, 409: responses.Refusal, **_REFUSALS},
    openapi_extra=_BODY,
)
def send(
    request: SignedInRequest,
    key: Annotated[str, Header(alias="Idempotency-Key")] = "",
) -> Status[Broadcast]:
    """Check a message and broadcast it. Sent again with its `Idempotency-Key`, it goes once."""
    asked, notify = _asked(request)
    return Status(201, submission.submit(request.user, asked, idempotency_key=key, notify=notify))


@router.post("/preview", response={200: responses.Preview, **_REFUSALS}, openapi_extra=_BODY)
def preview(request: SignedInRequest) -> responses.Preview:
    """What would go out, and what the checks find. Nothing is stored."""
    asked, _ = _asked(request)
    return responses.Preview.of(submission.preview(request.user, asked))


class PagesWithStanding(CursorPagination):
    def paginate_queryset(self, *args: Any, **kwargs: Any) -> Any:
        page = super().paginate_queryset(*args, **kwargs)
        return page | {"results": with_standing(page["results"])}


@router.get("", response={200: list[responses.BroadcastSummary], **_REFUSALS})
@paginate(PagesWithStanding, ordering=("-accepted_at", "-id"), page_size=50, max_page_size=200)
def list_broadcasts(request: SignedInRequest, filters: Query[Filters]) -> Found:
    """Your provider's broadcasts, newest first."""
    limits.count(request)
    search = filters.as_search()
    if not provider_of(request.user):
        return Found(Broadcast.objects.none())
    workspace = workspace_of(request.user, practice=filters.practice)
    found = search.of(workspace, clock.now())
    # The index in this list's order begins with the provider. A position's has the bounds instead.
    return found if search.near else found.filter(provider=workspace.provider_id)


def _answers_with(content_type: str) -> dict[str, Any]:
    content = {content_type: {"schema": {"type": "string", "format": "binary"}}}
    return {"responses": {200: {"description": "The file.", "content": content}}}


@router.get("/in-force.zip", response=_REFUSALS, openapi_extra=_answers_with("application/zip"))
def all_as_s124(request: SignedInRequest, practice: bool = False) -> HttpResponse:
    """Each of your navigational warnings in force as an S-124 dataset, in one zip archive."""
    limits.count(request)
    return exports.all_as_s124(workspace_of(request.user, practice=practice)).as_response()


@router.get("/{id}/s124", response=_LOOK_UP, openapi_extra=_answers_with("application/gml+xml"))
def get_s124(request: SignedInRequest, id: str, original: bool = False) -> HttpResponse:
    """A numbered navigational warning, cancellation or in-force bulletin, as IHO S-124.

    If it was stopped by hand, this is the dataset that ends it. `original=true` gives its own.
    """
    return exports.as_s124(_own(request, id), original=original).as_response()


@router.get("/{id}/cap", response=_LOOK_UP, openapi_extra=_answers_with(exports.CAP_CONTENT_TYPE))
def get_cap(request: SignedInRequest, id: str, original: bool = False) -> HttpResponse:
    """A weather or navigational warning, as CAP 1.2.

    If it was stopped by hand, this is its Cancel. `original=true` gives the alert itself.
    """
    return exports.as_cap(_own(request, id), original=original).as_response()


@router.get("/{id}/evidence.pdf", response=_LOOK_UP, openapi_extra=_answers_with("application/pdf"))
def get_evidence(request: SignedInRequest, id: str) -> HttpResponse:
    """Who reported it, who sent it, exactly what went out and when, and what ended it."""
    return evidence_pdf.download_for(_own(request, id), request.user)


@router.get(
    "/{id}/original", response=_LOOK_UP, openapi_extra=_answers_with("application/octet-stream")
)
def get_original(request: SignedInRequest, id: str) -> HttpResponse:
    """The mail or the file that it was written from, just as it came."""
    broadcast = _own(request, id)
    if not (broadcast.shows_source_to(request.user) and broadcast.attached):
        raise Refused(error("no_original", "No original is kept with this message.", PORTAL))
    return originals.download(broadcast.attached)


@router.get("/{id}", response={200: responses.Broadcast, **_LOOK_UP})
def get_broadcast(request: SignedInRequest, id: str) -> Broadcast:
    return _own(request, id)


@router.get("/{id}/transmissions", response={200: list[responses.TransmissionOnRecord], **_LOOK_UP})
@paginate(CursorPagination, ordering=("due_at", "id"), page_size=200, max_page_size=1000)
def list_transmissions(request: SignedInRequest, id: str) -> QuerySet[Transmission]:
    """The whole record of a broadcast, oldest first."""
    return timeline.all_transmissions(_own(request, id))


@router.get("/{id}/reach", response={200: list[responses.Reach], **_LOOK_UP})
def get_reach(request: SignedInRequest, id: str) -> list[responses.Reach]:
    """How many simulated ships have received it, on each service."""
    reached = vessels().reach(_own(request, id).deliveries.all())
    return [
        responses.Reach(
            service=service, simulated_ships=each.ships, first_received_at=each.first_at
        )
        for service, each in reached.items()
    ]


@router.post("/{id}/cancel", response={200: responses.Cancelled, **_LOOK_UP})
def cancel(request: SignedInRequest, id: str, keep_corrections: bool = False) -> Broadcast:
    """Stop a broadcast. Nothing new goes on air once `cancel_confirmed` is true.

    `cancel_result` is `may_still_air` if a station has something that the portal cannot stop.
    A correction of it that is still waiting is stopped too, unless `keep_corrections` is true.
    """
    broadcast = _own(request, id)
    submission.cancel(broadcast, by=request.user, keep_corrections=keep_corrections)
    return broadcast
