"""Call a provider's own systems, from an outbox, with the signatures of Standard Webhooks."""

import base64
import json
import logging
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from http import HTTPStatus
from typing import Any

import httpx
import standardwebhooks
from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.http import parse_http_date_safe

from portal.common import background, clock, stored_secrets
from portal.common.background import release_database
from portal.common.http_client import client_for
from portal.config.ports import is_unprotected
from portal.publishing.models import Event, Webhook, WebhookCall

logger = logging.getLogger(__name__)

TEST_EVENT = "test"
# The waits between attempts, as Standard Webhooks advises. They come to about three days.
RETRY_AFTER = [
    timedelta(seconds=5),
    *(timedelta(minutes=minutes) for minutes in (5, 30)),
    *(timedelta(hours=hours) for hours in (2, 5, 10, 14, 20, 24)),
]
LONGEST_PAUSE = timedelta(hours=24)  # whatever a Retry-After header asks for
RESERVED_FOR = timedelta(minutes=2)  # If its worker dies, a call is due again after this.
SECONDS_PER_TASK = 10
KEPT_FOR = timedelta(days=30)
_PURPOSE = "portal.exchange.webhooks"
_TURNED_OFF = "The webhook was turned off."


@dataclass(frozen=True)
class _Answer:
    result: str  # words for the log
    status: int = 0
    retry_after: str = ""


def why_not_allowed(url: str) -> str:
    """The URL is read by the library that will call it, so the two cannot see different hosts."""
    try:
        parts = httpx.URL(url)
        is_plain = is_unprotected(str(parts))
    except (httpx.InvalidURL, ValueError):
        return "This is not a URL."
    if parts.scheme not in ("http", "https") or is_plain or parts.userinfo:
        return "Give a URL that begins with https://, and has no user name in it."
    if parts.netloc.decode() not in settings.EGC_WEBHOOK_HOSTS:
        return f"The portal's administrator has not allowed the host {parts.netloc.decode()}."
    return ""


def give_new_secret(webhook: Webhook) -> str:
    """Return it, to be shown once."""
    secret = f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"
    webhook.encrypted_secret = stored_secrets.encrypt(secret, _PURPOSE)
    return secret


def queue_for_all(provider_id: int, event: Event, at: datetime, data: Mapping[str, Any]) -> None:
    for webhook in Webhook.objects.filter(provider=provider_id, created_at__lte=at):
        if event in webhook.events:
            queue(webhook, event, data)


def queue(webhook: Webhook, event: str, data: Mapping[str, Any]) -> None:
    body = json.dumps(
        {"type": event, "timestamp": clock.now(), "data": data}, cls=DjangoJSONEncoder
    )
    now = clock.real_now()
    webhook.calls.create(event=event, body=body, created_at=now, due_at=now)
    background.wake(call_all_due)


def _not_held_back() -> QuerySet[WebhookCall]:
    """A pause holds back all of a webhook's calls, except a test that a person has asked for."""
    is_paused = Q(webhook__paused_until__gt=clock.real_now())
    return WebhookCall.objects.exclude(is_paused & ~Q(event=TEST_EVENT))


def providers_due() -> set[int]:
    due = background.due(_not_held_back()).order_by()
    return set(due.values_list("webhook__provider", flat=True).distinct())


def call_all_due() -> None:
    background.each_in_its_own_thread(call_due, providers_due())


def call_due(provider_id: int) -> None:
    """A webhook that fails is left until the next round, so that it holds up no other."""
    failing: list[int] = []

    def waiting() -> QuerySet[WebhookCall]:
        own = _not_held_back().filter(webhook__provider=provider_id)
        return own.exclude(webhook__in=failing).select_related("webhook")

    for call in background.take_in_turn(
        waiting, reserved_for=RESERVED_FOR, seconds=SECONDS_PER_TASK
    ):
        if not _attempt(call):
            failing.append(call.webhook_id)


def _attempt(call: WebhookCall) -> bool:
    row, is_test = WebhookCall.objects.filter(pk=call.pk), call.event == TEST_EVENT
    if call.webhook.turned_off_at and not is_test:
        row.update(due_at=None, last_result=_TURNED_OFF)  # The log shows what it has missed.
        return True
    answer, now = _post(call), clock.real_now()
    if 200 <= answer.status < 300:
        row.update(due_at=None, delivered_at=now, last_result=answer.result)
        return True
    logger.warning("The webhook %s failed. %s", call.webhook, answer.result)
    # The answer says nothing of another URL that the webhook has been given meanwhile.
    webhook = Webhook.objects.filter(pk=call.webhook_id, url=call.webhook.url)
    waits = [] if is_test else RETRY_AFTER[call.attempts - 1 :]
    pause = _pause_asked_for(answer.retry_after, now)
    with transaction.atomic():
        if answer.status == HTTPStatus.GONE and webhook.update(turned_off_at=now):
            call.webhook.calls.exclude(due_at=None).update(due_at=None, last_result=_TURNED_OFF)
            waits = []
        elif pause:
            webhook.update(paused_until=now + pause)
        row.update(due_at=now + max(waits[0], pause) if waits else None, last_result=answer.result)
    return False


def _pause_asked_for(retry_after: str, now: datetime) -> timedelta:
    """The header gives a number of seconds, or a date (RFC 9110, 10.2.3)."""
    if retry_after.isdecimal():
        seconds = float(retry_after)
    else:
        seconds = (parse_http_date_safe(retry_after) or 0) - now.timestamp()
    return timedelta(seconds=max(0, min(seconds, LONGEST_PAUSE.total_seconds())))


def _post(call: WebhookCall) -> _Answer:
    """No redirect is followed."""
    url = call.webhook.url
    if refusal := why_not_allowed(url):
        return _Answer(refusal)
    if not (secret := stored_secrets.decrypt(call.webhook.encrypted_secret, _PURPOSE)):
        return _Answer("The portal's secret key has changed. Make a new secret for this webhook.")
    name, now = f"msg_{call.pk.hex}", clock.real_now()
    headers = {
        "Content-Type": "application/json",
        "webhook-id": name,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": standardwebhooks.Webhook(secret).sign(name, now, call.body),
    }
    release_database()
    try:  # As a stream, so that the answer's body is never read.
        with (
            client_for(url) as client,
            client.stream("POST", url, content=call.body, headers=headers) as answer,
        ):
            status = answer.status_code
            return _Answer(f"It answered {status}.", status, answer.headers.get("Retry-After", ""))
    except httpx.HTTPError as failure:
        return _Answer(f"It did not answer ({type(failure).__name__}).")


def forget_old() -> None:
    WebhookCall.objects.filter(created_at__lt=clock.real_now() - KEPT_FOR, due_at=None).delete()
