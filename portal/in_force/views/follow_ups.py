"""Send BDR, filled in with a message that follows from another. None is sent by opening it."""

from dataclasses import replace

from django.http import Http404, HttpResponse
from django.shortcuts import redirect

from egc_core import BroadcastRequest, MessageType, Priority, in_force
from egc_core.timetable import Repeat, Start
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.models import InForceMessage
from portal.broadcasts.numbering import series_of
from portal.broadcasts.views.copies import open_on_send_bdr, request_as_new
from portal.broadcasts.views.send_page import issuer_and_sender
from portal.common import clock
from portal.in_force import bulletins, lifecycle
from portal.in_force.views.lookup import own_message


def reissue(request: SignedInRequest, pk: str) -> HttpResponse:
    message = own_message(request, pk)
    asked = request_as_new(request, message.broadcast)
    asked = replace(
        asked,
        text=in_force.reissue_text(asked.text, message.identifier),
        supersedes=None if message.identifier else str(message.pk),
    )
    advice = f"Correct the text, and send it. Once it is on air, it ends {message}."
    return open_on_send_bdr(request, asked, advice)


def cancellation(request: SignedInRequest, pk: str) -> HttpResponse:
    """Offer the message that tells ships. A POST says instead that they know already."""
    message = own_message(request, pk)
    if request.method == "POST":
        lifecycle.mark_ships_told(message, request.user)
        return redirect(message)
    is_named_by_id = (
        InForceMessage.objects.cancellable(clock.now()).filter(pk=message.pk, number=None).exists()
    )
    old = request_as_new(request, message.broadcast)
    asked = BroadcastRequest(
        old.type if old.type is not MessageType.PIRACY_ATTACK else MessageType.NAVIGATIONAL_WARNING,
        in_force.cancellation_text(message.identifier, old.type, message.issued_at),
        Priority.SAFETY,
        area=old.area,
        start=Start.NOW,
        echo=1,
        repeat=Repeat.NONE,
        services=old.services,
        series=old.series,
        supersedes=str(message.pk) if is_named_by_id else None,
    )
    return open_on_send_bdr(
        request, asked, f"This tells ships that {message} is over. It is not sent yet."
    )


def bulletin(request: SignedInRequest) -> HttpResponse:
    provider, sender = issuer_and_sender(request)
    own = series_of(provider, sender)
    if not (series := next((s for s in own if request.GET.get("series") in (None, s.name)), None)):
        raise Http404
    asked = bulletins.request_for(series, sender, clock.now())
    return open_on_send_bdr(
        request, asked, f"This lists all that {series} has in force. It is not sent yet."
    )
