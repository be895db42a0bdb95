"""Ships that listen, from `submit()` to the bridge."""

import socket
import threading
from datetime import timedelta

import numpy as np
import pytest
import shapely
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from egc_core import Circle, Every, GroupArea, Priority, Service
from egc_core.geography.positions import Position
from egc_core.rules.timetable import Start
from portal.broadcasts.submission import cancel, preview, submit
from portal.dispatch.models import Outage
from portal.dispatch.tasks import withdraw_unauthorized
from portal.registry.coastline import land
from portal.registry.models import Group
from portal.simulator import bridge, fleet, reach, ship_reception
from portal.simulator.models import Audience, LogEntry, Reception, Ship
from portal.simulator.nmea_server import NmeaServer
from tests.core.test_nmea import with_checksum
from tests.support import (
    BERMUDA,
    NOW,
    TEXT,
    air,
    as_served,
    codes,
    make_ship,
    once,
    relay,
    set_certificate,
    wait_for,
    work,
)

INMARSAT = {"services": (Service.SAFETYNET,)}


def log(ship):
    ship.refresh_from_db()
    return [each.signal.text for each in bridge.Bridge(ship).store]


def spoil(kind, since, **span):
    until = since + timedelta(**span)
    Outage.objects.create(service="safetycast", kind=kind, starts_at=since, ends_at=until)


def test_a_ship_hears_only_what_is_on_air(navarea4, clock):
    ship = make_ship(36, -64)
    submit(navarea4, once())
    work()
    assert log(ship) == []
    air(clock)
    assert log(ship) == [TEXT]


def test_a_busy_ship_misses_the_first_transmission_and_prints_the_echo(navarea4, clock):
    ship = make_ship(36, -64, "inmarsat_c2", is_busy=True)
    submit(navarea4, once(echo=1, **INMARSAT))
    air(clock)
    bridge.change(ship, is_busy=False)
    assert log(ship) == []
    air(clock, minutes=6)
    assert log(ship) == [TEXT]


@pytest.mark.parametrize(("hours", "on_inmarsat"), [(48, 1), (96, 3)])
def test_a_repeat_is_printed_again_only_by_an_inmarsat_terminal_that_forgot_it(
    navarea4, clock, hours, on_inmarsat
):
    ships = [make_ship(36, -64, kind) for kind in ("inmarsat_c3", "iridium")]
    submit(navarea4, once(repeat=Every(hours * 60), services=None))
    for step in (0, hours, hours):
        air(clock, hours=step)
    assert [len(log(ship)) for ship in ships] == [on_inmarsat, 1]


def test_a_ship_that_changes_satellite_still_knows_a_repeat(navarea4, clock):
    ship = make_ship(36, -64, "inmarsat_c3")
    submit(navarea4, once(echo=1, **INMARSAT))
    air(clock)
    bridge.change(ship, region="AOR-W")
    air(clock, minutes=6)
    assert log(ship) == [TEXT]


def test_a_ship_that_logs_on_gets_what_is_in_force_on_the_services_that_do_that(navarea4, clock):
    ships = [make_ship(36, -64, kind, is_on=False) for kind in ("iridium", "fleet_safety")]
    submit(navarea4, once(services=None))
    air(clock)
    for ship in ships * 2:
        bridge.change(ship, is_on=True)
    assert [log(ship) for ship in ships] == [[TEXT], []]


@pytest.mark.parametrize(
    ("ending", "is_held"), [("", True), (" CANCEL THIS MSG 150600Z MAR 27.", False)]
)
def test_a_warning_is_sent_at_log_on_however_old_until_it_ends(navarea4, clock, ending, is_held):
    ship = make_ship(36, -64, is_on=False)
    submit(navarea4, once(text=TEXT + ending))
    air(clock)
    air(clock, days=30)
    bridge.change(ship, is_on=True)
    assert log(ship) == [TEXT] * is_held


def test_a_ship_that_sails_into_the_area_gets_what_is_in_force(navarea4, clock):
    ship = make_ship(34, -64, north_deg=4, speed_kn=20)
    submit(navarea4, once(area=BERMUDA))
    air(clock)
    assert log(ship) == []
    clock.advance(hours=6)
    ship_reception.send_what_is_in_force()
    assert log(ship) == [TEXT]


def test_a_garbled_echo_does_not_stop_a_message_from_being_sent_at_log_on(navarea4, clock):
    ship = make_ship(36, -64, is_on=False)
    submit(navarea4, once(echo=1))
    air(clock)
    spoil("corrupting", clock.now, minutes=10)
    air(clock, minutes=6)
    clock.advance(minutes=10)
    bridge.change(ship, is_on=True)
    assert log(ship) == [TEXT]


def test_a_log_on_holds_no_channel_while_it_waits_for_the_fleet(navarea4, clock):
    ship = make_ship(36, -64, is_on=False)
    submit(navarea4, once())
    air(clock)
    fleet.update(ship, is_on=True)
    with CaptureQueriesContext(connection) as queries:
        ship_reception.send_what_is_in_force(ship)
    locks = ('UPDATE "simulator_fleetstate"', 'SELECT "simulator_channel"."id"')
    assert tuple(lock for q in queries for lock in locks if q["sql"].startswith(lock)) == locks


