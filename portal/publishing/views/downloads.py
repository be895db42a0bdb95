"""A provider's own messages as S-124, CAP and PDF, and the page that corrects a warning's S-124."""

import json
from collections.abc import Callable
from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from egc_core import Refused, read_text
from egc_core.exchange import s124_writer
from portal.accounts import audit
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.models import Broadcast
from portal.broadcasts.views.send_page import own_workspace
from portal.common import clock
from portal.dispatch.context_processors import PortalStatus
from portal.publishing import exports, printing
from portal.publishing.forms import S124DetailsForm
from portal.publishing.models import Producer, S124Details
from portal.registry import maps

_FORMATS: dict[str, Callable[[Broadcast], exports.File]] = {
    "s124": exports.as_s124,
    "cap": exports.as_cap,
}


def download(request: SignedInRequest, pk: UUID, kind: str) -> HttpResponse:
    try:
        file = _FORMATS[kind](Broadcast.objects.to_show(request, pk))
    except Refused as refusal:
        raise Http404 from refusal
    return file.as_response(download=True)


def all_as_s124(request: SignedInRequest) -> HttpResponse:
    file = exports.all_as_s124(own_workspace(request))
    return file.as_response(download=True)


def all_as_pdf(request: SignedInRequest) -> HttpResponse:
    workspace = own_workspace(request)
    notice = s124_writer.PRACTICE if workspace.is_practice else PortalStatus().simulation_notice
    content = printing.in_force_pdf(
        exports.in_force_for(workspace), workspace.provider.name, clock.now(), notice
    )
    return exports.File("in-force.pdf", "application/pdf", content).as_response()


def s124_details(request: SignedInRequest, pk: UUID) -> HttpResponse:
    broadcast = Broadcast.objects.to_show(request, pk)
    message = getattr(broadcast, "in_force_message", None)
    if message is None or not exports.has_s124(message):
        raise Http404
    if "reset" in request.POST:
        with transaction.atomic():
            S124Details.objects.filter(message=message).delete()
            audit.record(request.user, "S-124 details reset", broadcast, request=request)
        return redirect(request.path)
    reading = read_text(broadcast.text, message.issued_at)
    details = getattr(message, "s124_details", None) or S124Details(
        message=message,
        subject=s124_writer.usual_subject(broadcast.text, reading),
        general_area=s124_writer.usual_general_area(reading, broadcast.area_label)[:200],
    )
    form = S124DetailsForm(request.POST or None, instance=details)
    if form.is_valid():
        with transaction.atomic():
            form.save()
            audit.record(request.user, "S-124 details changed", broadcast, request=request)
        messages.success(request, "Saved. The text that ships get is unchanged.")
        return redirect(request.path)
    figures = exports.figures_of(message)
    context = {
        "broadcast": broadcast,
        "form": form,
        "is_corrected": not details._state.adding,
        "has_no_code": Producer.of(message.provider).code == s124_writer.NO_PRODUCER_CODE,
        "was_stopped": exports.was_stopped(message),
        "is_too_large": len(exports.as_s124(broadcast).content) > s124_writer.LARGEST_FILE,
        "drawings": json.dumps([maps.figure_drawing(figures)] if figures else []),
    }
    return render(request, "publishing/s124_details.html", context)
