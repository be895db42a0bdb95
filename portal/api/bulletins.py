"""The calls under /api/v1/bulletins and /api/v1/products, for a weather office's message switch."""

from datetime import datetime, time
from http import HTTPStatus
from typing import Annotated, Any, Literal
from uuid import UUID

from django.shortcuts import get_object_or_404
from ninja import Field, File, Query, Router, Schema, Status, UploadedFile
from pydantic import ConfigDict, StrictBool, StringConstraints

from egc_core import MessageType
from egc_core.message_files import LARGEST_FILE
from egc_core.rules.timetable import Start
from portal.accounts.middleware import SignedInRequest
from portal.api import limits, responses
from portal.api.files import BODY_IS_A_FILE
from portal.api.requests import AnyArea, asks_for_practice, core_area
from portal.common import clock
from portal.incoming import models
from portal.incoming.weather import products, taking
from portal.outbox.outbox import site_url
from portal.registry.authority import workspace_of
from portal.registry.models import Workspace

router = Router(tags=["weather bulletins"])

Outcome = models.ReceivedBulletin.Outcome
_REFUSALS = dict.fromkeys([401, 403, 404, 422, 429, 503], responses.Refusal)
_PRACTICE = {"parameters": BODY_IS_A_FILE["parameters"]}
_TimeOfDay = Annotated[str, StringConstraints(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9](:00)?$")]


class Bulletin(Schema):
    heading: str = Field(description="Empty if it has none that can be read.")
    outcome: Outcome
    broadcast: UUID | None = Field(description="For a duplicate, that of the first copy.")
    findings: list[responses.Finding]
    url: str

    @staticmethod
    def resolve_broadcast(bulletin: models.ReceivedBulletin) -> UUID | None:
        pk: UUID | None = bulletin.broadcast_id
        return pk

    @staticmethod
    def resolve_url(bulletin: models.ReceivedBulletin) -> str:
        return site_url() + bulletin.get_absolute_url()


class Bulletins(Schema):
    bulletins: list[Bulletin]


class BulletinFiles(Schema):
    files: list[Bulletins]


class BulletinsOrRefusal(Schema):
    bulletins: list[Bulletin] = Field([], description="If the file was read.")
    findings: list[responses.Finding] = Field(description="Why each was refused, or the call.")


class ProductTerms(Schema):
    model_config = ConfigDict(extra="forbid")

    type: Literal["met_forecast", "met_warning", "cyclone_warning"]
    action: Literal["send", "draft"]
    area: AnyArea | None = Field(
        None, description="By default that of each bulletin's CCODE line, or else your own."
    )
    start: Literal["now", "scheduled"] | None = None
    replaces: StrictBool | None = Field(
        None, description="Whether a new issue ends the last. By default only a forecast does."
    )
    due: list[_TimeOfDay] | None = Field(None, description="Times of day in UTC, such as 07:45.")


class Product(Schema):
    heading: str = Field(alias="name")
    type: MessageType
    action: models.Product.Action
    area: dict[str, Any] | None = Field(alias="stored_area")
    start: Start
    replaces: bool
    due: list[str]
    set_by: str = Field(alias="set_by.username")
    set_at: datetime
    findings: list[responses.Finding] = Field([], description="Only in the answer to PUT.")


class Products(Schema):
    results: list[Product]


def _workspace(request: SignedInRequest) -> Workspace:
    limits.count(request)
    return workspace_of(request.user, practice=asks_for_practice(request))


@router.post(
    "/bulletins",
    response={201: Bulletins, **_REFUSALS, 422: BulletinsOrRefusal},
    openapi_extra=BODY_IS_A_FILE,
)
def take_bulletins(
    request: SignedInRequest, name: str = "", encoding: str | None = None
) -> Status[dict[str, Any]]:
    """Take a file from a message switch. The body is the file itself, and `name` is its name.

    Each bulletin is dealt with as its product says. The status is 422 if any was refused, though
    the others still go. It is always safe to post a file again.
    """
    workspace = _workspace(request)
    taken = taking.take_file(
        request.user, workspace, request.read(LARGEST_FILE + 1), name, encoding
    )
    faults = [f for each in taken if each.outcome == Outcome.REFUSED for f in each.findings]
    status = HTTPStatus.UNPROCESSABLE_ENTITY if faults else HTTPStatus.CREATED
    return Status(status, {"bulletins": taken, "findings": faults})


@router.post(
    "/bulletins/together", response={201: BulletinFiles, **_REFUSALS}, openapi_extra=_PRACTICE
)
def take_bulletins_together(
    request: SignedInRequest, files: File[list[UploadedFile]], encoding: str | None = None
) -> Status[dict[str, Any]]:
    """Take files that have waited, oldest first. A bulletin that a later one replaces never airs.

    The status is 201 even if some were refused.
    """
    workspace = _workspace(request)
    contents = [(each.name or "", each.read(LARGEST_FILE + 1)) for each in files]
    taken = taking.take_files(request.user, workspace, contents, encoding)
    return Status(HTTPStatus.CREATED, {"files": [{"bulletins": each} for each in taken]})


@router.post("/bulletins/feeding", response={204: None, **_REFUSALS}, openapi_extra=_PRACTICE)
def report_feeding(
    request: SignedInRequest, name: Annotated[str, Query(pattern=r"^[ -~]{1,200}$")]
) -> Status[None]:
    """Say that a feed is working. From then on, five minutes without this opens an alarm."""
    heard = {"heard_at": clock.real_now()}
    models.Feed.objects.update_or_create(workspace=_workspace(request), name=name, defaults=heard)
    return Status(HTTPStatus.NO_CONTENT, None)


@router.get("/products", response={200: Products, **_REFUSALS}, openapi_extra=_PRACTICE)
def list_products(request: SignedInRequest) -> dict[str, Any]:
    own = models.Product.objects.filter(workspace=_workspace(request))
    return {"results": own.select_related("set_by")}


@router.get("/products/{heading}", response={200: Product, **_REFUSALS}, openapi_extra=_PRACTICE)
def get_product(request: SignedInRequest, heading: str) -> models.Product:
    name = products.checked_name(heading)
    return get_object_or_404(models.Product, workspace=_workspace(request), name=name)


@router.put("/products/{heading}", response={200: Product, **_REFUSALS}, openapi_extra=_PRACTICE)
def put_product(request: SignedInRequest, heading: str, given: ProductTerms) -> models.Product:
    """Add or replace the product with this heading, such as FQPS01_NFFN. For a provider's admin."""
    terms = products.Terms(
        MessageType(given.type),
        models.Product.Action(given.action),
        core_area(given.area) if given.area else None,
        Start(given.start) if given.start else None,
        given.replaces,
        [time.fromisoformat(each) for each in given.due or ()],
    )
    product, findings = products.put(_workspace(request), heading, terms, request.user)
    product.findings = findings  # type: ignore[attr-defined]
    return product


@router.delete("/products/{heading}", response={204: None, **_REFUSALS}, openapi_extra=_PRACTICE)
def delete_product(request: SignedInRequest, heading: str) -> Status[None]:
    products.remove(get_product(request, heading), request.user)
    return Status(HTTPStatus.NO_CONTENT, None)
