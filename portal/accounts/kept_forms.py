"""Keep what was typed in a form when it is posted after the sign-in has expired.

A form opts in with a hidden `owner` field. It is signed, so only a form that the portal served
is ever stored, and it comes back only to the user who typed it. Nothing is sent by coming back.
"""

from django.conf import settings
from django.core.signing import BadSignature, Signer
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render

HAD_A_FILE = "had_a_file"  # A kept form has this field if it came with a file, which is not kept.
_SESSION_KEY = "kept_form"
_SIGNER_SALT = "portal.accounts.kept_forms"


def owner_token(request: HttpRequest) -> str:
    return Signer(salt=_SIGNER_SALT).sign(str(request.user.pk))


def keep(request: HttpRequest) -> bool:
    token = request.POST.get("owner", "")
    try:
        Signer(salt=_SIGNER_SALT).unsign(token)
    except BadSignature:
        return False
    typed = request.POST.urlencode() + (f"&{HAD_A_FILE}=on" if request.FILES else "")
    request.session[_SESSION_KEY] = [token, request.path, typed]
    return True


def is_waiting(request: HttpRequest) -> bool:
    return _SESSION_KEY in request.session


def take(request: HttpRequest) -> QueryDict | None:
    match request.session.get(_SESSION_KEY):
        case [token, request.path, data]:
            del request.session[_SESSION_KEY]
            return QueryDict(data) if token == owner_token(request) else None
    return None


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Signing in again in another tab changes the CSRF token. That must not cost the text."""
    # Browsers leave this cookie off a post from another site.
    if settings.CSRF_COOKIE_NAME in request.COOKIES and keep(request):
        return redirect(request.path)
    problem = "This page was open for too long. Go back, reload it and try again."
    return render(request, "403.html", {"exception": problem}, status=403)
