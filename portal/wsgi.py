import os
from collections.abc import Iterable
from typing import Any

from django.core.wsgi import get_wsgi_application
from django.utils.http import parse_header_parameters

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
_django = get_wsgi_application()


def application(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
    # A load balancer or Prometheus asks each machine by its own address, and these make no links.
    if environ.get("PATH_INFO") in ("/healthz", "/healthz/pipeline", "/metrics"):
        environ["HTTP_HOST"] = "localhost"
    try:  # Django would fail on a charset such as "hex" before any view could say why
        parameters = parse_header_parameters(environ.get("CONTENT_TYPE", ""))[1]
        b"a=\xff".decode(parameters.get("charset", "utf-8"), "replace")
    except (LookupError, ValueError):
        environ["CONTENT_TYPE"] = environ["CONTENT_TYPE"].partition(";")[0]
    return _django(environ, start_response)