@pytest.mark.parametrize("how", ["cancelled", "suspended", "ended"])
def test_what_has_been_stopped_is_not_sent_at_log_on(navarea4, clock, how):
    ship = make_ship(36, -64, is_on=False)
    sent = submit(navarea4, once(end=NOW + timedelta(hours=1)))
    air(clock)
    if how == "cancelled":
        cancel(sent, by=navarea4)
    elif how == "suspended":
        set_certificate(navarea4, status="suspended")
        withdraw_unauthorized()
    air(clock, hours=2 if how == "ended" else 0)
    bridge.change(ship, is_on=True)
    ship_reception.send_what_is_in_force()
    assert log(ship) == []


def test_a_group_is_joined_addressed_on_send_bdr_and_left(desk, navarea4, navarea11, clock):
    desk.post("/ships/groups/", {"name": "Survey ships"})
    group, member, other = Group.objects.get(), make_ship(-40, 100), make_ship(36, -64)
    for text, joined in [("FIRST", [group.pk]), ("SECOND", [])]:
        desk.post(member.get_absolute_url(), {"switch": "settings", "groups": joined})
        typed = {"area_kind": "group", "group": group.pk, "text": text, "action": "send"}
        desk.post("/send/", as_served(desk.get("/send/")) | typed)
        air(clock)
    assert (log(member), log(other)) == (["FIRST"], [])
    assert codes(preview(navarea11, once(area=GroupArea(group.pk))).errors) == ["group_not_yours"]


def test_the_preview_says_how_many_ships_each_service_would_reach(rcc, clock):
    for kind in ("iridium", "iridium", "bdmss", "inmarsat_c2"):
        make_ship(20, 118, kind)
    make_ship(30, 130)
    expected = reach.expected(preview(rcc, relay()))
    assert list(expected.values()) == [1, 2, 1]
    sent = submit(rcc, relay())
    air(clock)
    assert {
        each: reach.actual(sent.deliveries.all()).received(each) for each in Service
    } == expected


def test_the_reach_page_names_ships_only_on_services_that_track_receipts(desk, navarea4, clock):
    reader, _, _ = (
        make_ship(36, -64, name=n, is_on=n != "DARK") for n in ("READER", "IDLER", "DARK")
    )
    make_ship(36, -64, "inmarsat_c2", name="UNTRACKED", is_busy=True)
    sent = submit(navarea4, once(services=None))
    air(clock)
    desk.get(reader.get_absolute_url())
    desk.post(f"{reader.get_absolute_url()}messages/1/")
    page = desk.get(f"/broadcasts/{sent.pk}/reach/")
    assert [(str(ship), words) for ship, _, words in page.context["receipts"]] == [
        ("DARK", "Its terminal was off"),
        ("READER", "Read"),
        ("IDLER", "Received"),
    ]
    assert ("UNTRACKED" in page.text, "Its terminal was busy" in page.text) == (False, True)
    assert "2 simulated ships" in desk.get(sent.get_absolute_url()).text


def test_the_reach_page_blames_no_ship_for_what_its_service_dropped(desk, navarea4, clock):
    make_ship(36, -64)
    spoil("dropping", NOW, minutes=10)
    sent = submit(navarea4, once())
    air(clock)
    ((_, _, words),) = desk.get(f"/broadcasts/{sent.pk}/reach/").context["receipts"]
    assert words == "It has not been heard on air"


def test_the_reach_page_says_when_a_part_is_still_to_come(desk, navarea4, clock):
    ship = make_ship(36, -64)
    sent = submit(navarea4, once(text="A LONG ONE. " * 2000))
    work()
    while not log(ship):
        clock.advance(seconds=1)
        work()
    ((_, _, words),) = desk.get(f"/broadcasts/{sent.pk}/reach/").context["receipts"]
    assert words == "Only part of it has been heard on air"


@pytest.mark.parametrize("hindrance", ["an alarm", "off"])
def test_a_message_is_read_only_if_the_display_can_show_it(desk, navarea4, clock, hindrance):
    ship = make_ship(36, -64)
    submit(navarea4, once())
    air(clock)
    if hindrance == "off":
        bridge.change(ship, is_on=False)
    else:
        submit(navarea4, once(priority=Priority.URGENCY))
        air(clock)
    desk.get(ship.get_absolute_url())
    page = desk.post(f"{ship.get_absolute_url()}messages/1/", follow=True)
    assert "to read this message" in page.text
    assert ship.log.get(number=1).read_at is None


def test_repeats_cost_no_row_for_each_ship(navarea4, clock):
    call_command("fleet", "300")
    submit(navarea4, once(repeat=Every(24 * 60), services=None, start=Start.NOW))
    for _ in range(4):
        air(clock, days=1)
    assert (Audience.objects.count(), LogEntry.objects.count()) == (4, 0)
    assert 0 < Reception.objects.count() <= 4 * 4


