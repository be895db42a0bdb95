from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html_join

from portal.accounts.admin_base import OfficeAdmin
from portal.accounts.fields import TidyField
from portal.clock import clock
from portal.registry.admin.steps import admin_url
from portal.registry.certificates import namesake
from portal.registry.master_list import lines
from portal.registry.models import Correspondent, Membership, Provider


class ProviderForm(forms.ModelForm[Provider]):
    class Meta:
        field_classes = {"name": TidyField, "address": TidyField}

    def clean_name(self) -> str:
        name: str = self.cleaned_data["name"]
        if namesake(name) not in (None, self.instance):
            raise forms.ValidationError("Another provider has this name.")
        return name


@admin.register(Provider)
class ProviderAdmin(OfficeAdmin[Provider]):
    """Only a provider's name and addresses are edited. All else comes by the procedure."""

    panel_may = ("change",)
    form = ProviderForm
    list_display = ["name", "its_certificates", "registered_with", "schedule"]
    search_fields = ["name"]
    readonly_fields = ["its_certificates", "registered_with", "schedule"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Provider]:
        return super().get_queryset(request).prefetch_related("certificates", "registrations")

    @admin.display(description="Certificates")
    def its_certificates(self, provider: Provider) -> str:
        links = (
            (admin_url(each), each.number, each.status) for each in provider.certificates.all()
        )
        return format_html_join(", ", '<a href="{}">{}</a> ({})', links)

    def registered_with(self, provider: Provider) -> str:
        return ", ".join(map(str, provider.registrations.all())) or "None"

    def save_model(self, request: HttpRequest, obj: Provider, form: Any, change: bool) -> None:
        # Times may have been approved since this row was read, and must not be written back.
        obj.refresh_from_db(
            fields=["schedule", "schedule_version"],
            from_queryset=Provider.objects.select_for_update(),
        )
        super().save_model(request, obj, form, change)
        lines.record(obj, clock.now())


@admin.register(Membership)
class MembershipAdmin(OfficeAdmin[Membership]):
    """For a provider's first admin after an import, or when it has lost its last."""

    panel_may = ("add", "change", "delete")
    is_for_panel_alone = True
    list_display = ["user", "provider", "is_admin"]
    list_select_related = ["user", "provider"]
    search_fields = ["user__username", "provider__name"]
    autocomplete_fields = ["user", "provider"]


@admin.register(Correspondent)
class CorrespondentAdmin(OfficeAdmin[Correspondent]):
    panel_may = ("add", "change", "delete")
    list_display = ["body", "email"]
