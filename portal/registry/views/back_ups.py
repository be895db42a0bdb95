"""The page on which a provider or the Panel switches a back-up on and off."""

from datetime import timedelta

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from portal.accounts import access
from portal.accounts.admin_base import is_panel
from portal.accounts.middleware import SignedInRequest
from portal.common import clock
from portal.common.fields import MomentField, TidyField
from portal.registry import back_ups
from portal.registry.models import BackUp


class PeriodForm(forms.Form):
    starts_at = MomentField(label="From (UTC)", required=False, help_text="Empty means now.")
    ends_at = MomentField(label="Until (UTC)")
    reason = TidyField(max_length=200, help_text="Both providers are told it.")

    def clean(self) -> None:
        now = clock.now()
        starts_at = self.cleaned_data["starts_at"] = self.cleaned_data.get("starts_at") or now
        if starts_at < now - timedelta(minutes=1):
            self.add_error("starts_at", "That has passed. Leave it empty to start now.")
        elif (ends_at := self.cleaned_data.get("ends_at")) and ends_at <= max(starts_at, now):
            self.add_error("ends_at", "It must end after it starts.")
        elif ends_at and ends_at - starts_at > back_ups.LONGEST:
            message = f"The limit is {back_ups.LONGEST.days} days. You can extend it later."
            self.add_error("ends_at", message)


def switch(request: SignedInRequest, pk: int) -> HttpResponse:
    """Any user of the provider may, since its admin may be out of reach in an emergency."""
    request.is_practice = False
    back_up = get_object_or_404(BackUp, pk=pk)
    is_their_own = access.sends_for(request.user, back_up.provider_id)
    # A Panel admin who also sends for the back-up would be giving authority to themselves.
    if not is_their_own and (
        not is_panel(request) or access.sends_for(request.user, back_up.backed_up_by_id)
    ):
        raise PermissionDenied("This is for the provider that is backed up, or for the Panel.")
    back = "registry:provider" if is_their_own else "admin:registry_backup_changelist"
    if "off" in request.POST:
        back_ups.switch_off(back_up, request.user, request)
        messages.success(request, "The back-up is off. What it has sent stays in force.")
        return redirect(back)
    form = PeriodForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        back_ups.switch_on(back_up, request.user, request=request, **form.cleaned_data)
        messages.success(request, f"{back_up.backed_up_by} is told, and can send in that time.")
        return redirect(back)
    return render(
        request, "registry/back_up.html", {"form": form, "back_up": back_up, "back": back}
    )
