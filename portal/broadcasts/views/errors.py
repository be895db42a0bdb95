from http import HTTPStatus

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from egc_core import Finding
from egc_core.findings import PORTAL, error
from egc_core.rules.text import LONGEST_TEXT


def body_too_large() -> Finding:
    message = (
        f"The request is over {(settings.DATA_UPLOAD_MAX_MEMORY_SIZE or 0) / 1e6:g} MB, and was "
        f"not read. A text has at most {LONGEST_TEXT:,} characters; shorten it."
    )
    return error("body_too_large", message, PORTAL, "text")


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    findings = [body_too_large()] if isinstance(exception, RequestDataTooBig) else []
    return render(request, "400.html", {"findings": findings}, status=HTTPStatus.BAD_REQUEST)
