from collections.abc import Callable
from http import HTTPStatus
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin

from portal.accounts import kept_forms
from portal.accounts.models import User


class SignedInRequest(HttpRequest):
    """For annotations: the request of a view that this middleware guards."""

    user: User
    is_practice: bool  # set by portal.broadcasts.practice
    on_behalf_of: str | None  # likewise: the provider that a back-up has opened this page for


def is_verified(request: HttpRequest) -> bool:
    return getattr(request.user, "otp_device", None) is not None


class SecondFactorRequiredMiddleware(MiddlewareMixin):
    """Every view needs a password and a second factor, unless it is marked `login_not_required`."""

    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], *_: object
    ) -> HttpResponseBase | None:
        if not getattr(view, "login_required", True) or is_verified(request):
            return None
        if "HX-Request" in request.headers:
            # A redirect would take the page away, and with it whatever is being typed.
            return HttpResponse(status=HTTPStatus.UNAUTHORIZED)
        kept_forms.keep(request)
        step = "accounts:verify" if request.user.is_authenticated else "accounts:sign_in"
        return redirect_to_login(request.get_full_path(), step)

    def process_response(
        self, request: HttpRequest, response: HttpResponseBase
    ) -> HttpResponseBase:
        """Consoles are shared, so nothing private may linger in a cache after signing out."""
        if "Cache-Control" not in response:
            add_never_cache_headers(response)
        return response
