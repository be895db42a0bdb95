"""Choose, change and reset a password. None of these signs anyone in."""

from typing import Any

from django.contrib import messages
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy

from portal.accounts import audit, people
from portal.accounts.forms import FirstAdminForm, ForgottenPasswordForm
from portal.accounts.models import User
from portal.common import rate_limits


class ChangePasswordView(auth_views.PasswordChangeView):
    template_name = "accounts/password.html"
    success_url = reverse_lazy("accounts:account")

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        audit.record(form.user, "Password changed", form.user, request=self.request)
        messages.success(
            self.request, "Your password is changed, and your other sessions have ended."
        )
        return super().form_valid(form)


class SetPasswordView(auth_views.PasswordResetConfirmView):
    """Where the links in an invitation and in a reset lead."""

    template_name = "accounts/password.html"
    success_url = reverse_lazy("accounts:sign_in")
    token_generator = people.password_links

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        audit.record(form.user, "Password set from a link", form.user, request=self.request)
        messages.success(self.request, f"Your password is set. Sign in as {form.user.username}.")
        return super().form_valid(form)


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
@transaction.atomic
def set_up(request: HttpRequest) -> HttpResponse:
    """Make the first Panel admin. This page is gone once there is any account."""
    if User.objects.exists():
        raise Http404
    form = FirstAdminForm(request.POST or None, initial={"key": request.GET.get("key", "")})
    if not form.is_valid():
        return render(request, "accounts/set_up.html", {"form": form})
    user = form.save()
    audit.record(user, "First Panel admin made", user, request=request)
    messages.success(request, "Your account is made. Sign in, and set up your authenticator.")
    return redirect("accounts:sign_in")
