"""Webhooks and mailing lists hear of each event once, and never of practice."""

from datetime import UTC, datetime, timedelta

import pytest
import standardwebhooks
from django.utils import timezone

from egc_core import MessageType
from portal.broadcasts.submission import cancel, submit
from portal.common import clock as clocks
from portal.dispatch.gateways import PermanentError
from portal.publishing import announcements, webhooks
from portal.publishing.models import Event, Webhook, WebhookCall
from tests.exchange.listener import listening
from tests.support import TEXT, air, alarms, once, relay, sign_in, warning

NEW = "/desk/sharing/webhooks/new/"


@pytest.fixture
def system(settings):
    with listening(settings) as server:
        yield server


def subscribe(client, system):
    """Return a function that makes the calls, and has a library check their signatures."""
    secret = client.post(NEW, {"url": system.url, "events": list(Event)}).context["secret"]

    def heard():
        system.calls.clear()
        announcements.announce_all()
        for provider_id in webhooks.providers_due():
            webhooks.call_due(provider_id)
        return [standardwebhooks.Webhook(secret).verify(*call) for call in system.calls]

    return heard


def kinds(events):
    return [each["type"] for each in events]


def test_each_event_is_told_once_with_a_signature(desk, navarea4, system, clock, faults):
    heard = subscribe(desk, system)
    sent = submit(navarea4, warning())
    submit(navarea4, warning(practice=True))
    assert heard() == []
    air(clock)
    (on_air,) = heard()
    assert (on_air["type"], on_air["data"]["text"], on_air["data"]["simulated"]) == (
        "broadcast.on_air",
        sent.text,
        True,
    )
    cancel(sent, by=navarea4)
    assert (kinds(heard()), heard()) == (["broadcast.cancelled"], [])

    def refuse(_):
        raise PermanentError("no")

    faults.before_hand_over = refuse
    submit(navarea4, once())
    air(clock, minutes=10)
    assert alarms()
    assert sorted(kinds(heard())) == ["alarm.raised", "broadcast.failed"]


def test_the_words_of_sar_traffic_stay_in_the_portal(rcc, client, system, clock):
    heard = subscribe(sign_in(client, rcc), system)
    submit(rcc, relay())
    air(clock)
    assert [(each["data"]["text"], each["data"]["area_label"]) for each in heard()] == [
        (None, None)
    ]


@pytest.mark.parametrize("status", [500, 302])
def test_a_call_is_tried_again_under_the_same_id_and_is_logged(
    desk, navarea4, system, clock, status
):
    heard, system.status = subscribe(desk, system), status
    submit(navarea4, warning())
    air(clock)
    assert (len(heard()), first_id := system.calls[0][1]["webhook-id"], heard()) == (
        1,
        first_id,
        [],
    )
    page = Webhook.objects.get().get_absolute_url()
    assert f"It answered {status}." in desk.get(page).text
    system.status = 200
    WebhookCall.objects.update(due_at=timezone.now())
    assert (len(heard()), system.calls[0][1]["webhook-id"]) == (1, first_id)
    assert "Delivered" in desk.get(page).text


def test_a_call_is_given_up_in_the_end(desk, system):
    subscribe(desk, system)
    system.status = 500
    webhooks.queue(Webhook.objects.get(), Event.FAILED, {})
    while WebhookCall.objects.exclude(due_at=None).update(due_at=timezone.now()):
        webhooks.call_due(*webhooks.providers_due())
    assert len(system.calls) == 10


@pytest.mark.parametrize("way", ["button", "new URL"])
def test_after_410_nothing_is_called_until_it_is_turned_on_again(desk, system, way):
    heard, system.status = subscribe(desk, system), 410
    webhook = Webhook.objects.get()
    page = webhook.get_absolute_url()
    webhooks.queue(webhook, Event.FAILED, {}), webhooks.queue(webhook, Event.ALARM, {})
    assert kinds(heard()) == [Event.FAILED]
    system.status = 204
    webhooks.queue(webhook, Event.CANCELLED, {})
    assert heard() == []
    assert "Turned off" in desk.get("/desk/sharing/").text
    assert desk.get(page).text.count("The webhook was turned off.") == 2
    changed = {"url": f"{system.url}/new", "events": list(Event)}
    desk.post(page, {"action": "turn_on"} if way == "button" else changed)
    webhooks.queue(webhook, Event.ON_AIR, {})
    assert kinds(heard()) == [Event.ON_AIR]
    assert "Turned off" not in desk.get("/desk/sharing/").text


