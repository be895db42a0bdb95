"""The API itself: who may call it, and how it refuses."""

import logging
from http import HTTPStatus
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import RequestDataTooBig
from django.core.exceptions import ValidationError as DjangoValidationError
from django.db import Error as DatabaseError
from django.db import InterfaceError, InternalError, OperationalError
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import URLPattern, path
from ninja import NinjaAPI, Swagger
from ninja.errors import AuthenticationError, HttpError, ValidationError

from egc_core import Finding, Refused
from egc_core.findings import PORTAL, error
from portal.api import alarms, alerts, broadcasts, bulletins, files, receptions, responses
from portal.api.limits import TooFast
from portal.api.requests import NewBroadcast
from portal.api.tokens import BearerToken
from portal.broadcasts.submission import KeyReused
from portal.broadcasts.views.errors import body_too_large

logger = logging.getLogger(__name__)


class Api(NinjaAPI):
    def get_openapi_schema(self, *args: Any, **kwargs: Any) -> Any:
        """Add the request bodies that `requests` and `alerts` read for themselves."""
        schema = super().get_openapi_schema(*args, **kwargs)
        for model in (NewBroadcast, alerts.Alert):
            body = model.model_json_schema(ref_template="#/components/schemas/{model}")
            schema["components"]["schemas"] |= body.pop("$defs") | {model.__name__: body}
        return schema


api = Api(
    title="EGC Portal API",
    version="1",
    description="Send, follow and cancel Enhanced Group Calls. Make a token on your account page.",
    auth=BearerToken(),
    docs=Swagger(settings={"deepLinking": False}),  # its links lie inside buttons
    urls_namespace="api",
)
api.add_router("/broadcasts", broadcasts.router)
api.add_router("/receptions", receptions.router)
api.add_router("/alarms", alarms.router)
api.add_router("/alerts", alerts.router)
api.add_router("/files", files.router)
api.add_router("", bulletins.router)


def _refuse(request: HttpRequest, status: HTTPStatus, *findings: Finding) -> HttpResponse:
    body = responses.Refusal(findings=[responses.Finding.from_orm(each) for each in findings])
    return api.create_response(request, body.model_dump(), status=status)


@api.exception_handler(Refused)
def refused(request: HttpRequest, refusal: Refused) -> HttpResponse:
    status = HTTPStatus.FORBIDDEN if refusal.lacks_authority else HTTPStatus.UNPROCESSABLE_ENTITY
    return _refuse(
        request,
        HTTPStatus.CONFLICT if isinstance(refusal, KeyReused) else status,
        *refusal.findings,
    )


@api.exception_handler(TooFast)
def too_fast(request: HttpRequest, refusal: TooFast) -> HttpResponse:
    response = _refuse(request, HTTPStatus.TOO_MANY_REQUESTS, *refusal.findings)
    response["Retry-After"] = refusal.wait
    return response


@api.exception_handler(OperationalError)
@api.exception_handler(InterfaceError)  # the connection was lost earlier in the request
@api.exception_handler(InternalError)  # a transaction timed out, or a failover made it read-only
def database_down(request: HttpRequest, fault: DatabaseError) -> HttpResponse:
    logger.error("The database does not answer: %r", fault)
    message = "The database does not answer. Send this again, with the same Idempotency-Key."
    response = _refuse(request, HTTPStatus.SERVICE_UNAVAILABLE, error("try_again", message, PORTAL))
    response["Retry-After"] = 2
    return response


@api.exception_handler(RequestDataTooBig)
def too_large(request: HttpRequest, _: RequestDataTooBig) -> HttpResponse:
    return _refuse(request, HTTPStatus.UNPROCESSABLE_ENTITY, body_too_large())


@api.exception_handler(ValidationError)
@api.exception_handler(DjangoValidationError)  # a cursor that holds no time
def wrong_parameter(request: HttpRequest, invalid: Exception) -> HttpResponse:
    findings: dict[str, Finding] = {}
    for fault in getattr(invalid, "errors", [{}]):
        # A field that takes several types has a fault for each, with the type after its name.
        name = [part for part in map(str, fault.get("loc", ["cursor"])) if "[" not in part][-1]
        message = f"The parameter {name} is wrong. {fault.get('msg', 'Follow the link in next')}."
        findings.setdefault(name, error("unreadable_field", message, PORTAL, name))
    return _refuse(request, HTTPStatus.UNPROCESSABLE_ENTITY, *findings.values())


@api.exception_handler(HttpError)
def unreadable_body(request: HttpRequest, _: HttpError) -> HttpResponse:
    message = "The body is not JSON. Send a JSON object."
    return _refuse(request, HTTPStatus.UNPROCESSABLE_ENTITY, error("broken_json", message, PORTAL))


@api.exception_handler(AuthenticationError)
def not_signed_in(request: HttpRequest, _: AuthenticationError) -> HttpResponse:
    message = "No working token was given. Send the header Authorization: Bearer TOKEN."
    response = _refuse(request, HTTPStatus.UNAUTHORIZED, error("no_token", message, PORTAL))
    response["WWW-Authenticate"] = "Bearer"
    return response


@api.exception_handler(Http404)
def not_found(request: HttpRequest, _: Http404) -> HttpResponse:
    kind = next(
        (k for k in ("alarm", "alert", "file", "product") if f"/v1/{k}s/" in request.path),
        "broadcast",
    )
    message = f"Your provider has no such {kind}. Check the id."
    return _refuse(request, HTTPStatus.NOT_FOUND, error("not_found", message, PORTAL))


# A token stands in for the session here, and the docs hold nothing private.
urlpatterns = [path("", api.urls)]
for pattern in urlpatterns[0].url_patterns:
    assert isinstance(pattern, URLPattern)
    login_not_required(pattern.callback)
