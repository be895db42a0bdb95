"""Upload a file of messages, preview it, and send or load it."""

from collections.abc import Iterable

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from egc_core import Level, Refused
from egc_core.message_files import LARGEST_FILE
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.views.send_page import (
    form_for,
    own_provider,
    own_sender,
    own_workspace,
    page,
)
from portal.incoming.files import processing, receiving
from portal.incoming.files.forms import UploadForm
from portal.incoming.files.questions import Questions, take_answers
from portal.incoming.models import Upload, UploadItem
from portal.incoming.views import queue


def files(request: SignedInRequest) -> HttpResponse:
    posted = (request.POST, request.FILES) if request.method == "POST" else ()
    form = UploadForm(
        *posted, sender=own_sender(request), is_admin=request.user.membership.is_admin
    )
    if form.is_valid():
        chosen = form.cleaned_data
        try:
            received = receiving.receive(
                request.user,
                own_workspace(request),
                chosen["file"].name,
                chosen["file"].read(LARGEST_FILE + 1),
                chosen["type"],
                is_load=chosen["is_load"],
                encoding=chosen["encoding"] or None,
                is_from_browser=True,
            )
            return redirect(received)
        except Refused as refusal:
            form.add_error("file", str(refusal))
    return queue.listing(request, "files", "incoming/files/list.html", {"form": form})


def upload(request: SignedInRequest, pk: str) -> HttpResponse:
    received = get_object_or_404(Upload, pk=pk, workspace__provider=own_provider(request))
    request.is_practice = received.is_practice
    may_confirm = request.user.membership.is_admin or not received.is_load
    items = received.items.select_related("broadcast__workspace", "broadcast__in_force_message")
    counts = dict(items.order_by().values_list("worst").annotate(Count("pk")))
    if (level := request.GET.get("level")) in tuple(Level):
        items = items.filter(worst=level)
    shown = Paginator(items, 50).get_page(request.GET.get("page"))
    asked = _questions(request, received, shown) if may_confirm else {}
    if request.method == "POST" and may_confirm:
        answered = [each for each in asked.values() if each.is_bound and each.has_changed()]
        if all(each.is_valid() for each in answered):
            return _confirm(request, received, answered)
        messages.warning(request, "Nothing is loaded yet. Correct the answers that are marked.")
    context = {
        "upload": received,
        "may_confirm": may_confirm,
        "errors": counts.get(Level.ERROR, 0),
        "warnings": counts.get(Level.WARNING, 0),
        "sound": counts.get(Level.NOTE, 0) + counts.get("", 0),
        "taken": received.items.exclude(broadcast=None, is_drafted=False).count(),
        "page": shown,
        "rows": [(item, asked.get(item.position)) for item in shown],
        "has_questions": bool(asked),
    }
    return render(request, "incoming/files/detail.html", context)


def _questions(
    request: SignedInRequest, received: Upload, items: Iterable[UploadItem]
) -> dict[int, Questions]:
    if not (received.is_load and received.stage == Upload.Stage.CHECKED):
        return {}
    sender, data = own_sender(request), request.POST if "answers" in request.POST else None
    forms = (Questions(item, sender, data) for item in items)
    return {form.item.position: form for form in forms if form.fields}


def _confirm(request: SignedInRequest, received: Upload, answered: list[Questions]) -> HttpResponse:
    """Whichever button was pressed, new answers are shown in a new preview first."""
    if answered or "check" in request.POST:
        take_answers(received, answered)
        return redirect(request.get_full_path())
    as_drafts = "drafts" in request.POST and not received.is_load
    processing.confirm(
        received, request.user, accept_warnings="accept" in request.POST, as_drafts=as_drafts
    )
    return redirect(received)


def open_item(request: SignedInRequest, pk: str, position: int) -> HttpResponse:
    """One of a file's messages on Send BDR, to be corrected and sent by itself."""
    own = UploadItem.objects.filter(upload__workspace__provider=own_provider(request))
    item = get_object_or_404(own, upload=pk, position=position)
    request.is_practice = item.upload.is_practice
    # Under the item's own key, a later CAP Update or Cancel can find what it became.
    key = item.key if item.source_id else ""
    return page(request, form_for(request, None, again=item.request), key)
