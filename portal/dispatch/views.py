from contextlib import suppress
from http import HTTPStatus

from django.contrib.auth.decorators import login_not_required
from django.db import Error as DatabaseError
from django.http import HttpRequest, JsonResponse

from portal.common.postgresql.reachability import database_answers
from portal.dispatch import health


@login_not_required
def healthz(request: HttpRequest, with_gateways: bool = False) -> JsonResponse:
    answers, troubles = {"database": False, "worker": False}, []
    with suppress(DatabaseError):
        if database_answers():
            found = {"database": True, "worker": health.worker_is_answering()}
            found |= health.gateways_answering() if with_gateways else {}
            answers, troubles = found, health.troubles()
    is_well = all(answers.values()) and not troubles
    status = HTTPStatus.OK if is_well else HTTPStatus.SERVICE_UNAVAILABLE
    response = JsonResponse(
        {**answers, "trouble": troubles} if troubles else answers, status=status
    )
    response._has_been_logged = True  # type: ignore[attr-defined]  # "not yet" is no error of ours
    return response
