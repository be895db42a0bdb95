"""Warnings that are in force but not being broadcast, and putting them on the air again.

That happens to a warning that was loaded, one whose sender ended its repeats, and one that release
0.1.0 sent as its C4 code said. None is sent again without a person, who may know that it is over.
"""

from dataclasses import replace
from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import redirect, render

from egc_core import BroadcastRequest, Priority
from egc_core.request import NO_SERIES
from egc_core.timetable import Start
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.in_force.reminders import Reminders
from portal.broadcasts.models import InForceMessage
from portal.broadcasts.views.lookup import own_message
from portal.broadcasts.views.send_page import form_for, own_sender, own_workspace, page
from portal.common import clock
from portal.incoming.files import receiving


def listing(request: SignedInRequest) -> HttpResponse:
    listed = Reminders(own_workspace(request), clock.now()).off_the_air.reverse()
    if request.method == "POST" and listed:
        # A whole list at once would hold up new warnings, so it waits for its scheduled time.
        may_wait = bool(own_sender(request).schedule)
        requests = [_again(message, may_wait=may_wait) for message in listed.defer(None)]
        workspace, name = own_workspace(request), "Warnings off the air"
        return redirect(receiving.receive_requests(request.user, workspace, name, requests))
    shown = Paginator(listed, 50).get_page(request.GET.get("page"))
    return render(request, "incoming/off_the_air.html", {"page": shown})


def put_on_air(request: SignedInRequest, pk: UUID) -> HttpResponse:
    message = own_message(request, pk)
    messages.info(request, f"Sending this puts {message} on the air again. It is not sent yet.")
    return page(request, form_for(request, None, again=_again(message, may_wait=False)))


def _again(message: InForceMessage, *, may_wait: bool) -> BroadcastRequest:
    """The same words under the same number, with the usual timing for its type."""
    asked = message.broadcast.request
    waits = may_wait and asked.priority is Priority.SAFETY
    usual = BroadcastRequest(
        asked.type,
        asked.text,
        asked.priority,
        asked.area,
        start=Start.SCHEDULED if waits else None,
        echo=0 if waits else None,
        services=asked.services,
        practice=asked.practice,
    )
    if message.identifier:
        return replace(usual, series=asked.series)
    return replace(usual, series=NO_SERIES, supersedes=str(message.pk))