@pytest.mark.parametrize(
    ("retry_after", "seconds"),
    [
        ("120", 120),
        ("Wed, 10 Mar 2027 07:00:00 GMT", 3600),
        ("Wed Mar 10 06:10:00 2027", 600),
        ("9" * 400, 86400),
        ("Fri, 31 Dec 9999 23:59:59 GMT", 86400),
        *((unusable, 5) for unusable in ("1", "-60", "soon", "Mon, 01 Mar 2027 00:00:00 GMT")),
    ],
)
def test_retry_after_is_heeded_within_bounds(desk, system, monkeypatch, retry_after, seconds):
    subscribe(desk, system)
    now = datetime(2027, 3, 10, 6, tzinfo=UTC)
    monkeypatch.setattr(clocks, "real_now", lambda: now)
    system.status, system.retry_after = 429, retry_after
    webhooks.queue(Webhook.objects.get(), Event.FAILED, {})
    webhooks.call_due(*webhooks.providers_due())
    assert WebhookCall.objects.get().due_at == now + timedelta(seconds=seconds)


def test_retry_after_holds_back_the_webhooks_other_calls_too(desk, system, monkeypatch):
    heard, webhook = subscribe(desk, system), Webhook.objects.get()
    system.status, system.retry_after = 503, "60"
    webhooks.queue(webhook, Event.FAILED, {})
    heard()
    system.status = 204
    webhooks.queue(webhook, Event.ALARM, {})
    assert heard() == []
    assert "has asked not to be called" in desk.get(webhook.get_absolute_url()).text
    later = clocks.real_now() + timedelta(seconds=61)
    monkeypatch.setattr(clocks, "real_now", lambda: later)
    assert sorted(kinds(heard())) == [Event.ALARM, Event.FAILED]


def test_the_test_button_calls_it_and_the_secret_is_shown_only_once(desk, system):
    heard = subscribe(desk, system)
    page = desk.post(Webhook.objects.get().get_absolute_url(), {"action": "test"}, follow=True)
    assert (kinds(heard()), "whsec_" in page.text) == (["test"], False)


@pytest.mark.parametrize(
    "url",
    [
        "https://other.example/",
        "https://hooks.example.other.example/",
        "https://hooks.example@other.example/",
        "https://hooks.example:8443/",
        "http://hooks.example/",
        "ftp://hooks.example/",
        "https://[",
    ],
)
def test_only_an_allowed_host_is_accepted(desk, settings, url):
    settings.EGC_WEBHOOK_HOSTS = ["hooks.example"]
    assert desk.post(NEW, {"url": url, "events": list(Event)}).context["form"].has_error("url")
    assert webhooks.why_not_allowed("https://HOOKS.example/path") == ""


def test_a_host_that_is_no_longer_allowed_is_not_called(desk, system, settings):
    heard = subscribe(desk, system)
    webhooks.queue(Webhook.objects.get(), Event.FAILED, {})
    settings.EGC_WEBHOOK_HOSTS = []
    assert (heard(), "not allowed" in WebhookCall.objects.get().last_result) == ([], True)


def test_a_list_gets_its_types_when_they_air_and_hears_of_a_stop(desk, navarea4, clock, posted):
    fields = {"name": "Ports", "types": ["navigational_warning"]}
    path = "/desk/sharing/lists/new/"
    assert (
        "not an e-mail address" in desk.post(path, fields | {"addresses": "a@example.org b"}).text
    )
    desk.post(path, fields | {"addresses": '"Port, North" <a@example.org>'})
    sent = submit(navarea4, warning())
    submit(navarea4, warning(text="PRACTICE.", practice=True))
    submit(navarea4, warning(type=MessageType.PIRACY_ATTACK, text="ATTACK.", accept_warnings=True))
    air(clock)
    announcements.announce_all(), announcements.announce_all()
    (mail,) = posted()
    assert (mail.to, mail.subject) == (
        ["a@example.org"],
        "[EGC Portal] Simulation. NAVAREA IV 1/27",
    )
    assert TEXT in mail.body
    cancel(sent, by=navarea4)
    announcements.announce_all()
    assert ["Stopped: NAVAREA IV 1/27" in each.subject for each in posted()] == [True]
