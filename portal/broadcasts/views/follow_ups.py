"""Send BDR, filled in with a message that follows from another. None is sent by opening it."""

from dataclasses import replace
from datetime import datetime

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect

from egc_core import BroadcastRequest
from egc_core.findings import join_words
from egc_core.writing import follow_ups
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import hooks, translations
from portal.broadcasts.in_force import bulletins, endings, lifecycle, replacing
from portal.broadcasts.in_force.holding import Holding, as_sent, in_order
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.broadcasts.numbering import series_of
from portal.broadcasts.views.lookup import own_message
from portal.broadcasts.views.send_page import form_for, issuer_and_sender, page
from portal.common import clock


def open_on_send_bdr(
    request: SignedInRequest,
    asked: BroadcastRequest,
    advice: str,
    *,
    notify: bool = False,
    picks_periods: bool = False,
) -> HttpResponse:
    form = form_for(request, None, again=asked)
    if picks_periods:
        form.picker.open_to_move()
    form.initial = {**form.initial, "notify": notify}
    messages.info(request, advice)
    return page(request, form)


def send_again(request: SignedInRequest, pk: str) -> HttpResponse:
    original = Broadcast.objects.to_show(request, pk)
    if elsewhere := next(filter(None, (page_for(original) for page_for in hooks.copy_pages)), None):
        return redirect(elsewhere)
    if original.status == Broadcast.Status.LOADED:
        return put_on_air(request, pk)
    asked = _in_house_style(request, follow_ups.copy(as_sent(original), clock.now()))
    advice = f"This is a copy of {original.name}. Sending it does not cancel the original."
    return open_on_send_bdr(request, asked, advice, notify=original.notify)


def new_times(request: SignedInRequest, pk: str) -> HttpResponse:
    original, now = Broadcast.objects.to_show(request, pk), clock.now()
    asked = _in_house_style(request, follow_ups.with_new_times(as_sent(original), now))
    advice = f"This is a copy of {original.name}. Choose its new first day under Periods."
    if InForceMessage.objects.in_force(now).filter(pk=original.pk).exists():
        advice += " The original stays in force. If the event has moved, use “Correct it” instead."
    return open_on_send_bdr(request, asked, advice, notify=original.notify, picks_periods=True)


def _in_house_style(request: SignedInRequest, asked: BroadcastRequest) -> BroadcastRequest:
    """The series adds its standing lines when the message is sent."""
    for series in series_of(*issuer_and_sender(request)):
        if series.name == asked.series:
            text = series.style.without_standing_lines(asked.text)
            return replace(asked, text=series.style.with_numbers_of(series.name, text))
    return asked


def put_on_air(request: SignedInRequest, pk: str) -> HttpResponse:
    message = own_message(request, pk)
    asked = follow_ups.put_on_air(as_sent(message.broadcast), may_wait=False)
    advice = f"Sending this puts {message} on the air, under its own number. It is not sent yet."
    return open_on_send_bdr(request, asked, advice)


def translate(request: SignedInRequest, pk: str) -> HttpResponse:
    english, now = Broadcast.objects.to_show(request, pk), clock.now()
    if not translations.translatable(now).filter(pk=english.pk).exists():
        messages.warning(request, "Only an English message in force can have a translation.")
        return redirect(english)
    asked = follow_ups.translate(as_sent(english), issuer_and_sender(request)[1], now)
    advice = (
        f"Put the text of {english.name} into your language, choose that language under it, and "
        "check the area. The translation keeps the number, and stops when the English text does."
    )
    return open_on_send_bdr(request, asked, advice)


def reissue(request: SignedInRequest, pk: str) -> HttpResponse:
    message, now = own_message(request, pk), clock.now()
    earlier = (as_sent(each.broadcast) for each in replacing.still_to_be_ended_by([message], now))
    sent = as_sent(message.broadcast)
    asked = _in_house_style(request, follow_ups.correct(sent, now, earlier))
    if sent.is_held:
        advice = f"Correct the text, and send it. Once it is on air, it ends {message}."
    else:
        advice = f"Correct the text, and send it. {message} has not gone out, and then never will."
    return open_on_send_bdr(request, asked, advice)


def cancellation(request: SignedInRequest, pk: str) -> HttpResponse:
    """Offer the message that tells ships. A POST says instead that they know already."""
    message, now = own_message(request, pk), clock.now()
    if request.method == "POST":
        lifecycle.mark_ships_told(message, request.user)
        return redirect(message)
    return write_cancellation(request, [message], now)


def write_cancellation(
    request: SignedInRequest, over: list[InForceMessage], now: datetime
) -> HttpResponse:
    """If there are several, they must all have numbers."""
    message = over[0]
    versions = list(dict.fromkeys(v for each in over for v in (each, *_other_versions(each, now))))
    untold = in_order(service for each in versions for service in Holding(each, now).untold_on)
    sent, *others = (as_sent(each.broadcast) for each in versions)
    is_partly_told = message.is_owed_a_cancellation or bool(others)
    asked = follow_ups.cancel(sent, now, others, untold if is_partly_told else ())
    if not InForceMessage.objects.cancellable(now).filter(pk=message.pk).exists():
        asked = replace(asked, supersedes=None)
    advice = f"This tells ships to cancel {join_words(versions, 'and')}. It is not sent yet."
    return open_on_send_bdr(request, _in_house_style(request, asked), advice)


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


def bulletin(request: SignedInRequest) -> HttpResponse:
    issuer, sender = issuer_and_sender(request)
    own = series_of(issuer, sender)
    if not (series := next((s for s in own if request.GET.get("series") in (None, s.name)), None)):
        raise Http404
    asked = bulletins.request_for(series, sender, clock.now())
    return open_on_send_bdr(
        request, asked, f"This lists all that {series} has in force. It is not sent yet."
    )
