"""Send BDR, filled in with a message that follows from another. None is sent by opening it."""

from dataclasses import replace
from datetime import datetime

from django.http import Http404, HttpResponse
from django.shortcuts import redirect

from egc_core import BroadcastRequest, MessageType, Priority, in_force
from egc_core.findings import join_words
from egc_core.reading.values import WarningNumber
from egc_core.request import combine_areas, single_areas
from egc_core.timetable import Repeat, Start
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.in_force import bulletins, endings, lifecycle, replacing
from portal.broadcasts.in_force.holding import Holding, in_order
from portal.broadcasts.models import InForceMessage
from portal.broadcasts.numbering import series_of
from portal.broadcasts.views.copies import open_on_send_bdr, request_as_new
from portal.broadcasts.views.lookup import own_message
from portal.broadcasts.views.send_page import issuer_and_sender
from portal.common import clock


def reissue(request: SignedInRequest, pk: str) -> HttpResponse:
    message, now = own_message(request, pk), clock.now()
    asked = request_as_new(request, message.broadcast)
    # A correction that has not reached every service leaves its own task to the next one.
    ended = [*replacing.still_to_be_ended_by([message], now), message]
    asked = replace(
        asked,
        text=in_force.reissue_text(asked.text, *_numbers(ended)),
        supersedes=None if message.identifier else str(message.pk),
    )
    if endings.unsent([message], now):
        advice = f"Correct the text, and send it. {message} has not gone out, and then never will."
    else:  # Ships have the wrong text, so the right one does not wait.
        asked = replace(asked, start=Start.NOW)
        advice = f"Correct the text, and send it. Once it is on air, it ends {message}."
    return open_on_send_bdr(request, asked, advice)


def cancellation(request: SignedInRequest, pk: str) -> HttpResponse:
    """Offer the message that tells ships. A POST says instead that they know already."""
    message, now = own_message(request, pk), clock.now()
    if request.method == "POST":
        lifecycle.mark_ships_told(message, request.user)
        return redirect(message)
    others = _other_versions(message, now)
    versions = [message, *others]
    old = request_as_new(request, message.broadcast)
    areas = (area for each in versions for area in single_areas(each.broadcast.request.area))
    untold = in_order(service for each in versions for service in Holding(each, now).untold_on)
    is_named_by_id = (
        InForceMessage.objects.cancellable(now).filter(pk=message.pk, number=None).exists()
    )
    asked = BroadcastRequest(
        old.type if old.type is not MessageType.PIRACY_ATTACK else MessageType.NAVIGATIONAL_WARNING,
        in_force.cancellation_text(
            message.identifier, old.type, message.known_issue_time, *_numbers(others)
        ),
        Priority.SAFETY,
        area=combine_areas(areas),
        start=Start.NOW,
        echo=1,
        repeat=Repeat.NONE,
        services=tuple(untold) if message.is_owed_a_cancellation or others else old.services,
        series=old.series,
        supersedes=str(message.pk) if is_named_by_id else None,
    )
    advice = f"This tells ships to cancel {join_words(versions, 'and')}. It is not sent yet."
    return open_on_send_bdr(request, asked, advice)


def _other_versions(message: InForceMessage, now: datetime) -> list[InForceMessage]:
    """When a danger is over, so are the numbered texts before and after this one that tell of it.

    If some ships have heard already that this one is over, the others only need to hear the same.
    """
    if not message.identifier or message.is_owed_a_cancellation:
        return []
    found = [
        *replacing.still_to_be_ended_by([message], now),
        *endings.corrections_of([message], now),
    ]
    return [each for each in found if each.identifier not in (None, message.identifier)]


def _numbers(messages: list[InForceMessage]) -> list[WarningNumber]:
    return list(dict.fromkeys(each.identifier for each in messages if each.identifier))


def bulletin(request: SignedInRequest) -> HttpResponse:
    issuer, sender = issuer_and_sender(request)
    own = series_of(issuer, sender)
    if not (series := next((s for s in own if request.GET.get("series") in (None, s.name)), None)):
        raise Http404
    asked = bulletins.request_for(series, sender, clock.now())
    return open_on_send_bdr(
        request, asked, f"This lists all that {series} has in force. It is not sent yet."
    )
