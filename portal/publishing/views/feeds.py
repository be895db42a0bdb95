"""The public feeds and the public PDF. They hold only what the public page may show."""

import hashlib
import threading
from datetime import datetime, timedelta
from http import HTTPStatus
from typing import Any
from uuid import UUID

from django import forms
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.feedgenerator import Atom1Feed
from django.utils.html import escape
from django.views.decorators.http import conditional_page, require_safe

from egc_core.exchange.safe_xml import printable
from portal.broadcasts.models import InForceMessage, InForceQuerySet
from portal.broadcasts.views.public import InForceFilter, list_notice, public_list, publishable
from portal.common import clock, rate_limits
from portal.outbox.outbox import site_url
from portal.publishing import exports, printing
from portal.publishing.models import FeedVersion

# A Cancel stays in the CAP feed this long, so that every aggregator sees it.
ENDINGS_SHOWN_FOR = timedelta(hours=48)
_NEVER = datetime.fromisoformat("2000-01-01T00:00Z")
_TICK = timedelta(seconds=1)  # Feed readers ignore fractions of a second.

# Making a PDF takes the interpreter that a distress relay needs, so strangers get one at a time.
_printer = threading.Lock()


class _Feed(Atom1Feed):
    def latest_post_date(self) -> datetime:
        """It moves forward whenever the feed changes, even if that is by losing an entry."""
        content = [self.feed["subtitle"], *sorted(each["unique_id"] for each in self.items)]
        digest = hashlib.sha256(repr(content).encode()).hexdigest()
        newest = super().latest_post_date() if self.items else _NEVER
        first = {"digest": digest, "updated_at": newest}
        last, _ = FeedVersion.objects.get_or_create(name=self.feed["name"], defaults=first)
        if last.digest == digest:
            return last.updated_at
        is_entry_new = newest > last.updated_at + _TICK
        updated_at = newest if is_entry_new else max(clock.now(), last.updated_at + _TICK)
        earlier = FeedVersion.objects.filter(pk=last.pk, updated_at__lt=updated_at)
        earlier.update(digest=digest, updated_at=updated_at)
        return updated_at

    def add_item_elements(self, handler: Any, item: dict[str, Any]) -> None:
        super().add_item_elements(handler, item)
        if item.get("is_cap"):
            link = {"rel": "related", "type": exports.CAP_CONTENT_TYPE, "href": item["link"]}
            handler.addQuickElement("link", "", link)


def _feed(request: HttpRequest, filters: forms.Form, title: str) -> _Feed:
    notice = list_notice(filters)
    return _Feed(
        title=title,
        link=site_url() + reverse("broadcasts:public"),
        description="",
        subtitle=f"This feed does not replace the broadcast. {notice}".strip(),
        feed_url=site_url() + request.get_full_path(),
        feed_guid=site_url() + request.get_full_path(),
        language="en",
        # Not its URL, of which a stranger could make any number.
        name=" ".join([request.path, *(str(each) for each in filters.cleaned_data.values())]),
    )


def _add(feed: _Feed, message: InForceMessage, **fields: Any) -> None:
    broadcast = message.broadcast
    usual = {
        "title": printable(f"{broadcast.name}, {broadcast.area_label}"),
        "link": f"{site_url()}{reverse('broadcasts:public')}#{broadcast.reference}",
        "description": f"<pre>{escape(printable(broadcast.text))}</pre>",  # Atom's summary is HTML.
        "unique_id": message.pk.urn,
        "author_name": printable(message.provider.name),
        "pubdate": message.issued_at,
        "updateddate": message.aired_at,
        "categories": [broadcast.type, broadcast.priority],
    }
    feed.add_item(**usual | fields)


def _answer(feed: _Feed) -> HttpResponse:
    headers = {"Access-Control-Allow-Origin": "*"}
    return HttpResponse(feed.writeString("utf-8"), feed.content_type, headers=headers)


@public_list
def atom(request: HttpRequest, filters: forms.Form, messages: list[InForceMessage]) -> HttpResponse:
    feed = _feed(request, filters, "Warnings and forecasts in force")
    for message in messages:
        _add(feed, message)
    return _answer(feed)


def _public_alerts() -> InForceQuerySet:
    """The warnings in force, and those that have lately ended, which includes every Cancel."""
    now, warnings = clock.now(), publishable().filter(broadcast__type__in=exports.CAP_TYPES)
    return warnings.in_force(now) | warnings.filter(ended_at__gt=now - ENDINGS_SHOWN_FOR)


@public_list
def cap_feed(request: HttpRequest, filters: forms.Form, _: object) -> HttpResponse:
    feed = _feed(request, filters, "Warnings as CAP alerts")
    for message in InForceFilter(request.GET, _public_alerts()).qs:
        if exports.was_stopped(message):
            link = site_url() + reverse("publishing:public_cap_cancel", args=[message.pk])
            title = printable(f"Cancelled: {message.broadcast.name}")
            _add(
                feed,
                message,
                link=link,
                unique_id=link,
                title=title,
                updateddate=message.ended_at,
                is_cap=True,
            )
        elif not message.ended_by_id:  # Otherwise the Update or Cancel stands in its place.
            link = site_url() + reverse("publishing:public_cap", args=[message.pk])
            _add(feed, message, link=link, is_cap=True)
    return _answer(feed)


@login_not_required
@rate_limits.public_page
@require_safe
@conditional_page
def cap_alert(request: HttpRequest, pk: UUID, *, is_cancel: bool = False) -> HttpResponse:
    message = get_object_or_404(_public_alerts(), pk=pk)
    if is_cancel and not exports.was_stopped(message):
        raise Http404
    return exports.as_cap(message.broadcast, original=not is_cancel).as_response()


@public_list
def pdf(request: HttpRequest, filters: forms.Form, messages: list[InForceMessage]) -> HttpResponse:
    if not _printer.acquire(blocking=False):
        return HttpResponse(
            "Another list is being made. Try again in a few seconds.\n",
            "text/plain",
            HTTPStatus.TOO_MANY_REQUESTS,
            headers={"Retry-After": 5, "Cache-Control": "no-store"},
        )
    try:
        title, notice = "Warnings and forecasts in force", list_notice(filters)
        content = printing.in_force_pdf(messages, title, clock.now(), notice)
    finally:
        _printer.release()
    return exports.File("in-force.pdf", "application/pdf", content).as_response()
