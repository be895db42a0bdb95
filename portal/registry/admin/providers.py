from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html_join

from portal.accounts import access
from portal.accounts.admin_base import OfficeAdmin, OfficerForm, officer
from portal.common import clock, names
from portal.common.fields import TidyField
from portal.outbox import outbox
from portal.registry import lines
from portal.registry.admin.steps import admin_url
from portal.registry.certificates import namesake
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
            from_queryset=Provider.objects.select_for_update(no_key=True),
        )
        super().save_model(request, obj, form, change)
        lines.record(obj, clock.now())


class MembershipForm(OfficerForm[Membership]):
    def clean(self) -> None:
        super().clean()
        user = self.cleaned_data.get("user")
        # Giving up one's own place as a provider's admin grants nothing.
        is_stepping_down = self.changed_data == ["is_admin"] and not self.cleaned_data["is_admin"]
        grants_something = self.has_changed() and not is_stepping_down
        if user and grants_something and access.is_own_account(user, self.officer):
            raise forms.ValidationError(
                "You cannot give a provider's role to yourself, or to another account at your own "
                f"e-mail address. {access.ASK_A_COLLEAGUE}"
            )


@admin.register(Membership)
class MembershipAdmin(OfficeAdmin[Membership]):
    """For a provider's first admin after an import, or when it has lost its last."""

    panel_may = ("add", "change", "delete")
    is_for_panel_alone = True
    form = MembershipForm
    list_display = ["user", "provider", "is_admin"]
    list_select_related = ["user", "provider"]
    search_fields = ["user__username", "provider__name"]
    autocomplete_fields = ["user", "provider"]

    def save_model(self, request: HttpRequest, obj: Membership, form: Any, change: bool) -> None:
        """The provider is told, so that nobody can be given its name without its knowledge."""
        addresses = obj.provider.addresses  # as they were before the newcomer joined
        super().save_model(request, obj, form, change)
        if {"user", "provider"} & set(form.changed_data) or (form.has_changed() and obj.is_admin):
            context = {"membership": obj, "by": officer(request)}
            outbox.queue(addresses, f"The Panel has added {obj.user}", "membership", context)


class CorrespondentForm(forms.ModelForm[Correspondent]):
    def clean_email(self) -> str:
        listed = Correspondent.objects.filter(body=self.cleaned_data.get("body", ""))
        return names.unused(self, "email", listed, "This address already exists for that body.")


@admin.register(Correspondent)
class CorrespondentAdmin(OfficeAdmin[Correspondent]):
    panel_may = ("add", "change", "delete")
    form = CorrespondentForm
    list_display = ["body", "email"]
