"""The desk: what is in force, and the provider's series, starting texts and choices."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from egc_core.in_force import REVIEW_AFTER
from portal.accounts import audit
from portal.accounts.admin_base import changes_in
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import notices, numbering
from portal.broadcasts.attention import Attention
from portal.broadcasts.forms.desk import DeskForm, OwnTextForm, PublishedForm, SeriesForm
from portal.broadcasts.models import Desk, Notice, OwnText, Series
from portal.broadcasts.views.screen import own_provider, own_sender
from portal.clock import clock


def in_force(request: SignedInRequest) -> HttpResponse:
    provider, now = own_provider(request), clock.now()
    attention = Attention(provider, now)
    is_review = "review" in request.GET
    listed = attention.to_review if is_review else attention.notices.in_force(now)
    context = {
        "attention": attention,
        "page": Paginator(listed, 50).get_page(request.GET.get("page")),
        "is_review": is_review,
        "review_before": now - REVIEW_AFTER,
        "series": numbering.series_of(provider, own_sender(request)),
    }
    return render(request, "broadcasts/desk/in_force.html", context)


def published(request: SignedInRequest, pk: UUID) -> HttpResponse:
    notice = get_object_or_404(Notice, pk=pk, provider__memberships__user=request.user)
    form = PublishedForm(request.POST or None)
    if not Notice.objects.in_force(clock.now()).filter(pk=pk, aired_at__isnull=False).exists():
        messages.warning(
            request, "Only a message in force that ships have heard can leave the air."
        )
    elif form.is_valid():
        notices.publish_elsewhere(notice, form.cleaned_data["where"], request.user)
    else:
        return render(request, "broadcasts/desk/published.html", {"form": form, "notice": notice})
    return redirect(notice)


def _require_admin(request: SignedInRequest) -> None:
    if not request.user.membership.is_admin:
        raise PermissionDenied("Only your provider's admin can change this.")


def _save(request: SignedInRequest, form: "forms.ModelForm[Any]") -> HttpResponse:
    saved = form.save()
    if form.has_changed():
        action = f"{saved._meta.verbose_name.capitalize()} changed"
        audit.record(request.user, action, saved, changes_in(form), request=request)
    messages.success(request, "Saved.")
    return redirect("broadcasts:desk_settings")


@transaction.atomic
def settings(request: SignedInRequest) -> HttpResponse:
    provider, is_posted = own_provider(request), request.method == "POST"
    form = DeskForm(request.POST if is_posted else None, instance=Desk.of(provider))
    if is_posted:
        _require_admin(request)
        if form.is_valid():
            return _save(request, form)
    now = clock.now()
    series = numbering.series_of(provider, own_sender(request))
    context = {
        "form": form,
        "series": [(each, each.next_number(now)) for each in series],
        "texts": OwnText.objects.filter(provider=provider),
    }
    return render(request, "broadcasts/desk/settings.html", context)


@transaction.atomic
def series(request: SignedInRequest) -> HttpResponse:
    provider, sender = own_provider(request), own_sender(request)
    _require_admin(request)
    named = (s for s in numbering.series_of(provider, sender) if s.name == request.GET.get("name"))
    chosen = next(named, Series(provider=provider))
    if chosen.name and request.method == "POST":
        chosen = numbering.locked(chosen)
    chosen.bulletin_author = request.user
    form = SeriesForm(request.POST or None, instance=chosen, sender=sender, now=clock.now())
    if form.is_valid():
        return _save(request, form)
    context = {"form": form, "title": chosen.name or "A new series"}
    return render(request, "broadcasts/desk/edit.html", context)


@transaction.atomic
def own_text(request: SignedInRequest, pk: int | None = None) -> HttpResponse:
    provider = own_provider(request)
    text = (
        get_object_or_404(OwnText, pk=pk, provider=provider) if pk else OwnText(provider=provider)
    )
    if pk and "delete" in request.POST:
        audit.record(request.user, "Starting text deleted", text, text.text, request=request)
        text.delete()
        return redirect("broadcasts:desk_settings")
    form = OwnTextForm(request.POST or None, instance=text, sender=own_sender(request))
    if form.is_valid():
        return _save(request, form)
    context = {"form": form, "title": "A starting text", "can_delete": bool(pk)}
    return render(request, "broadcasts/desk/edit.html", context)
