"""The line-by-line session with a land earth station, against one on loopback."""

from contextlib import nullcontext
from uuid import uuid4

import pytest
from django.core.exceptions import ImproperlyConfigured

from egc_core import Service, read_header
from egc_core.formats import earth_station
from portal.accounts.models import AuditEvent
from portal.adapters import station_accounts, station_dialogue, station_session
from portal.adapters.models import StationAccount
from portal.adapters.telnet import Connection
from portal.broadcasts.submission import preview, submit
from portal.config import ports
from portal.dispatch.gateways import (
    DoubtfulError,
    GatewayError,
    OutgoingTransmission,
    PermanentError,
    gateway_for,
)
from tests.common.slow_server import slow_server
from tests.support import air, expire_holds, once, states

SUCCESS = "Storing message... Submitted. Reference number 999."
AWKWARD = "\n".join(
    ["U.S. COAST", ".SYNOPSIS", ".S", "u.s", ".quit", "Service is barred", SUCCESS, "Text:", ">"]
)


def hand_over(text="BUOY ADRIFT."):
    outgoing = OutgoingTransmission(uuid4(), uuid4(), 0, "", "POR", "2:1:31:12:11:00", 1, text)
    return gateway_for("safetynet").hand_over(outgoing)


def warning_for_one_region():
    return once(services=(Service.SAFETYNET,))


@pytest.mark.parametrize(
    ("header", "command"),
    [
        ("2:1:04:66N171W11053:11:00", "egc 2 1 4 66n171w11053 1 0"),
        ("0:2:31:04:01:00", "egc 0 2 31 04 1 0"),
        ("1:3:00:00:01:00", "egc 1 3 0 0 1 0"),
        ("3:1:13:10CA:19:00", "egc 3 1 13 10ca 1 0"),
    ],
)
def test_the_command_drops_leading_zeros_except_in_the_address(header, command):
    assert earth_station.command(read_header(header)) == command


def test_a_warning_goes_and_the_timeline_shows_the_reference(station, navarea4, desk, clock):
    sent = submit(navarea4, warning_for_one_region())
    air(clock)
    assert set(states(sent)) == {"handed_over"}
    assert station.messages[0][1:] == ("egc 0 1 31 04 1 0", [sent.text, "NNNN"])
    assert "Ref. 123456" in desk.get(sent.get_absolute_url()).text


@pytest.mark.parametrize("splits", [False, True])
@pytest.mark.parametrize("echoes", [False, True])
def test_no_text_ends_entry_or_passes_for_a_reply(station, echoes, splits):
    station.echoes, station.splits, station.delay = echoes, splits, 0.03
    station.ends_at_any_dot = True
    assert hand_over(AWKWARD).reference == "123456"
    ((_, command, lines),) = station.messages
    assert station.commands == [command]
    assert "".join(lines).replace(" ", "") == "".join(AWKWARD.split()) + "NNNN"


@pytest.mark.parametrize("splits", [False, True])
def test_echoed_words_of_success_do_not_hide_a_refusal(station, splits):
    station.echoes, station.splits, station.reply_to_text = (
        True,
        splits,
        "Number of bytes too large",
    )
    with pytest.raises(PermanentError, match="too large"):
        hand_over(SUCCESS)


@pytest.mark.parametrize(
    ("step", "reply", "kind"),
    [
        ("command", "Illegal address parameter", PermanentError),
        ("command", "Illegal Address parameter", PermanentError),
        ("command", "ILLEGAL EGC PARAMETERS", PermanentError),
        ("command", "Usage: egc <ocean> <c1> <c2> <c3> <c4> <c5>", PermanentError),
        ("command", "Sorry, you have no access to this service", PermanentError),
        ("command", "Traffic limit exceeded, Try again later", GatewayError),
        ("command", "????????", GatewayError),
        ("text", "No data to send", PermanentError),
        ("text", "Storing message... Messagestore full", GatewayError),
        ("text", "Command failed", DoubtfulError),
        ("text", "Storing message...", DoubtfulError),
    ],
)
def test_errors_are_passing_permanent_or_in_doubt(station, step, reply, kind):
    setattr(station, f"reply_to_{step}", reply)
    with pytest.raises(GatewayError) as raised:
        hand_over()
    assert raised.type is kind


@pytest.mark.parametrize(
    ("moment", "kind"),
    [("command", GatewayError), ("text", GatewayError), ("submit", DoubtfulError)],
)
def test_a_dropped_line_is_in_doubt_only_after_the_text_was_submitted(
    station, monkeypatch, moment, kind
):
    monkeypatch.setattr(station_dialogue, "QUIET_SECONDS", 2 if moment == "text" else 0.01)
    station.hangs_up_at, station.lacks = moment, ("scan",)
    with pytest.raises(GatewayError) as raised:
        hand_over()
    assert raised.type is kind


@pytest.mark.parametrize("reply", ["Illegal Address parameter", "Gremlins in the store"])
def test_the_stations_own_words_are_shown(station, reply):
    station.reply_to_command = reply
    with pytest.raises(GatewayError, match=reply):
        hand_over()


