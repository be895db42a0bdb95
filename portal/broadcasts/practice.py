"""Whether a page is for practice or for live use.

A user switches their session to one or the other. But a page can be open for hours, and the session
can be switched in another tab meanwhile. So each page states its mode in all that it sends back,
and that counts before the session: what a page shows in its frame is what its buttons do. A page
about one message, draft, file or case takes the mode of that thing.
"""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin
from django.views.decorators.http import require_POST

from portal.accounts.middleware import SignedInRequest, is_verified

PRACTICE, LIVE = "practice", "live"
_SESSION_KEY = "is_practising"


class ModeMiddleware(MiddlewareMixin):
    """Set `request.is_practice`. Public pages and the API do not have a mode.

    `request.on_behalf_of` is only what the address asks for. `back_ups` checks it where it is used.
    """

    def process_view(self, request: Any, view: Callable[..., Any], *_: object) -> None:
        has_mode = getattr(view, "login_required", True) and is_verified(request)
        request.is_practice = has_mode and _is_practice(request)
        request.on_behalf_of = request.GET.get("for", "").replace("\0", "") or None


def _is_practice(request: HttpRequest) -> bool:
    stated = request.POST.get("mode") or request.GET.get("mode") or request.headers.get("EGC-Mode")
    if stated in (PRACTICE, LIVE):
        return stated == PRACTICE
    return settings.EGC_SIMULATOR and request.session.get(_SESSION_KEY, False)


def set_session(request: HttpRequest, *, practice: bool) -> None:
    request.session[_SESSION_KEY] = practice


@require_POST
def switch(request: SignedInRequest) -> HttpResponse:
    practice = request.POST.get("to") == PRACTICE
    if practice and not settings.EGC_SIMULATOR:
        raise PermissionDenied("This portal runs without the simulator, so it has no practice.")
    set_session(request, practice=practice)
    return redirect("broadcasts:home")
