"""The pages of one broadcast: its status (MSR) and its cancellation (BCR)."""

from django.http import HttpResponse
from django.shortcuts import redirect, render

from egc_core import read_text
from egc_core.planning.translation import national_areas
from egc_core.rules.text import LONGEST_TEXT
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import submission, timeline, translations
from portal.broadcasts.in_force import endings
from portal.broadcasts.in_force.holding import Holding
from portal.broadcasts.models import Broadcast, InForceMessage, InForceQuerySet
from portal.broadcasts.vessels import vessels_in
from portal.common import clock
from portal.registry import maps
from portal.registry.authority import sender_in


def _own(request: SignedInRequest, pk: str) -> Broadcast:
    related = ("author", "approved_by", "cancelled_by", "in_force_message", "provider", "workspace")
    return Broadcast.objects.select_related(*related).to_show(request, pk)


def _in_force(broadcast: Broadcast) -> InForceQuerySet:
    return InForceMessage.objects.filter(pk=broadcast.pk).in_force(clock.now())


def detail(request: SignedInRequest, pk: str, is_receipt: bool = False) -> HttpResponse:
    broadcast = _own(request, pk)
    asked, addressed = map(maps.from_geojson, (broadcast.asked, broadcast.addressed))
    sender = sender_in(broadcast.workspace, clock.now())
    figures = read_text(broadcast.text[:LONGEST_TEXT], broadcast.accepted_at).figures
    message = getattr(broadcast, "in_force_message", None)
    context = {
        "broadcast": broadcast,
        "records": timeline.record(broadcast),
        "message": message,
        "holding": message and Holding(message, clock.now()),
        "untranslated": translations.languages_left_behind(broadcast) if message else [],
        "is_in_force": _in_force(broadcast).exists(),
        "drawings": maps.area_drawings(asked, addressed, broadcast.priority, figures),
        "receipts_url": vessels_in(practice=broadcast.is_practice).receipts_url(broadcast),
        "is_receipt": is_receipt,
        "shows_source": broadcast.shows_source_to(request.user),
        "translations": Broadcast.objects.filter(translation_of=broadcast).for_lists(),
        "may_translate": bool(national_areas(sender.areas, sender)),
    }
    return render(request, "broadcasts/detail.html", context)


def cancel(request: SignedInRequest, pk: str) -> HttpResponse:
    broadcast = _own(request, pk)
    if request.method == "POST":
        keep_corrections = "keep_corrections" in request.POST
        submission.cancel(broadcast, by=request.user, keep_corrections=keep_corrections)
    if broadcast.is_cancelled:
        return redirect(broadcast)
    now, message = clock.now(), _in_force(broadcast).filter(cancels_itself=False).first()
    context = {
        "broadcast": broadcast,
        "ships_may_hold_it": message and not endings.unsent([message], now),
        "corrections": endings.stopped_with([message], now) if message else [],
        "withdrawn": endings.unsent(list(message.ends.all()), now) if message else [],
    }
    return render(request, "broadcasts/confirm_cancel.html", context)
