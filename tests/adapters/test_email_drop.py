"""The land earth station's e-mail drop, against a real SMTP server on loopback."""

import asyncio
import email.policy

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from egc_core import Every, Service
from portal.adapters import email_drop
from portal.adapters.email_drop import check_settings
from portal.broadcasts.submission import cancel, submit
from portal.demo.models import DemoMark
from portal.dispatch import handover, health, tasks
from portal.dispatch.gateways import GatewayError, gateway_for
from portal.monitoring.models import Observation
from tests.support import BERMUDA, air, expire_holds, free_port, on_air, once, relay, states

ONE_REGION = {"services": (Service.SAFETYNET,), "echo": 0}
DROP, SIMULATOR = (
    "portal.adapters.email_drop.EmailDrop",
    "portal.simulator.gateway.SimulatedGateway",
)


def use(settings, gateway):
    settings.EGC_GATEWAYS = settings.EGC_GATEWAYS | {"safetynet": gateway}
    settings.EGC_LES_LAYOUT = settings.EGC_LES_LAYOUT or "body"


class Station:
    def __init__(self):
        self.mails, self.reply, self.reply_to_address, self.delay = [], "250 OK", "250 OK", 0

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        envelope.rcpt_tos.append(address)
        return self.reply_to_address

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        if self.reply.startswith("250"):
            self.mails.append(
                email.message_from_bytes(envelope.content, policy=email.policy.default)
            )
        await asyncio.sleep(self.delay)
        return self.reply

    @property
    def bodies(self):
        return [mail.get_payload().splitlines() for mail in self.mails]  # with no MIME decoding


@pytest.fixture
def station(settings):
    server = Controller(Station(), hostname="127.0.0.1", port=free_port())
    settings.EGC_LES_ADDRESS, settings.EGC_LES_URL = (
        "drop@les.invalid",
        f"smtp://127.0.0.1:{server.port}",
    )
    settings.DEFAULT_FROM_EMAIL = "RCC <rcc@example.org>"
    use(settings, DROP)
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
    settings.EGC_LES_ADDRESS = "IOR=other@les.invalid, POR=drop@les.invalid"
    submit(rcc, relay(text="MAYDAY RELAY X=1\n.\n" + "LONG " * 300, **ONE_REGION))
    air(clock)
    folded = [" ".join(["LONG"] * words) for words in (198, 102)]
    assert station.bodies == [[header, "MAYDAY RELAY X=1", ".", *folded, "NNNN"]]
    assert station.mails[0]["To"] == "drop@les.invalid"


def test_an_ocean_region_without_an_address_fails_and_says_so(station, settings, rcc, clock):
    settings.EGC_LES_ADDRESS = "IOR=other@les.invalid"
    sent = submit(rcc, relay(**ONE_REGION))
    air(clock)
    row = sent.deliveries.get().transmissions.get()
    assert (row.state, "no address for POR" in row.detail, station.mails) == ("failed", True, [])


def test_what_was_written_for_the_simulator_never_reaches_the_station(
    station, settings, rcc, clock, api_as
):
    use(settings, SIMULATOR)
    sent = submit(rcc, relay(repeat=Every(60), **ONE_REGION))
    air(clock)
    use(settings, DROP)
    for _ in range(2):
        air(clock, hours=1)
    assert (station.mails, states(sent)) == ([], ["on_air", "withheld", "withheld"])
    assert api_as(rcc).get(f"/api/v1/broadcasts/{sent.pk}").json()["deliveries"][0]["simulated"]


def test_what_was_written_for_real_ships_waits_for_a_worker_with_the_drop(
    station, settings, rcc, clock
):
    sent = submit(rcc, relay(**ONE_REGION))
    use(settings, SIMULATOR)
    air(clock)
    assert (on_air(), states(sent)) == ([], ["scheduled"])
    use(settings, DROP)
    air(clock)
    assert (len(station.mails), states(sent)) == (1, ["handed_over"])


def test_a_cancel_is_not_confirmed_while_a_mail_may_still_air(station, rcc, clock):
    sent = submit(rcc, relay(**ONE_REGION))
    claims = handover.claim("safetynet", distress=True)
    cancel(sent, by=rcc)
    tasks.follow_up("safetynet")
    assert not sent.cancel_confirmed
    handover.record(handover.attempt(claims))
    tasks.follow_up("safetynet")
    assert (sent.cancel_result, states(sent)) == ("may_still_air", ["handed_over"])
    clock.advance(minutes=59)
    assert not sent.cancel_confirmed
    clock.advance(minutes=2)
    assert (sent.cancel_confirmed, sent.cancel_result) == (True, "too_late")


