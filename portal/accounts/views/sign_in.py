"""The two steps of signing in, and enrolment."""

from functools import partial
from typing import Any

import django_otp
import segno
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView, redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django_otp.models import Device
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.accounts import audit, kept_forms, passkeys, people, second_factor
from portal.accounts.forms import CodeForm
from portal.accounts.middleware import is_verified
from portal.accounts.models import Identity, User
from portal.accounts.usernames import SignInForm

SECONDS_TO_GIVE_A_CODE = 15 * 60


class SignInView(LoginView):
    """The first step. A password alone opens only the pages for the second."""

    template_name = "accounts/sign_in.html"
    form_class = SignInForm

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not User.objects.exists():
            return redirect("accounts:set_up")
        return super().get(request, *args, **kwargs)

    def form_invalid(self, form: AuthenticationForm) -> HttpResponse:
        # An unknown name is not recorded: it is often a password, typed in the wrong field.
        known = User.objects.filter(username=form.cleaned_data.get("username", "")).first()
        cause = (
            "Locked out" if getattr(self.request, "axes_locked_out", False) else "Password refused"
        )
        audit.record(None, "Sign-in failed", known or "(unknown name)", cause, request=self.request)
        return super().form_invalid(form)

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        return super().get_context_data(
            form_is_kept=kept_forms.is_waiting(self.request),
            has_organisation=bool(settings.EGC_OIDC),
            **kwargs,
        )

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        super().form_valid(form)
        return await_second_factor(self.request, self.get_success_url())


def await_second_factor(request: HttpRequest, destination: str) -> HttpResponse:
    request.session.pop(django_otp.DEVICE_ID_SESSION_KEY, None)
    request.session.set_expiry(SECONDS_TO_GIVE_A_CODE)
    return redirect_to_login(destination, "accounts:verify")


def destination_of(request: HttpRequest) -> str:
    asked = request.GET.get("next", "")
    is_ours = asked.startswith("/") and url_has_allowed_host_and_scheme(asked, allowed_hosts=None)
    return asked if is_ours else "/"


def complete_sign_in(request: HttpRequest, device: Device) -> None:
    request.session.cycle_key()
    request.session.set_expiry(None)
    django_otp.login(request, device)
    second_factor.forget_wrong_codes(device.user)
    audit.record(device.user, "Signed in", device.user, device.name, request=request)


@login_not_required
def verify(request: HttpRequest) -> HttpResponse:
    user, destination = request.user, destination_of(request)
    if not isinstance(user, User):
        return redirect_to_login(destination)
    if is_verified(request):
        return redirect(destination)
    if not user.has_second_factor:
        return redirect_to_login(destination, "accounts:enrol")
    if "credential" in request.POST:
        return _verify_passkey(request, user)
    form = CodeForm(request.POST or None, find_device=partial(second_factor.device_for, user))
    if not form.is_valid():
        if form.is_bound:
            audit.record(None, "Sign-in failed", user, "Code refused", request=request)
        return _ask_for_second_factor(request, user, form)
    complete_sign_in(request, form.device)
    if not isinstance(form.device, TOTPDevice):
        left = second_factor.recovery_codes_left(user)
        messages.warning(
            request,
            f"You used a recovery code, and have {left} left. If your authenticator or passkey "
            "is lost, replace it on your account page.",
        )
    return redirect(destination)


def _ask_for_second_factor(request: HttpRequest, user: User, form: CodeForm) -> HttpResponse:
    provider, attested = settings.EGC_OIDC, Identity.objects.filter(user=user, confirmed=True)
    context = {
        "form": form,
        "options": passkeys.options_to_use(request, user),
        "has_app": TOTPDevice.objects.filter(user=user, confirmed=True).exists(),
        "organisation_can_attest": provider and provider.may_attest and attested.exists(),
        "next": destination_of(request),
    }
    return render(request, "accounts/verify.html", context)


def _verify_passkey(request: HttpRequest, user: User) -> HttpResponse:
    try:
        passkey = passkeys.verify(request, user, request.POST["credential"])
    except passkeys.PasskeyError as refusal:
        audit.record(None, "Sign-in failed", user, "Passkey refused", request=request)
        messages.error(request, str(refusal))
        return redirect(request.get_full_path())
    complete_sign_in(request, passkey)
    return redirect(destination_of(request))


@login_not_required
def enrol(request: HttpRequest) -> HttpResponse:
    """Set up a first authenticator with a password alone, or replace one when fully signed in."""
    user, destination = request.user, destination_of(request)
    if not isinstance(user, User) or (user.has_second_factor and not is_verified(request)):
        return redirect_to_login(destination, "accounts:verify")
    pending = TOTPDevice.objects.filter(user=user, confirmed=False)
    device = pending.filter(pk=request.session.get("enrolling")).first()
    if device is None and request.method == "POST" and is_verified(request):  # a reload
        messages.info(
            request,
            "Your authenticator is set up. If you missed the recovery codes, make new ones.",
        )
        return redirect("accounts:account")
    if device is None:
        device = second_factor.begin_enrolment(user)
        request.session["enrolling"] = device.pk
    form = CodeForm(request.POST or None, find_device=lambda _: device)
    if form.is_valid():
        codes = second_factor.finish_enrolment(device)
        audit.record(user, "Authenticator set up", user, request=request)
        if is_verified(request):
            people.tell_of_change(user, "a new authenticator app was set up, in place of any other")
        complete_sign_in(request, device)
        return render(
            request, "accounts/recovery_codes.html", {"codes": codes, "next": destination}
        )
    qr_code = segno.make(device.config_url).svg_data_uri(scale=4, light="white")
    context = {
        "form": form,
        "qr_code": qr_code,
        "secret": second_factor.secret_of(device),
        "offers_passkey": not is_verified(request) and passkeys.site_of(request),
        "next": destination,
    }
    return render(request, "accounts/enrol.html", context)