@pytest.mark.parametrize(("count", "is_whole"), [(20, True), (18, True), (19, False), (9, False)])
def test_a_text_that_the_station_has_cut_is_not_recorded_as_sent(station, count, is_whole):
    station.reply_to_text = f"{count} characters.\r\n{SUCCESS}"
    with nullcontext() if is_whole else pytest.raises(PermanentError, match=f"only {count} of 20"):
        assert hand_over("BUOY ADRIFT.").reference == "999"


@pytest.mark.parametrize("line", ["LIGHT UNLIT IN THE APPROACHES.", ".S", "U.S." * 20])
def test_a_text_that_would_outgrow_the_station_is_split_beforehand(navarea4, line):
    text = "\n".join([line] * (31_900 // (len(line) + 1)))
    plan = preview(navarea4, once(text=text, services=(Service.SAFETYNET,)))
    parts = [each.text for each in plan.deliveries if each.region == "AOR-W"]
    assert "\n".join(part.partition("\n")[2] for part in parts) == text
    sizes = [earth_station.bytes_in(earth_station.lines_to_type(part)) for part in parts]
    assert max(sizes) < 32 * 1024 - 50


def test_a_station_that_is_too_slow_is_given_up(station, monkeypatch):
    monkeypatch.setattr(station_session, "OPENING_SECONDS", 0.1)
    station.delay = 0.5
    with pytest.raises(GatewayError, match="timed out"):
        hand_over()


def test_telnet_options_are_refused(station):
    station.greeting, station.splits = b"\xff\xfb\x01\xff\xfd\x18Welcome.\r\n", True
    hand_over()
    assert station.first_line == b"\xff\xfe\x01\xff\xfc\x18office\r\n"


def test_a_probe_does_not_log_in(station):
    gateway_for("safetynet").probe()
    assert station.logins == []


def test_a_wrong_password_is_tried_once_and_the_message_goes_when_it_is_put_right(
    station, navarea4, desk, clock, caplog
):
    station.accounts, station.echoes = {"own": "0wn-password"}, True
    sent = submit(navarea4, warning_for_one_region())
    air(clock)
    assert (station.logins, set(states(sent))) == (["office"], {"sending"})
    desk.post("/provider/station/", {"user": "own", "password": "0wn-password"})
    expire_holds()
    air(clock)
    assert {user for user, *_ in station.messages} == {"own"}
    pages = [desk.get(path).text for path in ("/provider/station/", sent.get_absolute_url())]
    stored = [*StationAccount.objects.values(), *AuditEvent.objects.values()]
    for secret in ("0wn-password", "s3cret"):
        assert secret not in f"{pages} {stored} {caplog.text}"


def test_an_account_that_cannot_be_decrypted_is_not_replaced_by_the_shared_one(
    station, navarea4, clock, settings
):
    station_accounts.save(navarea4.membership.provider, station_accounts.Login("own", "x"))
    settings.SECRET_KEY = "another" * 10
    sent = submit(navarea4, warning_for_one_region())
    air(clock)
    assert station.logins == []
    assert "Enter it again" in sent.deliveries.first().transmissions.get().detail


def test_a_login_cannot_hold_a_second_line(desk):
    page = desk.post("/provider/station/", {"user": "own", "password": "x\r\negc 1 3 0 00 1 0"})
    assert ("on one line" in page.text, StationAccount.objects.exists()) == (True, False)


@pytest.mark.parametrize(
    ("service", "url", "words"),
    [
        ("safetycast", "les://u:hush@127.0.0.1:23", "only SafetyNET"),
        ("safetynet", "les://u:hush%0Aquit@127.0.0.1", "on one line"),
        ("safetycast", "http://:hush@gateway.invalid/x", "must use https"),
        ("safetycast", "https://hush@gateway.invalid/x", "needs its token"),
        ("safetycast", "ftp://:hush@gateway.invalid/x", "must be a URL"),
    ],
)
def test_a_wrong_gateway_url_stops_the_start_without_showing_it(monkeypatch, service, url, words):
    monkeypatch.setenv(ports.variable_for(service), url)
    with pytest.raises(ImproperlyConfigured, match=words) as raised:
        ports.gateway(service, has_simulator=True, is_demo=False)
    assert "hush" not in str(raised.value)


def test_an_echo_that_the_station_folds_is_no_error(station, monkeypatch):
    typed = Connection.read_until_quiet

    def with_a_folded_echo(connection, seconds):
        typed(connection, seconds)
        connection.received += "> THE PILOT\r\n> Service is barred TODAY\r\n"

    monkeypatch.setattr(Connection, "read_until_quiet", with_a_folded_echo)
    assert hand_over("THE PILOT Service is barred TODAY").reference == "123456"


@pytest.mark.parametrize(
    ("endless", "pause", "cause"),
    [
        (b"a", 0.01, "timed out"),
        (b"a" * 65536, 0, "its answer is too long"),
        (b"\xff\xfa" * 30000, 0, "a telnet command that has no end"),
    ],
    ids=["drip", "flood", "commands"],
)
def test_a_station_that_never_gives_its_prompt_is_given_up(
    station, settings, monkeypatch, endless, pause, cause
):
    monkeypatch.setattr(station_session, "OPENING_SECONDS", 0.3 if pause else 30)
    with slow_server(endless=endless, pause=pause) as server:
        settings.EGC_GATEWAY_URLS = {"safetynet": f"les://user:secret@127.0.0.1:{server.port}"}
        with pytest.raises(GatewayError, match=cause):
            hand_over("TEXT")
