"""The pages of this app. The report and its CSV file take the same query."""

import sys
from dataclasses import replace
from datetime import date, timedelta

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404, HttpResponse, HttpResponseBadRequest
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string

from egc_core import Service
from portal.accounts import audit
from portal.accounts.admin_base import changes_in
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.views.send_page import own_workspace
from portal.common import clock, spreadsheets
from portal.common.fields import DateField
from portal.dispatch.models import Outage
from portal.registry.authority import provider_of
from portal.registry.views.provider import own_provider
from portal.reports import imso
from portal.reports.hand_over import HandOver
from portal.reports.models import Tariff
from portal.reports.period import Report

WATCH_HOURS = {str(hours): hours for hours in (4, 8, 12, 24)}


def hand_over(request: SignedInRequest) -> HttpResponse:
    hours = WATCH_HOURS.get(request.GET.get("hours", ""), 12)
    shown = HandOver(own_workspace(request), clock.now(), timedelta(hours=hours))
    if "whole" in request.GET:
        shown = replace(shown, most=sys.maxsize - 1)
    context = {"hand_over": shown, "hours": hours, "lengths": WATCH_HOURS.values()}
    return render(request, "reports/hand_over.html", context)


class PeriodForm(forms.Form):
    since = DateField(label="From")
    until = DateField(label="To")

    @classmethod
    def asked_in(cls, request: SignedInRequest) -> "PeriodForm":
        """This month, unless the address says otherwise."""
        today = clock.now().date()
        return cls({"since": today.replace(day=1), "until": today} | request.GET.dict())

    def clean(self) -> None:
        since, until = map(self.cleaned_data.get, ("since", "until"))
        if since and until and not date(2000, 1, 1) <= since <= until < date(3000, 1, 1):
            self.add_error("until", "Give a first day from the year 2000, and a later last day.")

    def report_for(self, request: SignedInRequest) -> Report:
        days = self.cleaned_data["since"], self.cleaned_data["until"]
        return Report(own_workspace(request), *days)


def report(request: SignedInRequest) -> HttpResponse:
    tariffs = {each.service: each for each in Tariff.objects.filter(provider=own_provider(request))}
    form = PeriodForm.asked_in(request)
    context = {"form": form, "tariffs": [(service, tariffs.get(service)) for service in Service]}
    if form.is_valid():
        found = form.report_for(request)
        outages = Outage.objects.not_over(found.start).filter(starts_at__lt=found.end)
        context |= {"report": found, "past_outages": outages}
    return render(request, "reports/report.html", context)


def report_csv(request: SignedInRequest) -> HttpResponse:
    own_provider(request)
    if not (form := PeriodForm.asked_in(request)).is_valid():
        return HttpResponseBadRequest(form.errors.as_text(), content_type="text/plain")
    content = b"".join(spreadsheets.csv_lines(form.report_for(request).csv_rows()))
    name = "egc-report-{since}-{until}.csv".format(**form.cleaned_data)
    return spreadsheets.download("practice-" * request.is_practice + name, content, "text/csv")


class TariffForm(forms.ModelForm[Tariff]):
    class Meta:
        model = Tariff
        fields = [
            *("currency", "unit_price", "unit_characters", "transmission_price"),
            *("echo_percent", "is_distress_free"),
        ]

    def clean_currency(self) -> str:
        return str(self.cleaned_data["currency"]).upper()


def tariff(request: SignedInRequest, service: str) -> HttpResponse:
    if service not in tuple(Service):
        raise Http404
    own = {"provider": own_provider(request, as_admin=True), "service": service}
    stored = Tariff.objects.filter(**own).first()
    form = TariffForm(request.POST or None, instance=stored or Tariff(**own))
    if stored and "delete" in request.POST:
        with transaction.atomic():
            audit.record(request.user, "Tariff deleted", stored, request=request)
            stored.delete()
    elif form.is_valid():
        with transaction.atomic():
            audit.record(
                request.user, "Tariff changed", form.save(), changes_in(form), request=request
            )
        messages.success(request, "Saved. Every report now uses this tariff.")
    else:
        context = {"form": form, "service": Service(service), "can_delete": bool(stored)}
        return render(request, "reports/tariff.html", context)
    return redirect("reports:report")


def imso_notice(request: SignedInRequest, pk: int, as_text: bool = False) -> HttpResponse:
    """An officer's draft counts every provider's transmissions, and a provider's only its own."""
    provider = None if request.user.offices else provider_of(request.user)
    if not (provider or request.user.offices):
        raise PermissionDenied("This is for providers and for the Panel's office.")
    outage = get_object_or_404(Outage, pk=pk)
    facts = imso.facts_about(outage, provider, clock.now())
    notice = render_to_string("reports/imso_notice.txt", facts).strip() + "\n"
    if as_text:
        name = f"imso-notice-{outage.pk}.txt"
        return spreadsheets.download(name, notice.encode(), "text/plain; charset=utf-8")
    return render(request, "reports/imso_notice.html", facts | {"notice": notice})
