"""A user's own account page."""

from datetime import timedelta

from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.accounts import audit, people, second_factor
from portal.accounts.forms import ApiTokenForm, ChangeEmailForm
from portal.accounts.middleware import SignedInRequest
from portal.accounts.models import ApiToken, Identity
from portal.common import names


@require_POST
def renew_recovery_codes(request: SignedInRequest) -> HttpResponse:
    """The page says which codes it replaces, or a reload would end those just written down."""
    user = request.user
    with names.one_post_at_a_time(request, user):
        if request.POST.get("replaces") not in (None, second_factor.recovery_codes_mark(user)):
            messages.info(
                request, "Your recovery codes stay as they are. If you missed them, make new ones."
            )
            return redirect("accounts:account")
        codes = second_factor.renew_recovery_codes(user)
        audit.record(user, "Recovery codes renewed", user, request=request)
    return render(request, "accounts/recovery_codes.html", {"codes": codes})


@require_POST
def remove_second_factor(request: SignedInRequest) -> HttpResponse:
    own = {each.persistent_id: each for each in second_factor.devices_of(request.user)}
    if not (device := own.get(request.POST.get("device"))):
        raise Http404
    try:
        with transaction.atomic():
            second_factor.remove(device)
            audit.record(
                request.user, "Second factor removed", request.user, device.name, request=request
            )
            people.tell_of_change(request.user, f"the second factor “{device.name}” was removed")
    except second_factor.LastFactorError as refusal:
        messages.error(request, str(refusal))
    else:
        messages.success(request, f"“{device.name}” no longer signs you in.")
    return redirect("accounts:account")


def account(request: SignedInRequest) -> HttpResponse:
    form, new_token = ApiTokenForm(request.POST or None, instance=ApiToken(user=request.user)), None
    with names.one_post_at_a_time(request, request.user):
        if form.is_valid():
            name, days = form.cleaned_data["name"], form.cleaned_data["days"]
            expires_at = timezone.now() + timedelta(days=days) if days else None
            new_token = ApiToken.objects.issue(request.user, name, expires_at)
            audit.record(request.user, "API token made", name, request=request, about=request.user)
            form = ApiTokenForm()
    devices = second_factor.devices_of(request.user)
    context = {
        "devices": devices,
        "has_app": any(isinstance(each, TOTPDevice) for each in devices),
        "identity": Identity.objects.filter(user=request.user).first(),
        "has_organisation": bool(settings.EGC_OIDC),
        "form": form,
        "new_token": new_token,
        "tokens": request.user.api_tokens.filter(revoked_at=None),
        "codes_left": second_factor.recovery_codes_left(request.user),
        "codes_mark": second_factor.recovery_codes_mark(request.user),
    }
    return render(request, "accounts/account.html", context)


def change_email(request: SignedInRequest) -> HttpResponse:
    form = ChangeEmailForm(request.POST or None, user=request.user)
    if not form.is_valid():
        return render(request, "accounts/change_email.html", {"form": form})
    people.change_email(request.user, form.cleaned_data["email"])
    messages.success(request, f"Your e-mail address is now {request.user.email}.")
    return redirect("accounts:account")


@require_POST
def revoke_token(request: SignedInRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(request.user.api_tokens, pk=pk)
    people.revoke_token(token, request)
    messages.success(request, f"The token “{token}” no longer works.")
    return redirect("accounts:account")
