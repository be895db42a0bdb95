"""The Panel records who backs up whom, and allocates the special subjects."""

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from portal.accounts import access
from portal.accounts.admin_base import OfficeAdmin, OfficerForm, officer
from portal.common import clock
from portal.registry import back_ups
from portal.registry.authority import sender_for
from portal.registry.models import BackUp, SubjectAllocation


class BackUpForm(OfficerForm[BackUp]):
    def clean(self) -> None:
        super().clean()
        provider, back_up = map(self.cleaned_data.get, ("provider", "backed_up_by"))
        if not (provider and back_up):
            return
        if access.sends_for(self.officer, back_up.pk):
            message = f"This would give authority to you yourself. {access.ASK_A_COLLEAGUE}"
            raise forms.ValidationError(message)
        roles = (sender_for(each, clock.now()).roles for each in (provider, back_up))
        if not back_ups.shared_roles(*roles):
            raise forms.ValidationError(
                "Both must hold a certificate for navigational warnings, or both for weather."
            )


@admin.register(BackUp)
class BackUpAdmin(OfficeAdmin[BackUp]):
    panel_may = ("add", "delete")
    form = BackUpForm
    list_display = ["provider", "backed_up_by", "state", "reason", "switch"]
    list_select_related = ["provider", "backed_up_by"]
    autocomplete_fields = ["provider", "backed_up_by"]

    @admin.display(description="State (UTC)")
    def state(self, back_up: BackUp) -> str:
        if not back_up.ends_at or back_up.ends_at <= clock.now():
            return "Off"
        return f"On from {back_up.starts_at:%Y-%m-%d %H:%M} until {back_up.ends_at:%Y-%m-%d %H:%M}"

    def switch(self, back_up: BackUp) -> str:
        url = reverse("registry:back_up", args=[back_up.pk])
        return format_html('<a href="{}">Switch on or off</a>', url)

    def delete_model(self, request: HttpRequest, obj: BackUp) -> None:
        back_ups.switch_off(obj, officer(request), request)  # so that both providers are told
        super().delete_model(request, obj)


@admin.register(SubjectAllocation)
class SubjectAllocationAdmin(OfficeAdmin[SubjectAllocation]):
    panel_may = ("add", "change", "delete")
    list_display = ["provider", "letter", "meaning"]
    list_select_related = ["provider"]
    autocomplete_fields = ["provider"]
