"""The Incoming page. Each kind of item has an address that shows only that kind."""

from collections.abc import Mapping

from django.http import HttpResponse
from django.shortcuts import render

from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.views.send_page import own_workspace
from portal.common import clock
from portal.common.paging import UncountedPage
from portal.incoming.queue import KINDS, Queue

PAGE_SIZE = 50


def listing(
    request: SignedInRequest,
    kind: str = "",
    template: str = "incoming/queue.html",
    context: Mapping[str, object] | None = None,
) -> HttpResponse:
    """`template` may extend the page with the form by which that kind comes in."""
    queue = Queue(own_workspace(request), [kind] if kind else KINDS)
    pages = [
        UncountedPage(items, PAGE_SIZE, request.GET.get("page"))
        for items in (queue.waiting(), queue.dealt_with())
    ]
    now = clock.now()
    for item in pages[0]:
        item.start_timing(queue.workspace.provider_id, now)
    timers = ",".join(f"#left-{item.name}" for item in pages[0] if item.time_left)
    lists = {"kind": kind, "waiting": pages[0], "dealt_with": pages[1], "timers": timers}
    longer = next((each for each in pages if each.has_next), pages[0])
    return render(request, template, {**lists, "page": longer, **(context or {})})
