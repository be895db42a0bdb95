from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from portal.accounts import audit
from portal.accounts.forms import FirstUserForm
from portal.accounts.middleware import SignedInRequest
from portal.accounts.models import User
from portal.common import clock
from portal.ops.onboarding import checklist, providers
from portal.ops.onboarding.forms import OwnAreaForm, OwnDetailsForm, OwnNameForm, ProviderForm
from portal.registry import lines
from portal.registry.authority import keeps_own_details
from portal.registry.models import Certificate
from portal.registry.views.provider import own_provider


@login_not_required
def set_up(request: HttpRequest) -> HttpResponse:
    """Record the office and make its first admin. This page is gone once there is any account."""
    if User.objects.exists():
        raise Http404
    office = ProviderForm(request.POST or None)
    account = FirstUserForm(request.POST or None, initial={"key": request.GET.get("key", "")})
    del account.fields["username"].widget.attrs["autofocus"]  # It is not the first field here.
    if not all([office.is_valid(), account.is_valid()]):
        return render(request, "ops/onboarding/set_up.html", {"office": office, "account": account})
    admin = account.save(commit=False)  # This hashes the password, which is slow on purpose.
    with transaction.atomic():
        if User.objects.exists():  # Another request was first.
            raise Http404
        admin.save()
        providers.add(office.cleaned_data, admin)
    messages.success(request, "Your office is set up. Sign in, and set up your authenticator.")
    return redirect_to_login(reverse("ops:going_live"))


def going_live(request: SignedInRequest) -> HttpResponse:
    request.is_practice = False
    context = {"items": checklist.items_for(own_provider(request))}
    return render(request, "ops/onboarding/going_live.html", context)


def _own_certificate(request: SignedInRequest) -> Certificate:
    provider = own_provider(request, as_admin=True)
    request.is_practice = False
    if not keeps_own_details(provider) or not (certificate := provider.certificate):
        raise PermissionDenied("The Panel keeps your details. Ask it, under Provider.")
    return certificate


def _record(request: SignedInRequest, form: forms.Form) -> None:
    changes = (audit.change(n, form.initial[n], form[n].value()) for n in form.changed_data)
    provider = own_provider(request)
    audit.record(request.user, "Own details changed", provider, "; ".join(changes), request=request)


def own_name(request: SignedInRequest) -> HttpResponse:
    certificate = _own_certificate(request)
    form = OwnNameForm(request.POST or None, certificate)
    if not form.is_valid():
        return render(request, "ops/onboarding/own_name.html", {"form": form})
    if form.has_changed():
        with transaction.atomic():
            providers.correct(certificate, form.cleaned_data)
            _record(request, form)
    messages.success(request, "Saved.")
    return redirect("registry:provider")


def own_details(request: SignedInRequest) -> HttpResponse:
    certificate = _own_certificate(request)
    provider = certificate.provider
    adds_area = "add_area" in request.POST
    details = OwnDetailsForm(None if adds_area else request.POST or None, certificate)
    new_area = OwnAreaForm(request.POST, request.FILES) if adds_area else OwnAreaForm()
    if details.is_valid():
        with transaction.atomic():
            providers.set_details(certificate, **details.cleaned_data)
            _record(request, details)
    elif new_area.is_valid():
        with transaction.atomic():
            certificate.areas.add(area := new_area.save())
            lines.record(provider, clock.now())
            audit.record(request.user, "Own area added", provider, str(area), request=request)
    else:
        context = {"details": details, "new_area": new_area}
        return render(request, "ops/onboarding/own_details.html", context)
    messages.success(request, "Saved.")
    return redirect("registry:provider")
