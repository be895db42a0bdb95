"""Limit how often a caller may use the API, the public pages and the forms that send mail.

Requests are counted in Redis if there is one, so that all web processes share each limit. Without
Redis, or while it is away, each process counts for itself. The API never calls this module for a
distress message.
"""

import hashlib
import logging
import math
import threading
import time
from collections.abc import Callable
from functools import cached_property, wraps
from http import HTTPStatus
from typing import Any, TypeVar

from django.conf import settings
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from limits import RateLimitItemPerHour, RateLimitItemPerMinute
from limits.storage import MemoryStorage, RedisStorage, Storage
from limits.strategies import FixedWindowRateLimiter, MovingWindowRateLimiter

logger = logging.getLogger(__name__)

MAIL_RATE = RateLimitItemPerHour(5)
REDIS_TIMEOUT_SECONDS = 0.2
REDIS_RETRY_SECONDS = 10

_T = TypeVar("_T")


class RateLimiter:
    """Runs a count against Redis, or against this process's memory if Redis cannot be used."""

    def __init__(self, redis_url: str) -> None:
        # Celery and `limits` spell the address of a Unix socket differently.
        self._url = redis_url.replace("redis+socket:", "redis+unix:").replace(
            "virtual_host=", "db="
        )
        self._next_try_at = 0.0
        self._memory = MemoryStorage()
        # Without this lock, two threads could both see a caller's last free request and take it.
        self._memory_lock = threading.Lock()

    @cached_property
    def _redis(self) -> RedisStorage:
        timeout = REDIS_TIMEOUT_SECONDS
        return RedisStorage(self._url, socket_connect_timeout=timeout, socket_timeout=timeout)

    def run(self, count: Callable[[Storage], _T]) -> _T:
        """After a failure Redis is left alone for a while, so that few requests wait for it."""
        if self._url and time.monotonic() >= self._next_try_at:
            try:
                return count(self._redis)
            except Exception as fault:  # No fault in counting may fail the request.
                self._next_try_at = time.monotonic() + REDIS_RETRY_SECONDS
                logger.warning("Rate limits are counted in this process. Redis failed: %r", fault)
        with self._memory_lock:
            return count(self._memory)


limiter = RateLimiter(settings.REDIS_URL)


def _key(*parts: str) -> str:
    """A hash, so that Redis holds no token and no e-mail address."""
    return hashlib.sha256(" ".join(parts).encode(errors="replace")).hexdigest()


def _seconds_to_wait(key: str, a_minute: int) -> int:
    """Count a request. Return 0 if it may go on, or else the seconds that it must wait."""
    rate = RateLimitItemPerMinute(a_minute)

    def count(storage: Storage) -> int:
        window = FixedWindowRateLimiter(storage)
        if window.hit(rate, key):
            return 0
        return max(1, math.ceil(window.get_window_stats(rate, key).reset_time - time.time()))

    return limiter.run(count)


def count_api_call(token: str) -> int:
    """Return 0 if the call may go on, or else the seconds that its token must wait."""
    return _seconds_to_wait(_key("token", token), settings.EGC_TOKEN_RATE)


def count_visit(kind: str, request: HttpRequest) -> int:
    """The same for a network address. Each kind of page has a count of its own."""
    key = _key(kind, request.META.get("REMOTE_ADDR", ""))
    return _seconds_to_wait(key, settings.EGC_PUBLIC_RATE)


def public_page(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Limit a page that needs no account. Never use it for signing in, which an RCC depends on."""

    @wraps(view)
    def limited(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not (wait := count_visit("public", request)):
            return view(request, *args, **kwargs)
        return HttpResponse(
            f"The limit is {settings.EGC_PUBLIC_RATE} requests a minute. Try again in {wait} s.\n",
            content_type="text/plain",
            status=HTTPStatus.TOO_MANY_REQUESTS,
            headers={"Retry-After": wait},
        )

    return limited


def allow_mail(form_name: str, request: HttpRequest, email: str) -> bool:
    """Count a use of a form that sends mail, against its network address and its e-mail address.

    If either has reached the limit, neither is counted. So a caller who is being refused cannot go
    on using up the allowance of other people's e-mail addresses.
    """
    address = request.META.get("REMOTE_ADDR", "")
    keys = [_key(form_name, "from", address), _key(form_name, "to", email.lower())]

    def count(storage: Storage) -> bool:
        window = MovingWindowRateLimiter(storage)
        has_room = all(window.test(MAIL_RATE, key) for key in keys)
        return has_room and all(window.hit(MAIL_RATE, key) for key in keys)

    return limiter.run(count)


def refuse_form(request: HttpRequest, template: str, form: BaseForm) -> HttpResponse:
    """Show a form again, with what was typed in it, after `allow_mail` has said no."""
    message = f"This has been asked for {MAIL_RATE.amount} times within an hour. Try again later."
    form.add_error(None, message)
    response = render(request, template, {"form": form}, status=HTTPStatus.TOO_MANY_REQUESTS)
    response["Retry-After"] = MAIL_RATE.get_expiry()
    return response
