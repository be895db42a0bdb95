from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern

from egc_core import Service
from egc_core.rules.procedure import CURRENT_STAGES, Stage
from portal.common import clock
from portal.common.spreadsheets import download
from portal.registry import channels, coverage, lines, pdf
from portal.registry.admin.steps import CaseAdmin
from portal.registry.models import Application, Certificate, ScheduleRequest, Step


def _chart_with(*asked: Application | ScheduleRequest) -> dict[str, list[channels.Mark]]:
    return channels.chart([*channels.allocated(clock.now().date()), *map(channels.asked_in, asked)])


@admin.register(Application)
class ApplicationAdmin(CaseAdmin[Application]):
    list_display = ["authority", "kind", "applied_to", "status", "received_at"]
    list_filter = ["status", "kind"]
    search_fields = ["authority", "contact_name", "contact_email"]
    fields = readonly_fields = (
        *("status", "received_at", "applied_to", "authority", "kind", "address"),
        *("contact_name", "contact_email", "contact_phone"),
        *("areas", "other_area", "for_services", "schedule", "other_sources"),
    )

    def applied_to(self, application: Application) -> str:
        return application.body.label

    @admin.display(description="Services")
    def for_services(self, application: Application) -> str:
        return ", ".join(Service(service).label for service in application.services)

    def evidence(self, case: Application) -> dict[str, object]:
        if case.status in (Stage.CERTIFIED, Stage.DECLINED):
            return {}
        asked = list(case.areas.all())
        covering = coverage.already_covering(asked, lines.as_on(clock.now().date()))
        return {
            "covering": covering.items(),
            "drawings": coverage.drawings(covering, asked) if asked else "",
            "chart": _chart_with(case) if case.schedule else None,
        }


@admin.register(Certificate)
class CertificateAdmin(CaseAdmin[Certificate]):
    list_display = ["number", "holder", "standing", "issued_on", "ends_on", "registered_with"]
    list_filter = ["status"]
    search_fields = ["number", "holder", "provider__name"]
    fields = readonly_fields = (
        *("standing", "number", "provider", "holder", "address", "acting_as", "areas"),
        *("certified_for", "registered_with", "issued_on", "ends_on", "chair", "application"),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Certificate]:
        return super().get_queryset(request).prefetch_related("provider__registrations")

    def get_urls(self) -> list[URLPattern]:
        return [self.route("<int:pk>/pdf/", self.pdf, "pdf"), *super().get_urls()]

    def pdf(self, request: HttpRequest, pk: int) -> HttpResponse:
        certificate = get_object_or_404(Certificate, pk=pk, is_recorded_by_holder=False)
        return download(pdf.file_name(certificate), pdf.certificate(certificate), "application/pdf")

    @admin.display(description="Status", ordering="status")
    def standing(self, certificate: Certificate) -> str:
        today = clock.now().date() if certificate.ends_on else certificate.issued_on
        return certificate.standing_on(today).capitalize()

    def acting_as(self, certificate: Certificate) -> str:
        return certificate.role_names

    def certified_for(self, certificate: Certificate) -> str:
        return certificate.service_names

    def registered_with(self, certificate: Certificate) -> str:
        is_current = certificate.status in CURRENT_STAGES
        return (
            ", ".join(map(str, certificate.provider.registrations.all() if is_current else ()))
            or "None"
        )

    def steps_of(self, case: Certificate) -> QuerySet[Step]:
        return Step.objects.filter(Q(certificate=case) | Q(application__certificate=case))


@admin.register(ScheduleRequest)
class ScheduleRequestAdmin(CaseAdmin[ScheduleRequest]):
    list_display = ["provider", "schedule", "status", "received_at"]
    list_filter = ["status"]
    search_fields = ["provider__name"]
    fields = readonly_fields = (
        "status",
        "provider",
        "present_times",
        "schedule",
        "reason",
        "asker",
        "received_at",
    )

    @admin.display(description="Present times (UTC)")
    def present_times(self, case: ScheduleRequest) -> str:
        return case.provider.schedule or "None"

    @admin.display(description="Asked by")
    def asker(self, case: ScheduleRequest) -> str:
        return case.asked_by.username

    def evidence(self, case: ScheduleRequest) -> dict[str, object]:
        return {"chart": _chart_with(case)} if case.status == Stage.REQUESTED else {}

    def get_urls(self) -> list[URLPattern]:
        return [self.route("chart/", self.chart, "chart"), *super().get_urls()]

    def chart(self, request: HttpRequest) -> HttpResponse:
        waiting = ScheduleRequest.objects.filter(status=Stage.REQUESTED)
        return self.page(request, "registry/chart", "The schedule", chart=_chart_with(*waiting))