def test_the_store_overwrites_its_oldest_but_not_what_is_tagged(desk, navarea4, clock, monkeypatch):
    monkeypatch.setattr(bridge.rules, "STORE_SIZE", 2)
    ship = make_ship(36, -64)
    for text in "ABCD":
        submit(navarea4, once(text=text))
        air(clock)
        desk.get(ship.get_absolute_url())
        desk.post(f"{ship.get_absolute_url()}messages/1/", {"action": "tag"})
    assert log(ship) == ["A", "D"]


@pytest.mark.parametrize("is_watched", [True, False])
def test_an_alarm_that_was_never_reset_outlasts_a_full_store(
    rcc, navarea4, clock, monkeypatch, is_watched
):
    monkeypatch.setattr(bridge.rules, "STORE_SIZE", 2)
    ship = make_ship(36, -64)
    submit(rcc, relay(area=BERMUDA))
    for text in "ABC":
        submit(navarea4, once(text=text))
        air(clock)
        if is_watched:
            assert bridge.Bridge(ship).ringing
    assert log(ship) == ["MAYDAY RELAY", "C"]


def test_the_bridges_switches_and_manual_position(desk, clock):
    path = make_ship(36, -64, "inmarsat_c2").get_absolute_url()
    assert (
        "cannot be read as a position"
        in desk.post(path, {"switch": "manual", "position": "x"}).text
    )
    desk.post(path, {"switch": "lost"})
    clock.advance(minutes=10)
    assert "3016" in desk.get(path).text
    desk.post(path, {"switch": "manual", "position": "10-00N 020-00W"})
    assert Ship.objects.get().station.known_position(clock.now) == Position(10, -20)
    assert "The terminal is off" in desk.post(path, {"switch": "off"}, follow=True).text


def test_invented_ships_are_under_way_and_stay_at_sea(clock):
    call_command("fleet", "400")
    ships = fleet.current()
    before = ships.positions(ships.on(), NOW)
    for hours in (5, 17, 1000):
        lat, lon = ships.positions(ships.on(), NOW + timedelta(hours=hours))
        assert not land().touches(shapely.points(lon, lat)).any()
    assert np.all(lat != before[0]) and len(lat) == 400  # noqa: PT018


def test_a_fleet_comes_from_a_list_all_or_nothing(clock, tmp_path):
    rows = "Ours\n\nShip;MMSI;Terminal;Lat;Longitude;SOG\nÉlan;799000009;Iridium;36,5;-64;12\n"
    (path := tmp_path / "ships.csv").write_bytes(f"{rows}B;12;radio;0;0;1\n".encode("utf-16"))
    with pytest.raises(CommandError, match="Row 5: The terminal 'radio'"):
        call_command("fleet", "--csv", str(path))
    path.write_bytes(f"{rows}B;799000010;Inmarsat C;10-30S;020-00W;\n".encode("cp1252"))
    call_command("fleet", "--csv", str(path))
    assert list(Ship.objects.values_list("name", "lat", "lon")) == [
        ("B", -10.5, -20),
        ("ELAN", 36.5, -64),
    ]


def test_a_list_may_have_its_numbers_as_a_program_writes_them(clock, tmp_path):
    rows = "Name,MMSI,IMO,Terminal,Lat,Lon\nA,799000009.0,9074729.0,iridium,5e-05,-2.5E+01\n"
    (path := tmp_path / "ships.csv").write_text(rows)
    call_command("fleet", "--csv", str(path))
    listed = Ship.objects.values_list("mmsi", "imo", "lat", "lon").get()
    assert listed == ("799000009", "9074729", 0.00005, -25)


def test_a_plotter_gets_the_stream_and_gives_a_position_and_commands(
    transactional_db, desk, rcc, clock
):
    ship = make_ship(0, 0)
    submit(rcc, relay(area=Circle(20, 118, 200)))
    air(clock)
    with NmeaServer(ship, 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            with socket.create_connection(server.server_address, timeout=60) as plotter:
                lines = plotter.makefile(newline="")

                def hears(start):
                    return wait_for(lambda: (line := lines.readline()).startswith(start) and line)

                hears("$CSHBT")
                plotter.sendall(
                    f"noise\r\n{with_checksum('GPGLL,2000.00,N,11800.00,E,060000,A')}".encode()
                )
                assert "MAYDAY RELAY" in hears("$CSSMB")
                assert ",A,W,V,,3122,2,1," in hears("$CSALF")
                plotter.sendall(with_checksum("IIACN,,,3122,2,A,C").encode())
                hears("$CSARC")
                plotter.sendall(with_checksum("IIACN,,,3122,2,S,C").encode())
                assert ",A,W,S,,3122,2,2," in hears("$CSALF")
        finally:
            server.shutdown()
    assert "$CSSM3,A,1," in desk.get(f"{ship.get_absolute_url()}log.nmea").text
