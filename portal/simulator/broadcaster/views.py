"""What the broadcaster serves beside the protocol."""

from http import HTTPStatus

from django.db.models import F
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_GET

from portal.common import clock
from portal.simulator.broadcaster.api import BearerToken, specification
from portal.simulator.channel import transmit
from portal.simulator.gateway import locked_channel
from portal.simulator.models import Airing, Channel


@require_GET
def on_air(request: HttpRequest) -> JsonResponse:
    """The whole log, oldest first."""
    if not BearerToken()(request):
        return JsonResponse({"detail": "Unauthorized"}, status=HTTPStatus.UNAUTHORIZED)
    for service, region in Channel.objects.values_list("service", "region"):
        with locked_channel(service, region) as channel:
            transmit(channel, clock.now())
    log = Airing.objects.on_air().values(
        *("transmission_id", "delivery_id", "originator", "header", "sequence_number", "text"),
        *("accepted_at", "on_air_at"),
        service=F("channel__service"),
        region=F("channel__region"),
    )
    return JsonResponse(list(log), safe=False)


def openapi(request: HttpRequest) -> JsonResponse:
    return JsonResponse(specification())


def healthz(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"test_system": True})


def not_found(request: HttpRequest, exception: Exception) -> JsonResponse:
    detail = "There is no such path. /openapi.json lists those that follow /SERVICE."
    return JsonResponse({"detail": detail}, status=HTTPStatus.NOT_FOUND)
