"""Everyone's scheduled times, for mariners: a page and a CSV file (SafetyCast manual, 7.4)."""

from dataclasses import dataclass

from django import forms
from django.contrib.auth.decorators import login_not_required
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.shortcuts import render
from django.views.decorators.http import require_safe

from egc_core import Service
from egc_core.geography import geometry, navareas
from egc_core.rules.procedure import CURRENT_STAGES, Stage
from egc_core.rules.schedules import AreaTimes, times_by_area
from portal.common import clock, rate_limits, spreadsheets
from portal.common.fields import choices
from portal.registry.models import Certificate, SubjectAllocation

CSV_COLUMNS = ("area", "area_name", "service", "time_utc", "ocean_regions", "provider", "status")


class ScheduleFilter(forms.Form):
    area = forms.TypedChoiceField(
        label="NAVAREA or METAREA",
        choices=[("", "Any"), *navareas.NUMERALS.items()],
        coerce=int,
        required=False,
    )
    service = forms.ChoiceField(choices=[("", "Any"), *choices(Service)], required=False)

    def matches(self, times: AreaTimes) -> bool:
        number, service, area = self.cleaned_data["area"], self.cleaned_data["service"], times.area
        if service not in ("", times.service):
            return False
        if number and not area.number:  # A fixed area can lie in several.
            return geometry.overlaps(area.shape, navareas.outline(number))
        return number in ("", area.number)


@dataclass(frozen=True)
class Row:
    certificate: Certificate
    scheduled: AreaTimes

    @property
    def is_suspended(self) -> bool:
        return self.certificate.status == Stage.SUSPENDED


def _rows(wanted: ScheduleFilter) -> list[Row]:
    today, rows = clock.now().date(), list[Row]()
    current = Certificate.objects.filter(status__in=CURRENT_STAGES).exclude(
        Q(ends_on__lt=today) | Q(issued_on__gt=today) | Q(provider__schedule="")
    )
    for certificate in current.prefetch_related("areas", "provider__registrations"):
        provider = certificate.provider
        registered = {each.service for each in provider.registrations.all()}
        areas = [area.as_named_area() for area in certificate.areas.all()]
        found = times_by_area(provider.slots, areas, (s for s in Service if s in registered))
        rows += (Row(certificate, each) for each in found if each.times and wanted.matches(each))
    return sorted(rows, key=_order)


def _order(row: Row) -> tuple[object, ...]:
    area = row.scheduled.area
    return area.number or 99, not area.kind.is_whole, area.code, row.certificate.provider.name


def _refusal() -> HttpResponse:
    remedy = f"Give an area from 1 to 21, and a service from {', '.join(Service)}.\n"
    return HttpResponseBadRequest(remedy, content_type="text/plain")


@login_not_required
@rate_limits.public_page
@require_safe
def page(request: HttpRequest) -> HttpResponse:
    if not (form := ScheduleFilter(request.GET)).is_valid():
        return _refusal()
    allocations = SubjectAllocation.objects.filter(
        provider__certificates__status__in=CURRENT_STAGES
    ).select_related("provider")
    context = {"form": form, "rows": _rows(form), "allocations": allocations}
    return render(request, "registry/schedule.html", context)


@login_not_required
@rate_limits.public_page
@require_safe
def as_csv(request: HttpRequest) -> HttpResponse:
    """One line for each time, so that a program need not split a cell."""
    if not (form := ScheduleFilter(request.GET)).is_valid():
        return _refusal()
    lines = [
        (
            *(row.scheduled.area.code, row.scheduled.area.name, row.scheduled.service),
            *(f"{at:%H:%M}", " ".join(regions), row.certificate.provider, row.certificate.status),
        )
        for row in _rows(form)
        for at, regions in row.scheduled.times
    ]
    content = b"".join(spreadsheets.csv_lines([CSV_COLUMNS, *lines]))
    return spreadsheets.download("egc-schedule.csv", content, "text/csv")
