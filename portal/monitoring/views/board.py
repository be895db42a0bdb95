"""The board and the monthly report. Officers see every provider's, without texts."""

from datetime import UTC, datetime

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBadRequest
from django.shortcuts import get_object_or_404, render
from django_filters import FilterSet

from egc_core import Service
from egc_core.receiving.comparison import differences
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.models import Broadcast
from portal.common import clock, spreadsheets
from portal.common.fields import choices
from portal.common.filters import choice_filter
from portal.common.paging import UncountedPage
from portal.monitoring import statistics, summary
from portal.monitoring.models import Observation, Reception, Verdict
from portal.registry.authority import provider_of

PAGE_SIZE = 40


class BoardFilter(FilterSet):
    service = choice_filter("Service", choices(Service))
    verdict = choice_filter("Verdict", Verdict.choices)


def _visible(request: SignedInRequest) -> QuerySet[Observation]:
    if provider := provider_of(request.user):
        return Observation.objects.filter(provider=provider)
    if request.user.offices:
        return Observation.objects.all()
    raise PermissionDenied("Monitoring is for providers and the Panel's office.")


def board(request: SignedInRequest) -> HttpResponse:
    practice = request.is_practice
    visible = _visible(request).filter(is_practice=practice)
    filters = BoardFilter(request.GET, visible)
    found = filters.qs if filters.is_valid() else visible
    found = found.select_related("provider", "transmission__delivery__message")
    page, now = UncountedPage(found, PAGE_SIZE, request.GET.get("page")), clock.now()
    with_messages = [(each, each.transmission.delivery.message) for each in page]
    names = Broadcast.objects.names_of(message.pk for _, message in with_messages)
    context = {
        "form": filters.form,
        "service_lines": summary.service_lines(provider_of(request.user), now, practice=practice),
        "page": page,
        "rows": [(each, names.get(message.pk, message)) for each, message in with_messages],
        "charts": {}
        if "HX-Request" in request.headers
        else statistics.charts(visible, now, practice=practice),
    }
    return render(request, "monitoring/board.html", context)


def observation(request: SignedInRequest, pk: int) -> HttpResponse:
    """A damaged copy beside what was sent. Only its own provider may read the texts."""
    found = get_object_or_404(Observation, pk=pk, provider__memberships__user=request.user)
    request.is_practice = found.is_practice
    heard_text = found.heard_text or (found.transmission.delivery.text if found.characters else "")
    return comparison_page(request, found, heard_text)


def comparison_page(
    request: SignedInRequest, found: Observation | Reception, heard_text: str
) -> HttpResponse:
    sent = found.transmission.delivery.text if found.transmission else heard_text
    sent_stretches, heard_stretches = differences(sent, heard_text)
    context = {"found": found, "sent": sent_stretches, "heard": heard_stretches}
    return render(request, "monitoring/comparison.html", context)


def report(request: SignedInRequest) -> HttpResponse:
    visible, now = _visible(request).filter(is_practice=False), clock.now()
    try:
        start = datetime.strptime(request.GET.get("month", f"{now:%Y-%m}"), "%Y-%m").replace(
            tzinfo=UTC
        )
        if not datetime(2000, 1, 1, tzinfo=UTC) <= start < now:
            raise ValueError(start)
    except ValueError:
        remedy = f"Give a month that has begun, such as {now:%Y-%m}.\n"
        return HttpResponseBadRequest(remedy, content_type="text/plain")
    content = b"".join(spreadsheets.csv_lines(statistics.monthly_report(visible, start, now)))
    return spreadsheets.download(f"egc-monitoring-{start:%Y-%m}.csv", content, "text/csv")
