"""The weather office's pages: the board, one bulletin, and the table of products."""

from contextlib import suppress
from datetime import date, timedelta

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from egc_core import Refused
from egc_core.findings import join_first
from portal.accounts import audit
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.views.send_page import own_sender, own_workspace
from portal.common import clock
from portal.incoming.models import Feed, Product, ReceivedBulletin
from portal.incoming.troubles.weather import SILENT_AFTER
from portal.incoming.weather import board, products
from portal.incoming.weather.forms import ProductForm, SamplesForm
from portal.registry.views.provider import own_provider


def show_board(request: SignedInRequest, samples: SamplesForm | None = None) -> HttpResponse:
    workspace, now = own_workspace(request), clock.now()
    last = now.date()
    with suppress(ValueError):
        last = max(min(date.fromisoformat(request.GET.get("to", "")), last), date(2000, 1, 1))
    days, step = board.days_to(last), timedelta(days=board.DAYS)
    context = {
        "kind": "weather",
        "days": days,
        "rows": board.rows(workspace, days, now),
        "earlier": last - step,
        "later": last + step if last < now.date() else None,
        "feeds": Feed.objects.filter(workspace=workspace),
        "silent_before": clock.real_now() - SILENT_AFTER,
        "samples": samples or SamplesForm(),
    }
    return render(request, "incoming/weather/board.html", context)


def bulletin(request: SignedInRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(ReceivedBulletin, pk=pk, workspace__provider=own_provider(request))
    request.is_practice = found.is_practice
    is_known = Product.objects.filter(workspace=found.workspace, name=found.product).exists()
    context = {"bulletin": found, "is_known": is_known}
    return render(request, "incoming/weather/bulletin.html", context)


def product(request: SignedInRequest, name: str = "") -> HttpResponse:
    own_provider(request, as_admin=True)
    own = Product.objects.filter(workspace=(workspace := own_workspace(request)))
    stored = own.filter(name=name).first()
    if "delete" in request.POST:
        if stored:
            products.remove(stored, request.user)
        return redirect("incoming:weather")
    form = ProductForm(request.POST or None, own_sender(request), stored, name)
    if form.is_valid():
        try:
            name = products.checked_name(form.cleaned_data["heading"])
            if not stored and own.filter(name=name).exists():
                messages.warning(request, "That product is in the table already. It is unchanged.")
                return redirect(own.get(name=name))
            for finding in products.put(workspace, name, form.terms(), request.user)[1]:
                messages.warning(request, finding.message)
            return redirect("incoming:weather")
        except Refused as refusal:
            for each in refusal.findings:
                form.add_error(each.field if each.field in form.fields else None, each.message)
    return render(request, "incoming/weather/product.html", {"form": form, "stored": stored})


@require_POST
def add_from_samples(request: SignedInRequest) -> HttpResponse:
    own_provider(request, as_admin=True)
    form = SamplesForm(request.POST, request.FILES)
    if form.is_valid():
        try:
            samples = form.cleaned_data["samples"]
            added = products.add_from_samples(own_workspace(request), samples, request.user)
        except Refused as refusal:
            form.add_error("samples", str(refusal))
        else:
            news = f"Added {join_first(added, 10)}. Each makes drafts until you set it to send."
            messages.success(request, news if added else "They show no heading that is new.")
            return redirect("incoming:weather")
    return show_board(request, form)


@require_POST
@transaction.atomic
def forget_feed(request: SignedInRequest, pk: int) -> HttpResponse:
    provider = own_provider(request, as_admin=True)
    feed = get_object_or_404(Feed, pk=pk, workspace__provider=provider)
    audit.record(request.user, "Feed forgotten", provider, feed.name, request=request)
    feed.delete()
    return redirect("incoming:weather")
