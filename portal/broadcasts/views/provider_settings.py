"""The page on which a provider keeps its settings, its series and its starting texts."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from portal.accounts import audit
from portal.accounts.admin_base import changes_in
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import numbering
from portal.broadcasts.forms.provider_settings import (
    CustomStartingTextForm,
    SeriesForm,
    SettingsForm,
)
from portal.broadcasts.models import CustomStartingText, Series
from portal.broadcasts.views.send_page import own_sender, own_workspace
from portal.common import clock, names
from portal.dispatch.models import RestoreHold
from portal.registry.models import InWorkspace


def _require_admin(request: SignedInRequest) -> None:
    if not request.user.membership.is_admin:
        raise PermissionDenied("Only your provider's admin can change this.")


def _named(saved: object) -> str:
    """For the audit trail, where a change in practice must not pass for a live one."""
    is_practice = isinstance(saved, InWorkspace) and saved.is_practice
    return f"{saved}, in practice" if is_practice else str(saved)


@transaction.atomic
def _save(request: SignedInRequest, form: "forms.ModelForm[Any]") -> HttpResponse:
    saved = form.save()
    if form.has_changed():
        action = f"{saved._meta.verbose_name.capitalize()} changed"
        audit.record(
            request.user,
            action,
            _named(saved),
            changes_in(form),
            request=request,
            about=request.user,
        )
    messages.success(request, "Saved.")
    return redirect("broadcasts:settings")


def settings(request: SignedInRequest) -> HttpResponse:
    workspace, is_posted = own_workspace(request), request.method == "POST"
    form = SettingsForm(request.POST if is_posted else None, instance=workspace)
    if is_posted:
        _require_admin(request)
        if form.is_valid():
            return _save(request, form)
    now = clock.now()
    series = numbering.series_of(workspace, own_sender(request))
    context = {
        "form": form,
        "series": [(each, each.style.apply("…", each.next_number(now), now)) for each in series],
        "texts": CustomStartingText.objects.filter(workspace=workspace),
    }
    return render(request, "broadcasts/settings.html", context)


def series(request: SignedInRequest) -> HttpResponse:
    workspace, sender = own_workspace(request), own_sender(request)
    named = (s for s in numbering.series_of(workspace, sender) if s.name == request.GET.get("name"))
    chosen = next(named, Series(workspace=workspace))
    # Whoever is on watch may have to resume after a restore, and must first set the numbers right.
    is_being_checked = RestoreHold.objects.filter(provider=workspace.provider_id)
    if not (chosen.name and not workspace.is_practice and is_being_checked.exists()):
        _require_admin(request)
    with transaction.atomic():
        if chosen.name and request.method == "POST":
            chosen = numbering.locked(chosen)
        form = SeriesForm(request.POST or None, instance=chosen, sender=sender, now=clock.now())
        if request.user.membership.is_admin:
            chosen.bulletin_author = request.user
        else:
            for name, field in form.fields.items():
                field.disabled = name != "next_number"
        if form.is_valid():
            return _save(request, form)
    context = {"form": form, "title": chosen.name or "A new series"}
    return render(request, "broadcasts/edit_setting.html", context)


def starting_text(request: SignedInRequest, pk: int | None = None) -> HttpResponse:
    workspace = own_workspace(request)
    text = (
        get_object_or_404(CustomStartingText, pk=pk, workspace=workspace)
        if pk
        else CustomStartingText(workspace=workspace)
    )
    if pk and "delete" in request.POST:
        with transaction.atomic():
            action = "Starting text deleted"
            audit.record(
                request.user, action, _named(text), text.text, request=request, about=request.user
            )
            text.delete()
        return redirect("broadcasts:settings")
    form = CustomStartingTextForm(request.POST or None, instance=text, sender=own_sender(request))
    with names.one_post_at_a_time(request, workspace):
        if form.is_valid():
            return _save(request, form)
    context = {"form": form, "title": "A starting text", "can_delete": bool(pk)}
    return render(request, "broadcasts/edit_setting.html", context)
