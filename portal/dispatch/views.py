from http import HTTPStatus

from django.contrib.auth.decorators import login_not_required
from django.db import Error as DatabaseError
from django.http import HttpRequest, JsonResponse

from portal.dispatch import health


@login_not_required
def healthz(request: HttpRequest) -> JsonResponse:
    try:
        answers = {"database": True, "worker": health.worker_is_answering()}
    except DatabaseError:
        answers = {"database": False, "worker": False}
    status = HTTPStatus.OK if all(answers.values()) else HTTPStatus.SERVICE_UNAVAILABLE
    return JsonResponse(answers, status=status)
