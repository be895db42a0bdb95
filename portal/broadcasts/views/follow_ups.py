"""Send BDR, filled in with a message that follows from another. None is sent by opening it."""

from collections.abc import Callable
from dataclasses import replace

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from egc_core import BroadcastRequest, MessageType, Priority, in_force, read_text, text
from egc_core.request import THE_LAST
from egc_core.timetable import Repeat, Start
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import bulletins, notices
from portal.broadcasts.models import Broadcast, Notice
from portal.broadcasts.numbering import series_of
from portal.broadcasts.views.screen import form_for, own_provider, own_sender, page
from portal.clock import clock

# An app above this one can register a function here that takes over the copying of a broadcast, by
# giving the address of its own page. The rescue desk does, so that a copy stays in its case.
COPY_PAGES: list[Callable[[Broadcast], str | None]] = []


def _offer(
    request: SignedInRequest, asked: BroadcastRequest, advice: str, *, notify: bool = False
) -> HttpResponse:
    form = form_for(request, None, again=asked)
    form.initial = {**form.initial, "notify": notify}
    messages.info(request, advice)
    return page(request, form)


def _as_new(request: SignedInRequest, original: Broadcast) -> BroadcastRequest:
    """Without the number and the end that it was given, but in the same series."""
    asked, reading = original.request, read_text(original.text, original.accepted_at)
    asked = replace(
        asked,
        end=None if asked.end == reading.self_cancel_at else asked.end,
        supersedes=THE_LAST if asked.supersedes == THE_LAST else None,
    )
    if asked.type.rule.is_sar or not reading.identifier:
        return asked
    names = [each.name for each in series_of(own_provider(request), own_sender(request))]
    series = original.notice.series
    body = _as_typed(reading.body, original.text)
    return replace(asked, text=body, series=series if series in names else None)


def _as_typed(body: str, original: str) -> str:
    """The reader gives the body in IA5. A text that went only on SafetyLink has accents to keep."""
    lines = {text.prepare(line).text: line for line in original.split("\n") if not line.isascii()}
    return "\n".join(lines.get(line, line) for line in body.split("\n"))


def _own_notice(request: SignedInRequest, pk: str) -> Notice:
    return get_object_or_404(
        Notice, pk=pk, broadcast__in=Broadcast.objects.visible_to(request.user)
    )


def send_again(request: SignedInRequest, pk: str) -> HttpResponse:
    original = get_object_or_404(Broadcast.objects.visible_to(request.user), pk=pk)
    if elsewhere := next(filter(None, (page_for(original) for page_for in COPY_PAGES)), None):
        return redirect(elsewhere)
    asked = _as_new(request, original)
    advice = f"This is a copy of {original.name}. Sending it does not cancel the original."
    if original.status == Broadcast.Status.LOADED:
        asked = replace(asked, text=original.text)
        advice = f"Sending this puts {original.notice} on air, under its own number."
    return _offer(request, asked, advice, notify=original.notify)


def reissue(request: SignedInRequest, pk: str) -> HttpResponse:
    notice = _own_notice(request, pk)
    asked = _as_new(request, notice.broadcast)
    asked = replace(
        asked,
        text=in_force.reissue_text(asked.text, notice.identifier),
        supersedes=None if notice.identifier else str(notice.pk),
    )
    advice = f"Correct the text, and send it. Once it is on air, it ends {notice}."
    return _offer(request, asked, advice)


def cancellation(request: SignedInRequest, pk: str) -> HttpResponse:
    """Offer the message that tells ships. A POST says instead that they know already."""
    notice = _own_notice(request, pk)
    if request.method == "POST":
        notices.told_another_way(notice, request.user)
        return redirect(notice)
    is_named_by_id = (
        Notice.objects.cancellable(clock.now()).filter(pk=notice.pk, number=None).exists()
    )
    old = _as_new(request, notice.broadcast)
    asked = BroadcastRequest(
        old.type if old.type is not MessageType.PIRACY_ATTACK else MessageType.NAVIGATIONAL_WARNING,
        in_force.cancellation_text(notice.identifier, old.type, notice.issued_at),
        Priority.SAFETY,
        area=old.area,
        start=Start.NOW,
        echo=1,
        repeat=Repeat.NONE,
        services=old.services,
        series=old.series,
        supersedes=str(notice.pk) if is_named_by_id else None,
    )
    return _offer(request, asked, f"This tells ships that {notice} is over. It is not sent yet.")


def bulletin(request: SignedInRequest) -> HttpResponse:
    sender = own_sender(request)
    own = series_of(own_provider(request), sender)
    if not (series := next((s for s in own if request.GET.get("series") in (None, s.name)), None)):
        raise Http404
    asked = bulletins.request_for(series, sender, clock.now())
    return _offer(request, asked, f"This lists all that {series} has in force. It is not sent yet.")
