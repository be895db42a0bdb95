"""A provider's own page: its certificate, its scheduled times and its users."""

from collections.abc import Callable
from functools import partial

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from portal.accounts import audit, people
from portal.accounts.middleware import SignedInRequest
from portal.accounts.models import User
from portal.common import clock, names
from portal.common.spreadsheets import download
from portal.registry import admins, channels, pdf, procedure
from portal.registry.authority import keeps_own_details, provider_of
from portal.registry.forms import InvitationForm, ScheduleRequestForm
from portal.registry.models import BackUp, Provider, ScheduleRequest

_USER_ACTIONS: dict[str, tuple[Callable[[User, User], object], str]] = {
    "disable": (partial(people.set_active, active=False), "is disabled."),
    "enable": (partial(people.set_active, active=True), "is enabled."),
    "make_admin": (partial(admins.set_admin, is_admin=True), "is an admin."),
    "remove_admin": (partial(admins.set_admin, is_admin=False), "is no longer an admin."),
    "invite": (people.invite, "gets a new invitation, unless already set up."),
    "reset": (
        people.reset_second_factor,
        "gets a link, to set a password and an authenticator anew.",
    ),
}


def own_provider(request: SignedInRequest, *, as_admin: bool = False) -> Provider:
    if not (provider := provider_of(request.user)):
        raise PermissionDenied("Your account does not send for any provider.")
    if as_admin and not request.user.membership.is_admin:
        raise PermissionDenied("This is for your provider's own admin.")
    return provider


def overview(request: SignedInRequest, invitation: InvitationForm | None = None) -> HttpResponse:
    provider = own_provider(request)
    certificate, today = provider.certificate, clock.now().date()
    context = {
        "certificate": certificate,
        "standing": certificate and certificate.standing_on(today),
        "may_hold_times": provider.may_hold_times(today),
        "keeps_own_details": keeps_own_details(provider),
        "schedule_warnings": channels.warnings_for(provider),
        "latest_request": provider.schedule_requests.first(),
        "memberships": provider.memberships.select_related("user").order_by("user__username"),
        "back_ups": BackUp.objects.involving(provider),
        "invitation": invitation or InvitationForm(),
    }
    return render(request, "registry/provider.html", context)


def certificate_pdf(request: SignedInRequest) -> HttpResponse:
    certificate = own_provider(request).certificate
    if not certificate or certificate.is_recorded_by_holder:
        raise Http404
    return download(pdf.file_name(certificate), pdf.certificate(certificate), "application/pdf")


def ask_for_times(request: SignedInRequest) -> HttpResponse:
    provider, now = own_provider(request, as_admin=True), clock.now()
    if not provider.may_hold_times(now.date()):
        raise PermissionDenied("Your certificate has ended. Propose times in a new application.")
    form = ScheduleRequestForm(request.POST or None, instance=ScheduleRequest(provider=provider))
    if form.is_valid():
        asked = form.instance
        asked.asked_by, asked.received_at = request.user, now
        try:
            with transaction.atomic():
                asked.save()
                audit.record(request.user, "Times asked for", asked, asked.reason, request=request)
                procedure.call_on_next(asked)
        except IntegrityError:
            form.add_error(
                None, "You have a request before the Panel already. Wait for its answer."
            )
        else:
            messages.success(
                request, "The Panel has your request. Your present times hold until it approves."
            )
            for words in channels.asked_in(asked).warnings():
                messages.warning(request, words)
            return redirect("registry:provider")
    context = {"form": form, "chart": channels.chart(channels.allocated(now.date()))}
    return render(request, "registry/ask_for_times.html", context)


@require_POST
def invite(request: SignedInRequest) -> HttpResponse:
    provider, form = own_provider(request, as_admin=True), InvitationForm(request.POST)
    with names.one_post_at_a_time(request, provider):
        own = provider.memberships.values_list("user__email", flat=True)
        if form.is_valid() and form.cleaned_data["email"].casefold() in map(str.casefold, own):
            form.add_error("email", "One of your users has this address already.")
        if form.is_valid():
            user = people.new_user(form.cleaned_data["email"])
            added = provider.memberships.create(user=user, is_admin=form.cleaned_data["is_admin"])
            detail = "As its admin" * added.is_admin
            audit.record(request.user, "Provider's user added", added, detail)
            people.invite(user, request.user)
            messages.success(request, f"An invitation is on its way to {user.email}.")
            return redirect("registry:provider")
    return overview(request, form)


@require_POST
def manage_user(request: SignedInRequest, pk: int) -> HttpResponse:
    user = get_object_or_404(own_provider(request, as_admin=True).memberships, user=pk).user
    # Not oneself, so a provider keeps an admin; and no way up to a role in the procedure.
    if user == request.user or user.offices:
        raise PermissionDenied(
            "Another admin must do this, or the Panel for someone with a role there."
        )
    if chosen := _USER_ACTIONS.get(request.POST.get("action", "")):
        act, outcome = chosen
        act(user, request.user)
        messages.success(request, f"{user} {outcome}")
    return redirect("registry:provider")
