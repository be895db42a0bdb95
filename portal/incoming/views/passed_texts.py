"""The list of passed texts, the form that passes one, and the page of each."""

from contextlib import suppress
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from egc_core import BroadcastRequest
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.views.send_page import form_for, own_provider, own_sender, page
from portal.common import clock
from portal.incoming.models import PassedText
from portal.incoming.passed_texts import passing
from portal.incoming.passed_texts.forms import AnswerForm, PassForm
from portal.incoming.views import queue


def listing(request: SignedInRequest) -> HttpResponse:
    provider = own_provider(request)
    form = PassForm(request.POST or None, source=provider)
    if form.is_valid():
        return redirect(_pass_once(request, form))
    return queue.listing(request, "passed_texts", "incoming/passed_texts/list.html", {"form": form})


def _pass_once(request: SignedInRequest, form: PassForm) -> PassedText:
    given = {name: form.cleaned_data[name] for name in ("recipient", "text", "note")}
    given |= {"source": own_provider(request), "is_practice": request.is_practice}
    with suppress(IntegrityError):
        passing.pass_on(new := PassedText(form.cleaned_data["key"], author=request.user, **given))
        return new
    if same := PassedText.objects.filter(pk=form.cleaned_data["key"], **given).first():
        return same
    # Its author went back and changed it, so this is another.
    passing.pass_on(new := PassedText(author=request.user, **given))
    return new


def _to_show(request: SignedInRequest, pk: UUID) -> PassedText:
    passed = get_object_or_404(PassedText.objects.involving(own_provider(request)), pk=pk)
    request.is_practice = passed.is_practice
    if passed.recipient == own_provider(request) and not passed.opened_at:
        passed.opened_at = clock.now()
        PassedText.objects.filter(pk=pk, opened_at=None).update(opened_at=passed.opened_at)
    return passed


def passed_text(request: SignedInRequest, pk: UUID) -> HttpResponse:
    passed = _to_show(request, pk)
    is_recipient = passed.recipient == own_provider(request)
    if request.method == "POST" and not is_recipient:
        raise PermissionDenied("Only the provider that got this text can answer it.")
    if (form := AnswerForm(request.POST if request.method == "POST" else None)).is_valid():
        if not passing.answer(passed, form.cleaned_data["answer"], request.user):
            messages.warning(request, "It has an answer already, so yours was not added.")
        return redirect(passed)
    context = {"passed": passed, "form": form, "is_recipient": is_recipient}
    return render(request, "incoming/passed_texts/passed_text.html", context)


def open_on_send_bdr(request: SignedInRequest, pk: UUID) -> HttpResponse:
    passed = _to_show(request, pk)
    types = [kind for kind in own_sender(request).types if not kind.rule.is_sar]
    if passed.recipient != own_provider(request) or not types:
        raise PermissionDenied("Only the provider that got this text can send it.")
    if passed.broadcast or passed.draft:
        return redirect(passed.broadcast or passed.draft or passed)
    request.on_behalf_of = None
    messages.info(request, f"{passed.source} passed you this text. Check its type and its area.")
    asked = passing.with_its_source(BroadcastRequest(types[0], passed.text), passed)
    return page(request, form_for(request, None, asked), passed.form_key)
