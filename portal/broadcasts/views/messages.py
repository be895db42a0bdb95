"""Messages: one search of a provider's record, as a list, on the chart, or as a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBadRequest, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from egc_core import Refused, Sender
from egc_core.rules.in_force import REVIEW_AFTER
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import evidence_pdf, numbering, search_exports
from portal.broadcasts.filters import Show
from portal.broadcasts.found import Found
from portal.broadcasts.in_force.reminders import Reminders
from portal.broadcasts.models import Broadcast
from portal.broadcasts.search_forms import SearchForm
from portal.broadcasts.views.send_page import issuer_and_sender
from portal.common import clock, spreadsheets
from portal.common.bulk import where_in
from portal.common.paging import UncountedPage
from portal.registry import maps
from portal.registry.models import Workspace

PAGE_SIZE = 25
MOST_ON_THE_CHART = 300
FILES = {"csv": "text/csv", "geojson": "application/geo+json", "pdf": "application/pdf"}


@dataclass
class Asked:
    """The search in a request's address, in the record that the user may see."""

    form: SearchForm
    workspace: Workspace
    sender: Sender
    now: datetime
    is_back_up: bool

    @classmethod
    def by(cls, request: SignedInRequest) -> "Asked":
        workspace, sender = issuer_and_sender(request)
        is_back_up = workspace.provider_id != request.user.membership.provider_id
        return cls(SearchForm(request.GET), workspace, sender, clock.now(), is_back_up)

    @property
    def reminders(self) -> Reminders:
        return Reminders(self.workspace, self.now, self.sender.types if self.is_back_up else None)

    def visible(self, found: Found) -> Found:
        """A back-up sees only what is in force, and of the types that it could send."""
        if not self.is_back_up:
            return found
        return found.filter(pk__in=self.reminders.messages.in_force(self.now).values("pk"))

    @property
    def found(self) -> Found:
        if not self.form.is_valid():
            return Found(Broadcast.objects.none())
        return self.visible(self.form.search.of(self.workspace, self.now))

    @property
    def doubt(self) -> str:
        return self.form.search.doubt(self.workspace) if self.form.is_valid() else ""


def back_to_the_list(request: SignedInRequest) -> HttpResponse:
    return redirect(reverse("broadcasts:messages", query=request.GET))


def from_an_old_list(request: SignedInRequest, show: str = "") -> HttpResponse:
    query = request.GET.copy()
    if show:
        query["show"] = Show.REVIEW if query.pop("review", None) else show
    return redirect(reverse("broadcasts:messages", query=query))


def listing(request: SignedInRequest) -> HttpResponse:
    asked = Asked.by(request)
    context = {
        "form": asked.form,
        "search": asked.form.search if asked.form.is_valid() else None,
        "page": UncountedPage(asked.found, PAGE_SIZE, request.GET.get("page")),
        "doubt": asked.doubt,
        "parts": Show.choices,
        "in_force_count": asked.reminders.messages.in_force(asked.now).count(),
        "review_before": asked.now - REVIEW_AFTER,
        "series": numbering.series_of(asked.workspace, asked.sender),
        "backed_up": asked.workspace.provider if asked.is_back_up else None,
        "in_force_reminders": asked.reminders,
    }
    return render(request, "broadcasts/messages.html", context)


def drawings(request: SignedInRequest) -> JsonResponse:
    """The places that the messages name, whichever page of the list they are on."""
    asked = Asked.by(request)
    ids = asked.found.filter(search_entry__south__isnull=False).ids(0, MOST_ON_THE_CHART + 1)
    shown = Broadcast.objects.filter(where_in("pk", ids[:MOST_ON_THE_CHART]))
    waters = [(b, b.search_entry.waters) for b in shown.for_lists().select_related("search_entry")]
    found = [
        maps.places_drawing(
            [shape],
            priority=broadcast.priority,
            title=broadcast.name,
            links=[{"text": broadcast.hazard, "url": broadcast.get_absolute_url()}],
        )
        # Small ones come last, so that they lie on top.
        for broadcast, shape in sorted(waters, key=lambda each: -each[1].area if each[1] else 0)
        if shape
    ]
    if len(ids) > MOST_ON_THE_CHART:
        found[0]["says"] = f"Only the newest {MOST_ON_THE_CHART} are drawn. Narrow the search."
    if asked.form.is_valid():
        search = asked.form.search
        if search.view:
            found.insert(0, maps.drawing(search.view, role="asked", is_the_view=True))
        if search.near:
            found += maps.position_drawings(search.near, search.within_nm or 0)
    return JsonResponse(found, safe=False)


def export(request: SignedInRequest, kind: str) -> HttpResponse:
    asked, most = Asked.by(request), search_exports.MOST_EXPORTED
    if not asked.form.is_valid():
        return HttpResponseBadRequest(asked.form.errors.as_text(), content_type="text/plain")
    if len(ids := asked.found.ids(0, most + 1)) > most:
        advice = f"A file holds up to {most:,} messages. Narrow the search, such as to one year."
        messages.error(request, advice)
        return back_to_the_list(request)
    return as_file(request, ids, kind)


def as_file(request: SignedInRequest, ids: Sequence[UUID], kind: str) -> HttpResponse:
    if kind == "csv":
        content = search_exports.as_csv(ids, request.user)
    elif kind == "geojson":
        content = search_exports.as_geojson(ids)
    else:
        asked = Asked.by(request)
        terms = asked.form.in_words()
        if doubt := asked.doubt:
            terms.append(("In doubt", doubt))
        if request.method == "POST" and "all_found" not in request.POST:
            terms.append(("Chosen", "Only the messages that were ticked"))
        if asked.is_back_up:
            terms.append(("Seen by a back-up", "Only what is in force, of the types that it sends"))
        try:
            content = evidence_pdf.for_search(ids, asked.workspace, terms, request.user)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return back_to_the_list(request)
    name = "practice-" * request.is_practice + f"egc-messages.{kind}"
    return spreadsheets.download(name, content, FILES[kind])
