"""Sign in through the organisation's identity provider, and link an account to it."""

import time
from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET

from portal.accounts import audit, organisation, second_factor
from portal.accounts.forms import PasswordAgainForm
from portal.accounts.middleware import SignedInRequest, is_verified
from portal.accounts.models import Identity, User
from portal.accounts.organisation import NotSignedInError, Person
from portal.accounts.views.passwords import INVITATION
from portal.accounts.views.sign_in import await_second_factor, complete_sign_in, destination_of
from portal.common import rate_limits

SECONDS_TO_LINK = 10 * 60  # after giving the password
# These two are keys of the session.
_MAY_LINK_UNTIL = "may_link_until"
_VISIT = "visit_to_the_provider"


def _may_link(request: HttpRequest) -> bool:
    return is_verified(request) and time.time() < request.session.get(_MAY_LINK_UNTIL, 0)


def link(request: SignedInRequest) -> HttpResponse:
    """It takes the password, or anyone at an unattended console could make the account theirs."""
    identity = Identity.objects.filter(user=request.user).first()
    if not (identity or settings.EGC_OIDC):
        raise Http404
    form = PasswordAgainForm(request.POST or None, user=request.user)
    if form.is_valid() and "unlink" not in request.POST:
        # The content security policy lets no form lead to another site, so a link comes next.
        request.session[_MAY_LINK_UNTIL] = time.time() + SECONDS_TO_LINK
        return redirect("accounts:organisation_link")
    if form.is_valid():
        try:
            if identity:
                organisation.unlink(identity, request)
        except second_factor.LastFactorError as refusal:
            form.add_error(None, str(refusal))
        else:
            messages.success(request, "The link is removed, and your other sessions have ended.")
            return redirect("accounts:account")
    context = {"form": form, "identity": identity, "may_link": _may_link(request)}
    return render(request, "accounts/organisation.html", context)


@login_not_required
@require_GET
def begin(request: HttpRequest) -> HttpResponse:
    if not settings.EGC_OIDC:
        raise Http404
    from portal.accounts import identity_provider

    visit: dict[str, Any] = {"next": destination_of(request), "to": request.GET.get("to")}
    try:
        # Anyone can come here, and each visit stores a session and may call the provider.
        if wait := rate_limits.count_visit("organisation", request):
            raise NotSignedInError(f"Too many sign-ins were begun here. Try again in {wait} s.")
        address, visit["state"] = identity_provider.begin(settings.EGC_OIDC, request)
    except NotSignedInError as refusal:
        return _refuse(request, refusal, visit["next"])
    request.session[_VISIT] = visit | {"began_at": time.time()}
    return redirect(address)


@login_not_required
@require_GET
def callback(request: HttpRequest) -> HttpResponse:
    if not settings.EGC_OIDC:
        raise Http404
    from portal.accounts import identity_provider

    visit = request.session.get(_VISIT)
    if not visit or visit["state"] != request.GET.get("state"):
        stale = NotSignedInError("That sign-in is too old, or was begun in another window.")
        return _refuse(request, stale, "/")
    del request.session[_VISIT]
    person = None
    try:
        person = identity_provider.finish(settings.EGC_OIDC, request, visit["began_at"])
        if visit["to"] == "link":
            return _link(request, person)
        if visit["to"] == "accept":
            identity = _accept_invitation(request, person)
        else:
            identity = organisation.identity_of(person)
    except NotSignedInError as refusal:
        if person:
            cause = f"{organisation.NAME}: {refusal}"
            audit.record(None, "Sign-in failed", person.known_as, cause, request=request)
        return _refuse(request, refusal, visit["next"])
    auth.login(request, identity.user, "django.contrib.auth.backends.ModelBackend")
    if not person.gave_second_factor:
        return await_second_factor(request, visit["next"])
    complete_sign_in(request, identity)
    return redirect(visit["next"])


def _link(request: HttpRequest, person: Person) -> HttpResponse:
    if not (isinstance(request.user, User) and _may_link(request)):
        raise NotSignedInError("Nothing was linked. Begin again, on your account page.")
    del request.session[_MAY_LINK_UNTIL]
    organisation.link(request.user, person, request)
    messages.success(request, f"You can now sign in as {person.known_as} at your organisation.")
    return redirect("accounts:account")


def _accept_invitation(request: HttpRequest, person: Person) -> Identity:
    if not (invitation := request.session.pop(INVITATION, None)):
        raise NotSignedInError("Nothing was linked. Open the link in your invitation again.")
    user_id, token = invitation
    return organisation.accept_invitation(user_id, token, person, request)


def _refuse(request: HttpRequest, refusal: NotSignedInError, destination: str) -> HttpResponse:
    if is_verified(request):
        messages.error(request, str(refusal))
        return redirect("accounts:account")
    messages.error(request, f"{refusal} Signing in with a password still works.")
    return redirect_to_login(destination)
