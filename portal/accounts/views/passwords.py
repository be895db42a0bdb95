"""Choose, change and reset a password. None of these signs anyone in."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import SetPasswordForm
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy

from portal.accounts import audit, people
from portal.accounts.forms import FirstAdminForm, ForgottenPasswordForm
from portal.accounts.models import Identity, User
from portal.common import rate_limits

INVITATION = "invitation"  # In the session: the user and the token of one that has been opened.


def _save_password(form: "SetPasswordForm[User]", action: str, request: HttpRequest) -> None:
    """Django's views hash and save in one step, and hashing is too slow for a transaction."""
    user = form.save(commit=False)
    with transaction.atomic():
        user.save(update_fields=["password"])
        if not user.has_second_factor:  # An invitation ends what an earlier one was used for.
            Identity.objects.filter(user=user).delete()
        audit.record(user, action, user, request=request)


class ChangePasswordView(auth_views.PasswordChangeView):
    template_name = "accounts/password.html"
    success_url = reverse_lazy("accounts:account")

    def form_valid(self, form: Any) -> HttpResponse:
        _save_password(form, "Password changed", self.request)
        update_session_auth_hash(self.request, form.user)
        messages.success(
            self.request, "Your password is changed, and your other sessions have ended."
        )
        return redirect(self.get_success_url())


class SetPasswordView(auth_views.PasswordResetConfirmView):
    """Where the links in an invitation and in a reset lead."""

    template_name = "accounts/password.html"
    success_url = reverse_lazy("accounts:sign_in")
    token_generator = people.password_links

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        if settings.EGC_OIDC and self.validlink and self.user and not self.user.has_second_factor:
            token = self.request.session[auth_views.INTERNAL_RESET_SESSION_TOKEN]
            self.request.session[INVITATION] = [self.user.pk, token]
            kwargs["offers_organisation"] = True
        return super().get_context_data(**kwargs)

    def form_valid(self, form: Any) -> HttpResponse:
        _save_password(form, "Password set from a link", self.request)
        del self.request.session[auth_views.INTERNAL_RESET_SESSION_TOKEN]
        messages.success(self.request, f"Your password is set. Sign in as {form.user.username}.")
        return redirect(self.get_success_url())


@login_not_required
def forgotten_password(request: HttpRequest) -> HttpResponse:
    form, template = ForgottenPasswordForm(request.POST or None), "accounts/forgotten_password.html"
    if not form.is_valid():
        return render(request, template, {"form": form})
    email = form.cleaned_data["email"]
    if not rate_limits.allow_mail("reset", request, email):
        return rate_limits.refuse_form(request, template, form)
    people.offer_password_reset(email)
    messages.info(
        request, "If that address has an account with a second factor, a link is on its way."
    )
    return redirect("accounts:sign_in")


@login_not_required
def set_up(request: HttpRequest) -> HttpResponse:
    """Make the first Panel admin. This page is gone once there is any account."""
    if User.objects.exists():
        raise Http404
    form = FirstAdminForm(request.POST or None, initial={"key": request.GET.get("key", "")})
    if not form.is_valid():
        return render(request, "accounts/set_up.html", {"form": form})
    user = form.save(commit=False)  # This hashes the password, which is slow on purpose.
    with transaction.atomic():
        if User.objects.exists():  # Another request was first.
            raise Http404
        user.save()
        audit.record(user, "First Panel admin made", user, request=request)
    messages.success(request, "Your account is made. Sign in, and set up your authenticator.")
    return redirect("accounts:sign_in")