def test_a_cancel_stops_a_mail_that_waits_behind_another(station, navarea4, clock, monkeypatch):
    _, second = (submit(navarea4, once(text=t, area=BERMUDA, **ONE_REGION)) for t in "AB")
    attempt = handover.attempt

    def cancel_meanwhile(claims):
        cancel(second, by=navarea4)
        return attempt(claims)

    monkeypatch.setattr(handover, "attempt", cancel_meanwhile)
    air(clock)
    assert ({body[-2] for body in station.bodies}, set(states(second))) == ({"A"}, {"cancelled"})


def test_a_mail_that_draws_no_reply_goes_at_most_twice(station, rcc, clock, monkeypatch):
    monkeypatch.setattr(email_drop, "LAST_REPLY_SECONDS", 0.3)
    station.delay, sent = 30, submit(rcc, relay(**ONE_REGION))
    for _ in range(4):
        air(clock)
        expire_holds()
    assert (len(station.mails), states(sent)) == (2, ["failed"])
    assert "may have gone twice" in sent.deliveries.get().transmissions.get().detail


def test_a_refused_login_fails_the_health_check_and_loses_nothing(station, rcc, clock):
    station.reply_to_address = "530 Authentication required"
    sent = submit(rcc, relay(**ONE_REGION))
    air(clock)
    health.probe_gateway("safetynet")
    assert not health.gateways_answering()["safetynet"]
    assert "Authentication required" in sent.deliveries.get().transmissions.get().detail
    station.reply_to_address = "250 OK"
    expire_holds()
    air(clock)
    assert (len(station.mails), states(sent)) == (1, ["handed_over"])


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
    assert "Simulation." not in page  # The other services are off, now that the portal is live.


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
    health.probe_gateway("safetynet")
    assert (health.gateways_answering()["safetynet"], station.mails) == (True, [])
    settings.EGC_LES_URL = f"smtp://127.0.0.1:{free_port()}"
    health.probe_gateway("safetynet")
    assert not health.gateways_answering()["safetynet"]


def test_a_demos_database_never_sends_to_a_station(station, rcc, clock):
    DemoMark.objects.create()
    sent = submit(rcc, relay(**ONE_REGION))
    air(clock)
    assert (station.mails, states(sent)) == ([], ["failed"])


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("EGC_LES_DELIMITER", "tab", "EGC_LES_DELIMITER"),
        ("EGC_LES_ADDRESS", "nonsense", "EGC_LES_ADDRESS"),
        ("EGC_LES_ADDRESS", "MARS=drop@les.invalid", "EGC_LES_ADDRESS"),
        ("EGC_LES_CODES", "5", "give each its own"),
        ("DEFAULT_FROM_EMAIL", "egc-portal@localhost", "EGC_EMAIL_FROM"),
    ],
)
def test_wrong_settings_are_named(station, settings, name, value, words):
    setattr(settings, name, value)
    assert [words in each.msg for each in check_settings()] == [True]


@pytest.mark.parametrize("url", ["submission://rcc:mail@", "smtp://rcc:mail@", "smtp://"])
def test_the_command_can_go_in_the_subject_over_starttls_with_a_login(
    settings, rcc, clock, trusted_tls, url
):
    server = Controller(
        Station(),
        hostname="127.0.0.1",
        port=free_port(),
        tls_context=trusted_tls,
        require_starttls=True,
        auth_required="@" in url,
        authenticator=lambda *given: AuthResult(
            success=given[-1].password == b"mail", handled=False
        ),
    )
    settings.EGC_LES_URL = f"{url}127.0.0.1:{server.port}"
    settings.EGC_LES_ADDRESS, settings.DEFAULT_FROM_EMAIL = "drop@les.invalid", "rcc@example.org"
    settings.EGC_LES_LAYOUT, settings.EGC_LES_USER, settings.EGC_LES_PASSWORD = "subject", "u", "p"
    use(settings, DROP)
    server.start()
    try:
        submit(rcc, relay(text="MAYDAY RELAY\n.U.S. SHIP", **ONE_REGION))
        air(clock)
    finally:
        server.stop()
    subjects = sorted(mail["Subject"] for mail in server.handler.mails)
    assert subjects == ["egc 2,3,14,20n118e200,1,0"]
    expected = ["Userid: u", "Password: p", "", "MAYDAY RELAY", ".U.S. SHIP", "NNNN"]
    assert server.handler.bodies[0] == expected


def test_the_stations_password_never_goes_in_clear_to_another_machine(
    station, settings, rcc, clock, another_host
):
    settings.EGC_LES_URL = settings.EGC_LES_URL.replace("127.0.0.1", another_host)
    settings.EGC_LES_LAYOUT, settings.EGC_LES_USER, settings.EGC_LES_PASSWORD = "subject", "u", "p"
    sent = submit(rcc, relay(**ONE_REGION))
    air(clock)
    assert (station.mails, states(sent)[0]) == ([], "sending")
    with pytest.raises(GatewayError, match="does not offer STARTTLS"):
        gateway_for("safetynet").probe()
