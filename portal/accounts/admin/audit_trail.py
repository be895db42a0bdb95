"""The audit trail's list, its page for one line, and its export.

Every role in the procedure reads the trail, so these pages use only `shown_subject` and
`shown_detail`, which leave out a provider's private words. That goes for searching, sorting and
filtering too: whether a search finds a line would give its words away, a guess at a time.
"""

from collections.abc import Iterator

from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.views.main import ChangeList
from django.core.exceptions import BadRequest
from django.db.models import Case, F, QuerySet, TextField, Value, When
from django.http import HttpRequest, StreamingHttpResponse
from django.urls import URLPattern
from django.utils.text import Truncator

from portal.accounts.admin_base import OfficeAdmin
from portal.accounts.models import AuditEvent
from portal.common import spreadsheets

_FILTERABLE = ("action", "at", "actor_name", "address")


def _unless_private(field: str, actions: tuple[str, ...]) -> Case:
    """The field for the database to search and sort by, empty where it is private."""
    return Case(
        When(action__in=actions, then=Value("")), default=F(field), output_field=TextField()
    )


@admin.register(AuditEvent)
class AuditEventAdmin(OfficeAdmin[AuditEvent]):
    list_display = ["when", "actor_name", "action", "subject_shown", "in_short", "address"]
    list_filter = ["action"]
    search_fields = ["actor_name", "action", "public_subject", "public_detail", "address"]
    fields = readonly_fields = (
        "when",
        "actor_name",
        "action",
        "subject_shown",
        "detail_shown",
        "address",
    )
    date_hierarchy = "at"
    show_full_result_count = False

    def get_queryset(self, request: HttpRequest) -> QuerySet[AuditEvent]:
        events = super().get_queryset(request)
        return events.annotate(
            public_subject=_unless_private("subject", AuditEvent.WITH_PRIVATE_SUBJECT),
            public_detail=_unless_private("detail", AuditEvent.WITH_PRIVATE_DETAIL),
        )

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        """Django would take any field from the address bar, as in `?subject__contains=`."""
        return lookup.partition("__")[0] in _FILTERABLE

    def to_field_allowed(self, request: HttpRequest, to_field: str) -> bool:
        return to_field == "id"

    @admin.display(description="When (UTC)", ordering="at")
    def when(self, event: AuditEvent) -> str:
        return f"{event.at:%Y-%m-%d %H:%M:%S}"

    @admin.display(description="Subject", ordering="public_subject")
    def subject_shown(self, event: AuditEvent) -> str:
        return event.shown_subject

    @admin.display(description="Detail")
    def detail_shown(self, event: AuditEvent) -> str:
        return event.shown_detail

    @admin.display(description="Detail")
    def in_short(self, event: AuditEvent) -> str:
        return Truncator(event.shown_detail).chars(240)

    def get_changelist_instance(self, request: HttpRequest) -> ChangeList:
        try:
            return super().get_changelist_instance(request)
        except (OverflowError, ValueError) as wrong:  # Django lets these out for an absurd year
            raise IncorrectLookupParameters from wrong

    def get_urls(self) -> list[URLPattern]:
        return [self.route("export/", self.export, "export"), *super().get_urls()]

    def export(self, request: HttpRequest) -> StreamingHttpResponse:
        """Everything that the list's search and filters match."""
        try:
            events = self.get_changelist_instance(request).get_queryset(request)
        except IncorrectLookupParameters as wrong:
            raise BadRequest from wrong

        def rows() -> Iterator[list[object]]:
            yield ["Time", "Who", "Action", "Subject", "Detail", "Address"]
            for event in events.iterator():
                yield [
                    event.at.isoformat(),
                    event.actor_name,
                    event.action,
                    event.shown_subject,
                    event.shown_detail,
                    event.address,
                ]

        headers = {"Content-Disposition": 'attachment; filename="audit-trail.csv"'}
        return StreamingHttpResponse(
            spreadsheets.csv_lines(rows()), content_type="text/csv", headers=headers
        )
