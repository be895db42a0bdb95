from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from portal.accounts import access
from portal.accounts.admin_base import OfficeAdmin, OfficerForm, officer
from portal.common.fields import TidyField
from portal.registry.certificates import namesake
from portal.registry.models import Provider
from portal.registry.validators import printable
from portal.rescue.forms import CentreForm
from portal.rescue.models import Centre


class ListingForm(OfficerForm[Centre], CentreForm):
    name = TidyField(
        max_length=200,
        validators=[printable],
        help_text="A new name makes a provider with no certificate. Add its users afterwards.",
    )

    def clean_name(self) -> Provider:
        name = self.cleaned_data["name"]
        provider = namesake(name) or Provider(name=name)
        if Centre.objects.filter(pk=provider.pk).exists():
            raise forms.ValidationError("This centre is listed already.")
        if access.sends_for(self.officer, provider.pk):
            raise forms.ValidationError(
                f"You cannot make your own provider a rescue centre. {access.ASK_A_COLLEAGUE}"
            )
        return provider

    def save(self, commit: bool = True) -> Centre:
        self.cleaned_data["name"].save()
        self.instance.provider = self.cleaned_data["name"]
        return super().save(commit)


@admin.register(Centre)
class CentreAdmin(OfficeAdmin[Centre]):
    """The Panel lists the centres. It cannot read their cases."""

    panel_may = ("add", "change")
    list_display = ["provider", "position", "has_region", "contact"]

    def get_form(
        self, request: HttpRequest, obj: Centre | None = None, *args: Any, **kwargs: Any
    ) -> Any:
        if obj:
            return CentreForm
        return type(ListingForm.__name__, (ListingForm,), {"officer": officer(request)})

    def get_fields(self, request: HttpRequest, obj: Centre | None = None) -> Any:
        if obj and not self.has_change_permission(request):
            return ["contact"]
        return [*([] if obj else ["name"]), "position", "contact", "upload", "remove_region"]

    @admin.display(boolean=True)
    def has_region(self, centre: Centre) -> bool:
        return centre.region is not None
