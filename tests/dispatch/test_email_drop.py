"""The land earth station's e-mail drop, against a real SMTP server on loopback."""

import email.policy

import pytest
from aiosmtpd.controller import Controller

from egc_core import Every, Service
from portal.broadcasts.submission import cancel, submit
from portal.demo.models import DemoMark
from portal.dispatch import health
from portal.dispatch.email_drop import check_settings
from portal.monitoring.models import Observation
from tests.support import BERMUDA, air, expire_holds, free_port, on_air, once, relay, states

ONE_REGION = {"services": (Service.SAFETYNET,), "echo": 0}


class Station:
    def __init__(self):
        self.mails, self.reply = [], "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        if self.reply.startswith("250"):
            self.mails.append(
                email.message_from_bytes(envelope.content, policy=email.policy.default)
            )
        return self.reply

    @property
    def bodies(self):
        return [mail.get_content().splitlines() for mail in self.mails]


@pytest.fixture
def station(settings):
    server = Controller(Station(), hostname="127.0.0.1", port=free_port())
    settings.EGC_LES_ADDRESS, settings.EGC_LES_URL = (
        "drop@les.invalid",
        f"smtp://127.0.0.1:{server.port}",
    )
    settings.EGC_GATEWAYS = settings.EGC_GATEWAYS | {
        "safetynet": "portal.dispatch.email_drop.EmailDrop"
    }
    server.start()
    yield server.handler
    server.stop()


@pytest.mark.parametrize(
    ("delimiter", "codes", "header"),
    [("colon", "6", "2:3:14:20N118E200:01:00"), ("space", "5", "3 14 20N118E200 01 00")],
)
def test_a_mail_has_the_header_in_the_stations_style_the_text_and_nnnn(
    station, settings, rcc, clock, delimiter, codes, header
):
    settings.EGC_LES_DELIMITER, settings.EGC_LES_CODES = delimiter, codes
    submit(rcc, relay(text="MAYDAY RELAY\n.\n" + "LONG " * 300, **ONE_REGION))
    air(clock)
    assert station.bodies == [[header, "MAYDAY RELAY", ".", ("LONG " * 300).strip(), "NNNN"]]
    assert station.mails[0]["To"] == "drop@les.invalid"


def test_the_portal_does_the_repeating_and_a_cancel_stops_it(station, rcc, clock):
    sent = submit(rcc, relay(repeat=Every(60), **ONE_REGION | {"echo": 1}))
    for minutes in (0, 6, 54):
        air(clock, minutes=minutes)
    cancel(sent, by=rcc)
    air(clock, hours=2)
    assert [body[0].split(":")[4] for body in station.bodies] == ["01"] * 3
    assert (states(sent)[:3], on_air(), Observation.objects.count()) == (["handed_over"] * 3, [], 0)


def test_the_pages_say_handed_over_never_on_air_and_give_its_limits(station, desk, navarea4, clock):
    sent = submit(navarea4, once(area=BERMUDA, **ONE_REGION))
    air(clock)
    page = desk.get(sent.get_absolute_url()).text
    assert ('data-state="handed_over"' in page, 'data-state="on_air"' in page) == (True, False)
    assert all(words in page for words in ("print repeats again", "go on air twice"))
    assert "Nothing sent on SafetyCast or SafetyLink reaches real ships" in page


@pytest.mark.parametrize(
    ("reply", "state"), [("451 Later", "handed_over"), ("554 Never", "failed")]
)
def test_a_passing_refusal_is_retried_and_a_final_one_is_not(station, rcc, clock, reply, state):
    station.reply, sent = reply, submit(rcc, relay(**ONE_REGION))
    air(clock)
    station.reply = "250 OK"
    expire_holds()
    air(clock)
    assert (states(sent), len(station.mails)) == ([state], int(state == "handed_over"))


def test_the_health_check_asks_the_mail_server(station, settings, db):
    health.pass_beat("safetynet")
    assert (health.beats()["safetynet"], station.mails) == (True, [])
    settings.EGC_LES_URL = f"smtp://127.0.0.1:{free_port()}"
    health.pass_beat("safetynet")
    assert not health.beats()["safetynet"]


def test_a_demos_database_never_sends_to_a_station(station, rcc, clock):
    DemoMark.objects.create()
    sent = submit(rcc, relay(**ONE_REGION))
    air(clock)
    assert (station.mails, states(sent)) == ([], ["failed"])


def test_wrong_settings_are_named(station, settings):
    settings.EGC_LES_DELIMITER = "tab"
    assert ["EGC_LES_DELIMITER" in each.msg for each in check_settings()] == [True]
