"""The page on which a provider's admin enters its station account."""

from django import forms
from django.contrib import messages
from django.core.validators import RegexValidator
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.debug import sensitive_post_parameters

from portal.accounts import audit
from portal.accounts.middleware import SignedInRequest
from portal.adapters import station_accounts
from portal.adapters.models import StationAccount
from portal.registry.views.provider import own_provider

# A line break in either would be read by the station as the start of another answer.
_ONE_LINE = RegexValidator(r"\A[ -~]+\Z", "Use plain Latin letters, digits and signs, on one line.")


class StationAccountForm(forms.Form):
    user = forms.CharField(
        label="User name at the station",
        max_length=100,
        validators=[_ONE_LINE],
        widget=forms.TextInput({"autocomplete": "off"}),
    )
    password = forms.CharField(
        label="Password at the station",
        max_length=100,
        strip=False,
        validators=[_ONE_LINE],
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )


@sensitive_post_parameters()
def station_account(request: SignedInRequest) -> HttpResponse:
    provider = own_provider(request, as_admin=True)
    stored = StationAccount.objects.filter(provider=provider).first()
    if stored and "remove" in request.POST:
        with transaction.atomic():
            stored.delete()
            audit.record(request.user, "Station account removed", provider, request=request)
        messages.success(request, "Your station account is removed.")
        return redirect("adapters:station_account")
    form = StationAccountForm(request.POST or None)
    if form.is_valid():
        with transaction.atomic():
            station_accounts.save(provider, station_accounts.Login(**form.cleaned_data))
            audit.record(request.user, "Station account changed", provider, request=request)
        messages.success(request, "Your station account is saved.")
        return redirect("adapters:station_account")
    context = {
        "form": form,
        "stored": stored,
        "is_readable": stored and station_accounts.decrypt(stored) is not None,
        "is_used": station_accounts.are_used(),
    }
    return render(request, "adapters/station_account.html", context)
