"""Keep password checks from taking every web thread, or every core.

Hashing a password is slow on purpose, and anyone may ask for it. A lock-out is for one name at one
address, so it does nothing against wrong passwords across many names. Here each process checks one
password at a time, a few more requests may wait their turn, and the rest are turned away at once.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from ipaddress import IPv6Network

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase

from portal.accounts.audit import address_of

PLACES = 8  # for the request that is being checked and those that wait, each of which has a thread
# An address that has just given a wrong password is let in only while the queue is this short.
# The other places stay free, so that a watchkeeper elsewhere can sign in during a flood.
PLACES_AFTER_A_FAILURE = 4
FAILURE_COUNTS_FOR_SECONDS = 60
RETRY_AFTER_SECONDS = 2


class PasswordQueueMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response
        self._checking = threading.Lock()
        self._counting = threading.Lock()  # guards the two below
        self._places_taken = 0
        self._failed_at: dict[str, float] = {}

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if not _carries_a_password(request):
            return self.get_response(request)
        origin = _origin_of(request)
        if not self._take_a_place(origin):
            return _turned_away()
        has_failed = True
        try:
            with self._checking:
                response = self.get_response(request)
            # Every form that accepts a password then redirects.
            has_failed = response.status_code != HTTPStatus.FOUND
            return response
        finally:
            self._leave(origin, has_failed=has_failed)

    def _take_a_place(self, origin: str) -> bool:
        with self._counting:
            since = time.monotonic() - FAILURE_COUNTS_FOR_SECONDS
            self._failed_at = {each: at for each, at in self._failed_at.items() if at > since}
            places = PLACES_AFTER_A_FAILURE if origin in self._failed_at else PLACES
            if self._places_taken >= places:
                return False
            self._places_taken += 1
            return True

    def _leave(self, origin: str, *, has_failed: bool) -> None:
        with self._counting:
            self._places_taken -= 1
            if has_failed:
                self._failed_at[origin] = time.monotonic()


def _carries_a_password(request: HttpRequest) -> bool:
    """Judged by the form's fields, so that a page which is added later is covered too."""
    # The API takes tokens, and must be the first to read its own body.
    if request.method != "POST" or request.path_info.startswith("/api/"):
        return False
    return any("password" in name for name in request.POST)


def _origin_of(request: HttpRequest) -> str:
    """The address or, for IPv6, its network: one subscriber has a whole /64 to choose from."""
    address = address_of(request)
    with suppress(ValueError):
        return str(IPv6Network((address, 64), strict=False))
    return address


def _turned_away() -> HttpResponse:
    return HttpResponse(
        "Too many passwords are being checked at this moment, and yours was not. "
        "Reload this page in a few seconds to try again.\n",
        content_type="text/plain",
        status=HTTPStatus.TOO_MANY_REQUESTS,
        headers={"Retry-After": RETRY_AFTER_SECONDS, "Cache-Control": "no-store"},
    )
