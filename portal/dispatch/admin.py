"""The Panel announces outages here, and ends them."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from egc_core import Service
from portal.accounts.admin_base import OfficeAdmin, officer
from portal.common import clock
from portal.common.fields import MomentField
from portal.dispatch import outages
from portal.dispatch.models import Outage

NOTICE = timedelta(hours=24)  # SafetyLink manual, appendix 1


class OutageForm(forms.ModelForm[Outage]):
    starts_at = MomentField(label="From (UTC)", required=False, help_text="Empty means now.")
    ends_at = MomentField(label="Until (UTC)", required=False, help_text="Empty means until ended.")

    def clean(self) -> None:
        chosen, now = self.cleaned_data, clock.now()
        starts_at = chosen.get("starts_at") or now
        if chosen.get("region") and chosen.get("service") != Service.SAFETYNET:
            self.add_error("region", "Only SafetyNET has ocean regions. Leave it empty.")
        if starts_at < now - timedelta(minutes=1):
            self.add_error("starts_at", "That has passed. Leave it empty to start now.")
        elif chosen.get("is_planned") and starts_at < now + NOTICE:
            message = (
                "A planned outage is announced 24 hours ahead. Sooner than that, it is a fault."
            )
            self.add_error("starts_at", message)
        if (ends_at := chosen.get("ends_at")) and ends_at <= starts_at:
            self.add_error("ends_at", "It must end after it starts.")
        elif chosen.get("is_planned") and not ends_at:
            self.add_error("ends_at", "Say when a planned outage will end.")
        same = {name: chosen.get(name) for name in ("service", "region", "kind", "ends_at")}
        if (
            Outage.objects.at(starts_at)
            .filter(reason__iexact=chosen.get("reason"), **same)
            .exists()
        ):
            self.add_error(None, "This outage is announced already.")


@admin.register(Outage)
class OutageAdmin(OfficeAdmin[Outage]):
    panel_may = ("add",)
    form = OutageForm
    kinds: Sequence[Outage.Kind] = (Outage.Kind.DOWN, Outage.Kind.SLOW)
    list_display = [
        "__str__",
        "is_planned",
        "starts_at",
        "ends_at",
        "reason",
        "announced_by",
        "notice",
    ]
    list_filter = ["service", "kind"]
    actions = ["end"]

    @admin.display(description="Notice to IMSO")
    def notice(self, outage: Outage) -> str:
        url = reverse("reports:imso_notice", args=[outage.pk])
        return format_html('<a href="{}">Draft it</a>', url)

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "kind":
            kwargs["choices"] = [(kind.value, kind.label) for kind in self.kinds]
        return super().formfield_for_choice_field(db_field, request, **kwargs)

    def save_model(self, request: HttpRequest, obj: Outage, form: Any, change: bool) -> None:
        outages.announce(obj, officer(request))

    @admin.action(description="End now, or call off", permissions=["add"])
    def end(self, request: HttpRequest, chosen: QuerySet[Outage]) -> None:
        ended = sum(outages.end(each, officer(request)) for each in chosen)
        self.message_user(request, f"{ended} ended, and the providers are told.")
