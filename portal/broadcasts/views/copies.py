"""Send BDR, filled in from an earlier broadcast. Opening the page sends nothing."""

from dataclasses import replace

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from egc_core import BroadcastRequest, read_text, text
from egc_core.request import LAST_BROADCAST
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import hooks
from portal.broadcasts.models import Broadcast
from portal.broadcasts.numbering import series_of
from portal.broadcasts.views.send_page import form_for, own_provider, own_sender, page


def open_on_send_bdr(
    request: SignedInRequest, asked: BroadcastRequest, advice: str, *, notify: bool = False
) -> HttpResponse:
    form = form_for(request, None, again=asked)
    form.initial = {**form.initial, "notify": notify}
    messages.info(request, advice)
    return page(request, form)


def request_as_new(request: SignedInRequest, original: Broadcast) -> BroadcastRequest:
    """Without the number and the end that it was given, but in the same series."""
    asked, reading = original.request, read_text(original.text, original.accepted_at)
    asked = replace(
        asked,
        end=None if asked.end == reading.self_cancel_at else asked.end,
        supersedes=LAST_BROADCAST if asked.supersedes == LAST_BROADCAST else None,
    )
    if asked.type.rule.is_sar or not reading.identifier:
        return asked
    names = [each.name for each in series_of(own_provider(request), own_sender(request))]
    series = original.in_force_message.series
    body = _as_typed(reading.body, original.text)
    return replace(asked, text=body, series=series if series in names else None)


def _as_typed(body: str, original: str) -> str:
    """The reader gives the body in IA5. A text that went only on SafetyLink has accents to keep."""
    lines = {text.prepare(line).text: line for line in original.split("\n") if not line.isascii()}
    return "\n".join(lines.get(line, line) for line in body.split("\n"))


def send_again(request: SignedInRequest, pk: str) -> HttpResponse:
    original = Broadcast.objects.to_show(request, pk)
    if elsewhere := next(filter(None, (page_for(original) for page_for in hooks.copy_pages)), None):
        return redirect(elsewhere)
    asked = request_as_new(request, original)
    advice = f"This is a copy of {original.name}. Sending it does not cancel the original."
    if original.status == Broadcast.Status.LOADED:
        asked = replace(asked, text=original.text)
        advice = f"Sending this puts {original.in_force_message} on air, under its own number."
    return open_on_send_bdr(request, asked, advice, notify=original.notify)
