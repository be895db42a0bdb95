"""Hold a caller to a rate. It is counted in this process, so it needs no other server."""

import math
import threading
import time
from collections.abc import Callable
from functools import wraps
from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from portal.accounts.audit import address_of

_MINUTE = 60
_MOST_CALLERS = 50_000

# For each caller, when its allowance will be whole again.
_whole_at: dict[str, float] = {}
_counting = threading.Lock()


def seconds_to_wait(caller: str, a_minute: int) -> int:
    """Count a request and give 0, or say when to try again. A minute's worth may come at once."""
    now = time.monotonic()
    with _counting:
        if len(_whole_at) > _MOST_CALLERS:
            _whole_at.clear()
        whole_at = max(_whole_at.get(caller, now), now) + _MINUTE / a_minute
        if (excess := round(whole_at - now - _MINUTE, 6)) > 0:
            return math.ceil(excess)
        _whole_at[caller] = whole_at
        return 0


def public(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """For a page that needs no account. Never for signing in, which must stay open to an RCC."""

    @wraps(view)
    def limited(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not (wait := seconds_to_wait(address_of(request), settings.EGC_PUBLIC_RATE)):
            return view(request, *args, **kwargs)
        return HttpResponse(
            f"The limit is {settings.EGC_PUBLIC_RATE} requests a minute. Try again in {wait} s.\n",
            content_type="text/plain",
            status=HTTPStatus.TOO_MANY_REQUESTS,
            headers={"Retry-After": wait},
        )

    return limited
