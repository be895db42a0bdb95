"""Add a passkey."""

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.accounts import audit, passkeys, people, second_factor
from portal.accounts.forms import PasskeyForm
from portal.accounts.middleware import is_verified
from portal.accounts.models import User
from portal.accounts.views.sign_in import complete_sign_in, destination_of


@login_not_required
def add(request: HttpRequest) -> HttpResponse:
    """As a first second factor with a password alone, or as another when fully signed in."""
    user, destination = request.user, destination_of(request)
    if not isinstance(user, User) or (user.has_second_factor and not is_verified(request)):
        return redirect_to_login(destination, "accounts:verify")
    form = PasskeyForm(request.POST or None)
    if form.is_valid():
        try:
            return _add(request, user, form.cleaned_data["name"], form.cleaned_data["credential"])
        except passkeys.PasskeyError as refusal:
            form.add_error(None, str(refusal))
    context = {"form": form, "options": passkeys.options_to_add(request, user), "next": destination}
    return render(request, "accounts/add_passkey.html", context)


def _add(request: HttpRequest, user: User, name: str, answer: str) -> HttpResponse:
    with transaction.atomic():
        passkey = passkeys.add(request, user, name, answer)
        audit.record(user, "Passkey added", user, name, request=request)
        people.tell_of_change(user, f"the passkey “{name}” was added")
        has_codes = second_factor.recovery_codes_left(user)
        codes = [] if has_codes else second_factor.renew_recovery_codes(user)
    destination = None
    if not is_verified(request):
        complete_sign_in(request, passkey)
        destination = destination_of(request)
    if codes:
        context = {"codes": codes, "next": destination}
        return render(request, "accounts/recovery_codes.html", context)
    messages.success(request, f"The passkey “{name}” is added.")
    return redirect(destination or "accounts:account")
