"""The pages of this app. The report and its CSV file take the same query."""

import sys
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404, HttpResponse, HttpResponseBadRequest, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string

from egc_core import Service
from portal.accounts import audit
from portal.accounts.admin_base import changes_in
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.views.send_page import own_sender, own_workspace
from portal.common import clock, spreadsheets
from portal.common.fields import DateField
from portal.common.paging import UncountedPage
from portal.dispatch.models import Outage
from portal.registry.authority import provider_of
from portal.registry.views.provider import own_provider
from portal.reports import imso, own_trail, self_assessment
from portal.reports.hand_over import HandOver
from portal.reports.models import Tariff
from portal.reports.period import Report

TRAIL_PAGE_SIZE = 100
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

    def assessment_for(self, request: SignedInRequest) -> self_assessment.SelfAssessment:
        days = self.cleaned_data["since"], self.cleaned_data["until"] + timedelta(days=1)
        start, end = (datetime.combine(day, time.min, UTC) for day in days)
        return self_assessment.SelfAssessment(
            own_workspace(request), own_sender(request), start, end
        )


def report(request: SignedInRequest) -> HttpResponse:
    tariffs = {each.service: each for each in Tariff.objects.filter(provider=own_provider(request))}
    form = PeriodForm.asked_in(request)
    context = {"form": form, "tariffs": [(service, tariffs.get(service)) for service in Service]}
    if form.is_valid():
        found = form.report_for(request)
        outages = Outage.objects.not_over(found.start).filter(starts_at__lt=found.end)
        context |= {"report": found, "past_outages": outages}
        if self_assessment.applies_to((assessment := form.assessment_for(request)).sender):
            context["assessment"] = assessment
    return render(request, "reports/report.html", context)


def report_csv(request: SignedInRequest, part: str = "report") -> HttpResponse:
    own_provider(request)
    if not (form := PeriodForm.asked_in(request)).is_valid():
        return HttpResponseBadRequest(form.errors.as_text(), content_type="text/plain")
    table = form.report_for(request) if part == "report" else form.assessment_for(request)
    content = b"".join(spreadsheets.csv_lines(table.csv_rows()))
    name = "egc-{part}-{since}-{until}.csv".format(part=part, **form.cleaned_data)
    return spreadsheets.download("practice-" * request.is_practice + name, content, "text/csv")


class TrailForm(forms.Form):
    q = forms.CharField(label="Search", required=False, max_length=200, widget=forms.SearchInput)
    since = DateField(label="From", required=False)
    until = DateField(label="To", required=False)


def audit_trail(request: SignedInRequest) -> HttpResponse:
    provider, form = own_provider(request, as_admin=True), TrailForm(request.GET)
    context: dict[str, object] = {"form": form}
    if form.is_valid():
        lines = own_trail.lines_of(provider, **form.cleaned_data)
        page = UncountedPage(lines, TRAIL_PAGE_SIZE, request.GET.get("page"))
        shown = [(line, own_trail.address_in(line, provider)) for line in page]
        context |= {"page": page, "lines": shown}
    return render(request, "reports/audit_trail.html", context)


def audit_csv(request: SignedInRequest) -> HttpResponse | StreamingHttpResponse:
    provider, form = own_provider(request, as_admin=True), TrailForm(request.GET)
    if not form.is_valid():
        return HttpResponseBadRequest(form.errors.as_text(), content_type="text/plain")
    rows = own_trail.csv_rows(own_trail.lines_of(provider, **form.cleaned_data), provider)
    headers = {"Content-Disposition": 'attachment; filename="audit-trail.csv"'}
    return StreamingHttpResponse(
        spreadsheets.csv_lines(rows), content_type="text/csv", headers=headers
    )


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
