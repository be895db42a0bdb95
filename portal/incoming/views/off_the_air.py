"""Warnings that are in force but not being broadcast, and putting them on the air again.

That happens to a warning that was loaded, and to one whose repeats ended or failed. None is sent
again without a person, who may know that it is over. The list is previewed and sent as a file is.
"""

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import redirect, render

from egc_core.writing.follow_ups import put_on_air
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.in_force.holding import as_sent
from portal.broadcasts.in_force.reminders import Reminders
from portal.broadcasts.views.send_page import own_sender, own_workspace
from portal.common import clock
from portal.incoming.files import receiving


def listing(request: SignedInRequest) -> HttpResponse:
    listed = Reminders(own_workspace(request), clock.now()).off_the_air.reverse()
    if request.method == "POST" and listed:
        # A whole list at once would hold up new warnings, so it waits for its scheduled time.
        may_wait = bool(own_sender(request).schedule)
        requests = [
            put_on_air(as_sent(each.broadcast), may_wait=may_wait) for each in listed.defer(None)
        ]
        workspace, name = own_workspace(request), "Warnings off the air"
        return redirect(receiving.receive_requests(request.user, workspace, name, requests))
    shown = Paginator(listed, 50).get_page(request.GET.get("page"))
    return render(request, "incoming/off_the_air.html", {"page": shown})
