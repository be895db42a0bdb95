"""Call a provider's own systems, from an outbox, with the signatures of Standard Webhooks."""

import base64
import hmac
import json
import logging
import secrets
import time
from collections.abc import Mapping
from datetime import datetime, timedelta
from http import HTTPStatus
from typing import Any

import httpx
from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder

from portal.common import clock, stored_secrets
from portal.common.http_client import client_for
from portal.common.task_limits import release_database
from portal.config.ports import is_unprotected
from portal.exchange.models import Event, Webhook, WebhookCall

logger = logging.getLogger(__name__)

TEST_EVENT = "test"
# The waits between attempts, as Standard Webhooks advises. They come to about three days.
RETRY_AFTER = [
    timedelta(seconds=5),
    *(timedelta(minutes=minutes) for minutes in (5, 30)),
    *(timedelta(hours=hours) for hours in (2, 5, 10, 14, 20, 24)),
]
RESERVED_FOR = timedelta(minutes=2)  # If its worker dies, a call is due again after this.
SECONDS_PER_TASK = 10
KEPT_FOR = timedelta(days=30)
_PURPOSE = "portal.exchange.webhooks"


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


def providers_due() -> set[int]:
    due = WebhookCall.objects.filter(due_at__lte=clock.real_now())
    return set(due.order_by().values_list("webhook__provider", flat=True).distinct())


def call_due(provider_id: int) -> None:
    """A webhook that fails is left until the next round, so that it holds up no other."""
    stop_at, failing = time.monotonic() + SECONDS_PER_TASK, list[int]()
    own = WebhookCall.objects.filter(webhook__provider=provider_id).select_related("webhook")
    due = own.filter(due_at__lte=clock.real_now())
    while time.monotonic() < stop_at and (
        call := due.exclude(webhook__in=failing).order_by("due_at").first()
    ):
        call.attempts += 1
        # Of two workers that have read the same call, only one finds it still due here.
        reserved = {"due_at": clock.real_now() + RESERVED_FOR, "attempts": call.attempts}
        unchanged = WebhookCall.objects.filter(pk=call.pk, due_at=call.due_at)
        if unchanged.update(**reserved) and not _attempt(call):
            failing.append(call.webhook_id)


def _attempt(call: WebhookCall) -> bool:
    status, result = _post(call)
    now, is_delivered = clock.real_now(), 200 <= status < 300
    is_final = is_delivered or status == HTTPStatus.GONE or call.event == TEST_EVENT
    waits = [] if is_final else RETRY_AFTER[call.attempts - 1 :]
    if not is_delivered:
        logger.warning("The webhook %s failed. %s", call.webhook, result)
    WebhookCall.objects.filter(pk=call.pk).update(
        due_at=now + waits[0] if waits else None,
        delivered_at=now if is_delivered else None,
        last_result=result,
    )
    return is_delivered


def _post(call: WebhookCall) -> tuple[int, str]:
    """The status, or 0 if there is none, and words for the log. No redirect is followed."""
    url = call.webhook.url
    if refusal := why_not_allowed(url):
        return 0, refusal
    if not (secret := stored_secrets.decrypt(call.webhook.encrypted_secret, _PURPOSE)):
        return 0, "The portal's secret key has changed. Make a new secret for this webhook."
    name, timestamp = f"msg_{call.pk.hex}", str(int(clock.real_now().timestamp()))
    key = base64.b64decode(secret.removeprefix("whsec_"))
    signature = hmac.digest(key, f"{name}.{timestamp}.{call.body}".encode(), "sha256")
    headers = {
        "Content-Type": "application/json",
        "webhook-id": name,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }
    release_database()
    try:  # As a stream, so that the answer's body is never read.
        with (
            client_for(url) as client,
            client.stream("POST", url, content=call.body, headers=headers) as answer,
        ):
            return answer.status_code, f"It answered {answer.status_code}."
    except httpx.HTTPError as failure:
        return 0, f"It did not answer ({type(failure).__name__})."


def forget_old() -> None:
    WebhookCall.objects.filter(created_at__lt=clock.real_now() - KEPT_FOR, due_at=None).delete()
