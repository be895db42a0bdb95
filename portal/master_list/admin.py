"""The master list's pages: the list, its export, gaps and circulation."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import BadRequest, PermissionDenied
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern
from django.utils.html import format_html_join

from egc_core import Refused, Service
from egc_core.rules.message_types import Role
from egc_core.rules.procedure import Body, Stage
from portal.accounts.admin_base import OfficeAdmin, is_panel, officer
from portal.common import clock
from portal.common.fields import DateField, choices
from portal.common.spreadsheets import download
from portal.master_list import editions, exporting
from portal.master_list import import_page as list_import
from portal.registry import coverage, letters, lines
from portal.registry.lines import Line
from portal.registry.models import Area, Correspondent, Edition, ListEntry
from portal.registry.models.applications import EXPIRED


def _choice(options: list[tuple[str, str]], label: str | None = None) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=[("", "Any"), *options], required=False)


class FilterForm(forms.Form):
    """The list is made from stored JSON and is not a queryset, so django-filter cannot serve."""

    q = forms.CharField(label="Search", required=False, max_length=200, widget=forms.SearchInput)
    kind = _choice(choices(Role))
    area = forms.ModelChoiceField(
        Area.objects.defer("outline"), required=False, empty_label="Any", to_field_name="code"
    )
    status = _choice(
        [*choices([Stage.VALID, Stage.SUSPENDED, Stage.REVOKED]), (EXPIRED, "Expired")]
    )
    service = _choice(choices(Service), label="Registered with")
    on = DateField(label="As it stood on", required=False)

    @property
    def day(self) -> date:
        return self.cleaned_data.get("on") or clock.now().date()

    def lines(self) -> list[Line]:
        return list(filter(self._matches, lines.as_on(self.day))) if self.is_valid() else []

    def _matches(self, line: Line) -> bool:
        asked, text = self.cleaned_data, " ".join(line.cells.values()).casefold()
        has = {"kind": line.roles, "status": [line.status], "service": line.registered}
        return (
            all(word in text for word in asked["q"].casefold().split())
            and all(asked[name] in values for name, values in has.items() if asked[name])
            and (not asked["area"] or asked["area"].code in line.areas)
        )


def _download(found: list[Line], title: str, suffix: object, kind: str) -> HttpResponse:
    if kind not in exporting.FORMATS:
        raise Http404
    write, content_type = exporting.FORMATS[kind]
    return download(f"master-list-{suffix}.{kind}", write(found, title), content_type)


def _require_panel(request: HttpRequest) -> None:
    if not is_panel(request):
        raise PermissionDenied("This needs the role Panel.")


@admin.register(ListEntry)
class MasterListAdmin(OfficeAdmin[ListEntry]):
    def get_urls(self) -> list[URLPattern]:
        return [
            self.route("", self.changelist_view, "changelist"),
            self.route("export.<slug:kind>", self.export, "export"),
            self.route("gaps/", self.gaps, "gaps"),
            self.route("circulate/", self.circulate, "circulate"),
            self.route("import/", self.import_list, "import"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        form = FilterForm(request.GET)
        found = form.lines()
        return self.page(
            request,
            "registry/master_list",
            "Master list",
            form=form,
            page=Paginator(found, 100).get_page(request.GET.get("page")),
            drawings=coverage.drawings(coverage.providers_by_area(found)),
            imported_later=lines.imported_after(form.day),
            formats=exporting.FORMATS,
            is_panel=is_panel(request),
        )

    def export(self, request: HttpRequest, kind: str) -> HttpResponse:
        if not (form := FilterForm(request.GET)).is_valid():
            raise BadRequest
        part = "Part of the master list" if set(form.changed_data) - {"on"} else "Master list"
        title = editions.titled(f"{part} of EGC providers on {form.day:%d %B %Y}")
        return _download(form.lines(), title, form.day, kind)

    def gaps(self, request: HttpRequest) -> HttpResponse:
        current = lines.as_on(clock.now().date())
        areas, missing = (
            coverage.areas_without_provider(current),
            coverage.missing_registrations(current),
        )
        return self.page(request, "registry/gaps", "Gaps", areas=areas, missing=missing)

    def circulate(self, request: HttpRequest) -> HttpResponse:
        _require_panel(request)
        if (number := request.POST.get("number", "")).isdecimal():
            try:
                edition = editions.circulate(int(number[:9]), officer(request))
            except Refused as refusal:
                messages.error(request, str(refusal))
            else:
                messages.success(request, f"{edition} is on its way.")
                return redirect("admin:registry_edition_change", edition.pk)
        return self.page(
            request,
            "registry/circulate",
            "Circulate the master list",
            number=editions.next_number(),
            changes=editions.changes_since_last(lines.as_on(clock.now().date())),
            correspondents=Correspondent.objects.all(),
            unreachable=letters.without_address(Body),
        )

    def import_list(self, request: HttpRequest) -> HttpResponse:
        _require_panel(request)
        return list_import.page(self, request)


@admin.register(Edition)
class EditionAdmin(OfficeAdmin[Edition]):
    list_display = ["__str__", "at", "circulated_by"]
    fields = readonly_fields = (
        "number",
        "at",
        "circulated_by",
        "changes",
        "recipients",
        "mail",
        "files",
    )

    def circulated_by(self, edition: Edition) -> str:
        return edition.by.username

    def mail(self, edition: Edition) -> str:
        return format_html_join("", "<div>{}</div>", ([each] for each in edition.mails.all()))

    def files(self, edition: Edition) -> str:
        return format_html_join(
            " ",
            '<a href="../list.{0}">{1}</a>',
            ((kind, kind.upper()) for kind in exporting.FORMATS),
        )

    def get_urls(self) -> list[URLPattern]:
        return [self.route("<int:pk>/list.<slug:kind>", self.file, "file"), *super().get_urls()]

    def file(self, request: HttpRequest, pk: int, kind: str) -> HttpResponse:
        edition = get_object_or_404(Edition, pk=pk)
        return _download(
            editions.LINES.validate_python(edition.lines),
            editions.title_of(edition),
            edition.number,
            kind,
        )
