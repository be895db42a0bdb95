from contextlib import suppress
from http import HTTPStatus

from django.contrib.auth.decorators import login_not_required
from django.db import Error as DatabaseError
from django.http import HttpRequest, JsonResponse

from portal.common.postgresql.reachability import database_answers
from portal.dispatch import health


@login_not_required
def healthz(request: HttpRequest, whole_pipeline: bool = False) -> JsonResponse:
    answers, troubles = {"database": False, "worker": False}, list[str]()
    with suppress(DatabaseError):
        if database_answers():
            answers, troubles = health.report(whole_pipeline=whole_pipeline)
    is_well = all(answers.values()) and not troubles
    status = HTTPStatus.OK if is_well else HTTPStatus.SERVICE_UNAVAILABLE
    response = JsonResponse(
        {**answers, "trouble": troubles} if troubles else answers, status=status
    )
    response._has_been_logged = True  # type: ignore[attr-defined]  # "not yet" is no error of ours
    return response
