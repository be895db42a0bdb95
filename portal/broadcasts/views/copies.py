"""Send BDR, filled in from an earlier broadcast. Opening the page sends nothing."""

from dataclasses import replace

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from egc_core import BroadcastRequest, read_text, text
from egc_core.in_force import reissue_text
from egc_core.place_shapes import shape_of
from egc_core.planning.allowed_areas import AllowedAreas
from egc_core.request import LAST_BROADCAST, Area, PredefinedArea, combine_areas, single_areas
from egc_core.sender import NamedArea
from egc_core.timetable import Start
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import hooks, translations
from portal.broadcasts.models import Broadcast
from portal.broadcasts.numbering import series_of
from portal.broadcasts.views.send_page import form_for, issuer_and_sender, page
from portal.common import clock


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
    if original.translation_of_id:  # It has its English text's number, and none of its own.
        return replace(asked, translation_of=str(original.translation_of_id))
    if not asked.comes_into_force or not reading.identifier:
        return asked
    names = [each.name for each in series_of(*issuer_and_sender(request))]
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
    asked = replace(asked, text=reissue_text(asked.text))
    advice = f"This is a copy of {original.name}. Sending it does not cancel the original."
    if original.status == Broadcast.Status.LOADED:
        asked = replace(asked, text=original.text)
        advice = f"Sending this puts {original.in_force_message} on air, under its own number."
    return open_on_send_bdr(request, asked, advice, notify=original.notify)


def translate(request: SignedInRequest, pk: str) -> HttpResponse:
    """The English words are the start, so that the positions need not be typed again."""
    english = Broadcast.objects.to_show(request, pk)
    if not translations.translatable(clock.now()).filter(pk=english.pk).exists():
        messages.warning(request, "Only an English message in force can have a translation.")
        return redirect(english)
    asked = request_as_new(request, english)
    national = AllowedAreas(asked.type, issuer_and_sender(request)[1]).predefined
    if national and not all(isinstance(each, PredefinedArea) for each in single_areas(asked.area)):
        asked = replace(asked, area=_areas_concerned(english, national))
    start = Start.NOW if english.in_force_message.aired_at else asked.start
    asked = replace(
        asked, translation_of=str(english.pk), series=None, supersedes=None, start=start
    )
    advice = (
        f"Put the text of {english.name} into your language, choose that language under it, and "
        "check the area. The translation keeps the number, and stops when the English text does."
    )
    return open_on_send_bdr(request, asked, advice)


def _areas_concerned(english: Broadcast, national: list[NamedArea]) -> Area:
    """Those that hold the text's places. If that does not decide it, the sender must choose."""
    places = [shape_of(figure) for figure in english.in_force_message.figures]
    found = [area for area in national if any(map(area.shape.intersects, places))]
    codes = [area.code for area in found or national] if found or len(national) == 1 else [""]
    return combine_areas(map(PredefinedArea, codes))
