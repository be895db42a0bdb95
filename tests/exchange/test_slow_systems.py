"""A provider's slow webhook or mailbox is given up, and delays no other provider's."""

import threading

import pytest
from django.utils import timezone

from portal.common import http_client, stored_secrets
from portal.incoming.mail import inbox, mailboxes
from portal.incoming.models import Mailbox
from portal.publishing import webhooks
from portal.publishing.models import Event, Webhook, WebhookCall
from tests.common.slow_server import slow_server
from tests.exchange.listener import listening
from tests.support import wait_for

DRIPPING_HEADER = b"HTTP/1.1 200 OK\r\nServer: "
IMAP_GREETING = b"* OK Ready\r\n"


@pytest.fixture
def threads_ended(transactional_db):
    """The database must not be emptied under a provider's thread."""
    yield
    for thread in threading.enumerate():
        if thread.name in (webhooks.call_due.__name__, inbox.read_if_due.__name__):
            thread.join()


def queue_a_call(user, url):
    webhook = Webhook(provider=user.membership.provider, url=url, created_at=timezone.now())
    webhook.events = [Event.FAILED]
    webhooks.give_new_secret(webhook)
    webhook.save()
    webhooks.queue(webhook, Event.FAILED, {})


def name_a_mailbox(settings, user, location):
    settings.EGC_MAILBOXES = [*settings.EGC_MAILBOXES, location]
    return Mailbox.objects.create(
        provider=user.membership.provider,
        location=location,
        encrypted_password=stored_secrets.encrypt("secret", mailboxes.PASSWORD_PURPOSE),
        named_by=user,
        named_at=timezone.now(),
        due_at=timezone.now(),
    )


def error_of(mailbox):
    inbox.read(mailbox)
    mailbox.refresh_from_db()
    return mailbox.last_error


def test_a_webhook_that_drips_is_given_up(settings, navarea4, monkeypatch):
    monkeypatch.setattr(http_client, "TIMEOUT_SECONDS", 0.3)
    with slow_server(DRIPPING_HEADER) as slow:
        settings.EGC_WEBHOOK_HOSTS = [f"127.0.0.1:{slow.port}"]
        queue_a_call(navarea4, f"http://127.0.0.1:{slow.port}")
        webhooks.call_due(*webhooks.providers_due())
    assert WebhookCall.objects.get().last_result == "It did not answer (ReadTimeout)."


def test_a_slow_webhook_delays_no_other_providers(
    threads_ended, settings, navarea4, navarea11, monkeypatch
):
    monkeypatch.setattr(http_client, "TIMEOUT_SECONDS", 60)
    with listening(settings) as quick, slow_server(DRIPPING_HEADER) as slow:
        settings.EGC_WEBHOOK_HOSTS += [f"127.0.0.1:{slow.port}"]
        for _ in range(3):
            queue_a_call(navarea4, f"http://127.0.0.1:{slow.port}")
            webhooks.call_all_due()
        queue_a_call(navarea11, quick.url)
        webhooks.call_all_due()
        wait_for(lambda: WebhookCall.objects.exclude(delivered_at=None).exists())
        results = sorted(WebhookCall.objects.values_list("last_result", flat=True))
        assert results == ["", "", "", "It answered 204."]


def test_a_slow_mailbox_delays_no_other_providers(
    threads_ended, settings, navarea4, navarea11, tmp_path
):
    for folder in ("new", "cur"):
        (tmp_path / folder).mkdir()
    with slow_server(b"* OK ") as server:
        slow = name_a_mailbox(settings, navarea4, f"imap://127.0.0.1:{server.port}")
        name_a_mailbox(settings, navarea11, f"maildir://{tmp_path}")
        inbox.read_all_due()
        wait_for(lambda: Mailbox.objects.exclude(read_at=None).exists())
        slow.refresh_from_db()
        assert (slow.read_at, slow.last_error) == (None, "")


@pytest.mark.parametrize("scheme", ["imap", "imaps"])
def test_a_mailbox_that_drips_is_given_up(settings, navarea4, trusted_tls, monkeypatch, scheme):
    monkeypatch.setattr(mailboxes, "OPENING_SECONDS", 0.3)
    tls = trusted_tls if scheme == "imaps" else None
    with slow_server(IMAP_GREETING, b"* OK Wait\r\n", tls=tls) as server:
        mailbox = name_a_mailbox(settings, navarea4, f"{scheme}://127.0.0.1:{server.port}")
        assert "timed out" in error_of(mailbox)


def test_a_mailbox_that_announces_a_vast_answer_is_not_believed(settings, navarea4):
    with slow_server(IMAP_GREETING + b"* 1 FETCH (BODY[] {99999999999999}\r\n") as server:
        mailbox = name_a_mailbox(settings, navarea4, f"imap://127.0.0.1:{server.port}")
        assert "its answer is too long" in error_of(mailbox)


def test_a_mailbox_with_another_hosts_certificate_is_refused(
    settings, navarea4, trusted_tls, another_host
):
    with slow_server(IMAP_GREETING, tls=trusted_tls) as server:
        mailbox = name_a_mailbox(settings, navarea4, f"imaps://{another_host}:{server.port}")
        assert "Hostname mismatch" in error_of(mailbox)
