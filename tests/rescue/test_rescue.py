"""From a ship's distress alert to the close of its case."""

import json
import re
from datetime import timedelta
from functools import partial

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from egc_core import Service, geometry
from egc_core.message_types import Role
from egc_core.positions import Position
from portal.accounts.models import User
from portal.broadcasts import submission
from portal.broadcasts.models import Broadcast, Desk
from portal.registry.maps import to_geojson
from portal.rescue import beacons, calls, cases
from portal.rescue.models import Beacon, Case, Centre
from portal.simulator import bridge, plotter
from tests.support import (
    NOW,
    air,
    as_served,
    colleague_of,
    expire_holds,
    in_parallel,
    make_officer,
    make_ship,
    make_user,
    on_air,
    set_certificate,
    sign_in,
    work,
)


def centre(user, lat, lon, **fields):
    return Centre.objects.create(provider=user.membership.provider, lat=lat, lon=lon, **fields)


@pytest.fixture
def watch(rcc):
    centre(rcc, 22, 114, contact="VHF 16")
    return sign_in(Client(), rcc)


@pytest.fixture
def other(clock):
    user = make_user("other", Role.RCC)
    centre(user, 14, 121, region=to_geojson(geometry.box(0, 120, 22, 10)))
    return sign_in(Client(), user)


def alert(lat=20, lon=116, **fields):
    beacons.press(
        ship := make_ship(lat, lon, name="TERN", call_sign="QA1", **fields), "fire or explosion"
    )
    return ship


def step(client, name, **posted):
    return client.post(f"{Case.objects.first().get_absolute_url()}steps/{name}/", posted)


def drafted(client, purpose="relay"):
    page = client.get(f"{Case.objects.first().get_absolute_url()}calls/{purpose}/")
    return page.context["form"].posts_to, as_served(page) | {"action": "send"}


def call(client, purpose="relay", **changes):
    path, form = drafted(client, purpose)
    return client.post(path, form | changes, follow=True)


def correct(client, **changes):
    path = f"{Case.objects.first().get_absolute_url()}edit/"
    return client.post(path, as_served(client.get(path)) | changes)


def rings(client):
    return "Acknowledge" in client.get("/watch/").text


def afloat(client, ship, **posted):
    path = f"/rescue/ships/{ship.mmsi}/"
    if posted:
        client.post(path, {"action": "say", "case": Case.objects.first().pk} | posted)
    return client.get(path).text


@pytest.mark.parametrize(
    ("lon", "by_hand", "expected"),
    [(116, False, "rcc"), (120.5, False, "other"), (120.5, True, "rcc")],
)
def test_an_alert_goes_by_hand_else_by_region_else_to_the_nearest(
    watch, other, rcc, lon, by_hand, expected
):
    beacons.press(
        make_ship(21.9, lon), "sinking", rcc.membership.provider.centre if by_hand else None
    )
    assert {"rcc": rings(watch), "other": rings(other)} == {
        "rcc": expected == "rcc",
        "other": expected == "other",
    }


def test_an_alert_repeats_into_one_case_until_the_ship_hears_its_acknowledgement(watch, clock):
    ship = alert()
    air(clock, minutes=2)
    assert (Case.objects.count(), Beacon.objects.get().sent) == (1, 2)
    step(watch, "acknowledge")
    air(clock, minutes=10)
    assert (rings(watch), Beacon.objects.get().sent) == (False, 2)
    assert 'data-tone="2200 1300 500"' in afloat(watch, ship)


def test_a_new_alert_after_the_acknowledgement_rings_again_in_the_same_case(watch):
    ship = alert()
    step(watch, "acknowledge")
    beacons.press(ship, "abandoning ship")
    assert (rings(watch), Case.objects.get().nature) == (True, "abandoning ship")


def test_an_alert_waits_for_a_link(watch, clock):
    ship = alert(is_on=False)
    assert not Case.objects.exists()
    bridge.change(ship, is_on=True)
    work()
    assert rings(watch)


def test_a_test_is_answered_by_the_gateway_and_no_rcc_sees_it(watch):
    beacons.test(ship := make_ship(20, 116))
    assert ("answered the test" in afloat(watch, ship), Case.objects.exists()) == (True, False)


def test_a_false_alert_is_cancelled_and_the_rcc_must_notice(watch, clock):
    ship = alert()
    step(watch, "acknowledge")
    beacons.cancel(ship)
    air(clock, minutes=5)
    assert "CANCELLED BY THE SHIP" in watch.get("/watch/").text
    assert (Beacon.objects.get().sent, Case.objects.get().closed_at) == (1, None)


def test_an_unanswered_alert_also_rings_at_the_next_rcc_which_may_take_it(watch, other, clock):
    alert()
    air(clock, minutes=2)
    assert not rings(other)
    air(clock, minutes=1)
    assert (rings(watch), rings(other)) == (True, True)
    step(other, "acknowledge")
    assert (rings(watch), str(Case.objects.get().coordinator)) == (False, "Provider other")


def test_one_click_drafts_the_relay_and_a_second_sends_it_with_the_vessels_sentence(watch, clock):
    ship, near = alert(20.5, 116.25), make_ship(21, 116)
    step(watch, "acknowledge")
    path, form = drafted(watch)
    assert not Broadcast.objects.exists()
    watch.post(path, form)
    air(clock)
    assert len(on_air()) == 3
    for words in (
        f"TERN, MMSI {ship.mmsi}",
        "20-30.000N 116-15.000E AT 100600 UTC",
        "FIRE",
        "VHF 16",
    ):
        assert words in on_air()[0].text
    assert Broadcast.objects.get().area_label.startswith("200 NM")
    assert f",{ship.mmsi},TERN,2030.00,N,11615.00,E," in plotter.download(bridge.bridge_of(near))


def test_with_no_position_the_relay_is_a_general_call(watch, clock):
    watch.post(
        "/rescue/cases/new/", {"name": "Gannet", "nature": "undesignated", "report": "By phone."}
    )
    assert "General call to all ships" in watch.get(Case.objects.get().get_absolute_url()).text
    call(watch)
    air(clock)
    assert (on_air()[0].header.split(":")[1:3], "POSITION UNKNOWN" in on_air()[0].text) == (
        ["3", "00"],
        True,
    )
    step(watch, "close", text="Found.")
    call(watch, "end")
    assert "SEELONCE FEENEE" in Broadcast.objects.first().text


def test_widening_is_a_new_message_and_stops_the_old_only_once_it_is_on_air(watch, clock, faults):
    alert()
    near = make_ship(21, 116, "inmarsat_c3")
    call(watch)
    air(clock)
    faults.down = set(Service)
    call(watch)
    air(clock)
    new, old = Broadcast.objects.all()
    assert (new.area_label[:6], old.status) == ("400 NM", "active")
    faults.down = set()
    expire_holds()
    air(clock)
    old.refresh_from_db()
    assert (old.status, len(bridge.bridge_of(near).store)) == ("cancelled", 2)


@pytest.mark.parametrize(
    ("lat", "lon", "around", "could_not"),
    [
        (30, 179 + 50 / 60, [(30, -178.5), (31, 178)], ["safetylink"]),
        (85, 10, [(87, 30), (83, 0)], ["safetynet", "safetylink"]),
    ],
)
def test_a_casualty_at_180_or_85n_reaches_the_ships_around_it(
    watch, clock, lat, lon, around, could_not
):
    alert(lat, lon)
    ships, far = [make_ship(*each) for each in around], make_ship(lat - 5, lon)
    call(watch)
    air(clock)
    assert [len(bridge.bridge_of(each).ringing) for each in (*ships, far)] == [1, 1, 0]
    page = watch.get(Case.objects.get().get_absolute_url())
    assert [
        each.service for each in page.context["calls"][0][1] if "Could not" in each.words
    ] == could_not
    assert [each.receipt for each in page.context["near"]] == [
        "Received",
        "Received",
        "Not reached",
    ]


def test_nearby_ships_have_a_range_a_bearing_and_a_time_to_reach(watch):
    alert(0, 116)
    make_ship(0, 117, speed_kn=12)
    (near,) = watch.get(Case.objects.get().get_absolute_url()).context["near"]
    assert (round(near.range_nm), near.bearing, near.time_to_reach) == (60, 90, "5 h 00")


def test_two_operators_at_once_acknowledge_and_relay_once(transactional_db, watch, rcc):
    alert()
    users = [rcc, colleague_of(rcc)] * 2
    assert sum(in_parallel(lambda user: cases.acknowledge(Case.objects.get(), user), users)) == 1
    clients = [sign_in(Client(), user) for user in users]
    in_parallel(lambda each: each[0].post(*each[1]), [(c, drafted(c)) for c in clients])
    assert Broadcast.objects.count() == Case.objects.get().calls.count() == 1


def test_sar_coordination_goes_to_a_rectangle_and_waits_for_no_approval(watch, rcc):
    Desk.objects.create(provider=rcc.membership.provider, needs_approval=True)
    alert()
    corner = {"lat_deg": "19", "lon_deg": "115", "north_deg": "2", "east_deg": "2"}
    call(watch, "coordination", area_kind="rectangle", **corner)
    assert (
        ":2:34:19N115E02002:" in Case.objects.get().calls.get().broadcast.deliveries.first().header
    )


def test_the_chat_is_for_the_members_that_the_coordinator_chooses(watch, other, clock):
    casualty, near = alert(), make_ship(21, 116)
    path = Case.objects.get().get_absolute_url()
    call(watch)
    air(clock)
    step(watch, "say", to="chat", text="Too early")
    afloat(watch, near, kind="chat", text="Uninvited")
    afloat(watch, near, kind="answer", text="Proceeding")
    assert other.get(path).status_code == 404
    step(watch, "add-ship", mmsi=near.mmsi)
    step(watch, "add-centre", centre=User.objects.get(username="other").membership.provider_id)
    step(other, "say", to="chat", text="Helicopter ready")
    step(watch, "say", to="note", text="For RCCs alone")
    step(watch, "say", to=casualty.mmsi, text="For the casualty alone", priority="distress")
    seen = afloat(watch, near)
    assert [words in seen for words in ("Helicopter", "Too early", "alone")] == [True, False, False]
    assert 'data-tone="2200 1300 250"' in afloat(watch, casualty)
    page = watch.get(path).text
    assert (
        "Answered" in page,
        "Uninvited" in Case.objects.get().entries.values_list("text", flat=True),
    ) == (True, False)
    assert step(other, "add-ship", mmsi=near.mmsi).status_code == 403
    for party in Case.objects.get().parties.all():
        step(watch, "remove", party=party.pk)
    assert (other.get(path).status_code, "Helicopter" in afloat(watch, near)) == (404, False)


def test_a_handover_holds_once_acknowledged_and_closing_stops_every_repeat(watch, other, clock):
    alert()
    step(watch, "acknowledge")
    call(watch)
    air(clock)
    step(watch, "hand-over", centre=User.objects.get(username="other").membership.provider_id)
    assert step(other, "close", text="Too soon").status_code == 403
    step(other, "acknowledge")
    assert step(watch, "close", text="No longer ours").status_code == 403
    air(clock, hours=1)
    step(other, "close", text="All rescued.")
    aired = len(on_air())
    air(clock, hours=3)
    assert len(on_air()) == aired > 3
    assert "Send the end of distress" in other.get(Case.objects.get().get_absolute_url()).text
    assert "All rescued." in watch.get(f"{Case.objects.get().get_absolute_url()}log/").text
    assert step(other, "say", to="chat", text="Late").status_code == 422


def test_an_rcc_without_a_certificate_takes_alerts_and_looks_up_but_cannot_broadcast(office):
    office.post("/admin/rescue/centre/add/", {"name": "New RCC", "position": "22-00N 114-00E"})
    Centre.objects.get().provider.memberships.create(user=(user := make_officer("new")))
    client, ship = sign_in(Client(), user), alert(imo="0000012")
    step(client, "acknowledge")
    for words in ("ter", ship.mmsi, "IMO 0000012", "qa1"):
        assert (
            ship.mmsi
            in client.get("/rescue/look-up/", {"q": words}).context["bridges"][0].ship.mmsi
        )
    assert "New RCC" in client.get("/rescue/look-up/?q=new").text
    assert (
        "cannot broadcast"
        in client.get(f"{Case.objects.get().get_absolute_url()}calls/relay/", follow=True).text
    )
    assert all(
        client.get(path).status_code == 200 for path in ("/", "/send/", "/provider/", "/desk/")
    )
    assert not Broadcast.objects.exists()


def test_a_suspension_after_drafting_refuses_the_relay_and_keeps_the_text(watch, rcc):
    alert()
    path, form = drafted(watch)
    set_certificate(rcc, status="suspended")
    page = watch.post(path, form)
    assert (page.status_code, "MAYDAY RELAY" in page.text, Broadcast.objects.count()) == (
        422,
        True,
        0,
    )


def test_a_centre_uploads_its_region_and_a_case_is_corrected(watch, clock):
    def upload(content):
        posted = {"position": "22N 114E", "upload": SimpleUploadedFile("region.json", content)}
        return watch.post("/rescue/centre/", posted)

    assert "not valid JSON" in upload(b"{").text
    upload(json.dumps(to_geojson(geometry.box(0, 100, 30, 30))).encode())
    assert Centre.objects.get().region["type"] == "Polygon"
    alert()
    clock.advance(hours=1)
    path = f"{Case.objects.get().get_absolute_url()}edit/"
    watch.post(path, as_served(watch.get(path)) | {"nature": "sinking"})
    assert (Case.objects.get().nature, Case.objects.get().position_at) == ("sinking", NOW)
    watch.post(path, as_served(watch.get(path)) | {"position": "21-00N 117-00E"})
    assert calls.relay_area(Case.objects.get()).lat == 21
    assert (Case.objects.get().position, Case.objects.get().position_at) == (
        Position(21, 117),
        clock.now,
    )


def test_an_old_acknowledgement_does_not_answer_a_new_press(watch):
    bridge.change(ship := alert(), is_on=False)
    step(watch, "acknowledge")
    step(watch, "close", text="Nothing heard.")
    beacons.press(ship, "abandoning ship")
    bridge.change(ship, is_on=True)
    work()
    assert (rings(watch), Case.objects.open().get().nature) == (True, "abandoning ship")


def test_alerting_again_does_not_put_off_the_next_rcc(watch, other, clock):
    ship = alert()
    air(clock, minutes=2)
    beacons.cancel(ship)
    beacons.press(ship, "sinking")
    air(clock, minutes=1)
    assert rings(other)


@pytest.mark.parametrize(
    ("priority", "is_ringing"), [("distress", True), ("urgency", True), ("safety", False)]
)
def test_a_ships_distress_or_urgency_message_rings_at_the_rcc(watch, priority, is_ringing):
    ship = alert()
    step(watch, "acknowledge")
    afloat(watch, ship, kind=priority, text="Taking to the rafts")
    assert ("PRIORITY MESSAGE" in watch.get("/watch/").text) == is_ringing


def test_a_handover_does_not_hide_that_an_alert_is_unanswered(watch, other):
    alert()
    step(watch, "hand-over", centre=User.objects.get(username="other").membership.provider_id)
    assert "DISTRESS ALERT" in other.get("/watch/").text


def test_closing_cannot_silence_an_alert_that_has_just_come(watch):
    ship = alert()
    step(watch, "acknowledge")
    beacons.press(ship, "abandoning ship")
    page = step(watch, "close", text="Fire is out.")
    assert (page.status_code, rings(watch), "Fire is out." in page.text) == (422, True, True)


def test_what_was_typed_as_a_colleague_closed_the_case_is_shown_again(watch):
    alert()
    step(watch, "acknowledge")
    step(watch, "close", text="All safe.")
    assert "One is missing" in step(watch, "say", to="note", text="One is missing").text


def test_a_widened_relay_holds_the_old_circle_though_the_casualty_has_moved(watch):
    alert(20, 116)
    call(watch)
    correct(watch, position="15-00N 116-00E")
    assert calls.relay_area(Case.objects.get()).radius_nm == 299 + 200


@pytest.mark.parametrize("first", ["", "20-00N 116-00E", "20-00S 116-00E"])
def test_the_end_of_distress_reaches_every_ship_that_any_relay_did(watch, clock, first):
    watch.post("/rescue/cases/new/", {"name": "Gannet", "nature": "sinking", "position": first})
    told = make_ship(-21 if "S" in first else 23, 116)
    call(watch)
    air(clock)
    correct(watch, position="15-00N 116-00E")
    call(watch)
    air(clock)
    step(watch, "close", text="Found.")
    call(watch, "end")
    air(clock)
    assert any("SEELONCE" in each.airing.text for each in bridge.bridge_of(told).store)


def test_a_correction_does_not_undo_an_alert_that_came_while_it_was_typed(watch):
    ship = alert(20, 116)
    path = f"{Case.objects.get().get_absolute_url()}edit/"
    form = as_served(watch.get(path))
    bridge.move(ship, Position(21, 117))
    beacons.press(ship, "abandoning ship")
    watch.post(path, form | {"call_sign": "QA2"})
    case = Case.objects.get()
    assert (case.call_sign, case.nature, round(case.lat)) == ("QA2", "abandoning ship", 21)


def test_the_case_says_when_its_relay_is_out_of_date_or_stopped(watch, rcc, clock):
    alert()
    path = Case.objects.get().get_absolute_url()
    page = call(watch).text
    assert ("Widen to 400 NM" in page, "present position" in page) == (True, False)
    air(clock)
    correct(watch, position="21-00N 117-00E")
    assert "does not give the present position" in watch.get(path).text
    submission.stop(Broadcast.objects.get(), rcc)
    page = watch.get(path).text
    assert ("relay has been stopped" in page, "On air, over" in page) == (True, False)


def test_a_relay_button_pressed_just_after_a_colleague_sent_it_does_not_widen(watch):
    alert()
    page = watch.get(Case.objects.get().get_absolute_url())
    link = re.search(r'id="relay"[^>]* href="([^"]+)"', page.text)[1]
    call(watch)
    watch.post(link, as_served(watch.get(link)) | {"action": "send"})
    assert Broadcast.objects.count() == 1


def test_the_end_of_distress_waits_for_the_close(watch):
    alert()
    call(watch)
    assert ("Close the case first" in call(watch, "end").text, Broadcast.objects.count()) == (
        True,
        1,
    )


@pytest.mark.parametrize("odd", ["9" * 30, "\0", "²"])
def test_an_unreadable_choice_of_rcc_holds_back_no_alert_and_hands_nothing_over(watch, odd):
    watch.post(f"/rescue/ships/{make_ship(20, 116).mmsi}/", {"action": "alert", "centre": odd})
    assert (rings(watch), step(watch, "hand-over", centre=odd).status_code) == (True, 422)


def test_a_ship_that_is_all_but_stopped_has_no_time_to_reach(watch):
    alert()
    make_ship(21, 116, speed_kn=1e-12)
    (near,) = watch.get(Case.objects.get().get_absolute_url()).context["near"]
    assert near.time_to_reach == ""


@pytest.mark.parametrize("at", [f"{NOW + timedelta(hours=8):%F %R}", "0001-01-01 00:00"])
def test_a_position_is_not_timed_in_the_future_or_long_ago(watch, at):
    alert()
    assert "not local time" in correct(watch, position_at=at).text


def test_an_alert_and_telephone_calls_at_once_open_one_case(transactional_db, watch, rcc):
    ship = make_ship(20, 116)
    posted = {"mmsi": ship.mmsi, "nature": "sinking"}
    by_hand = [partial(sign_in(Client(), rcc).post, "/rescue/cases/new/", posted) for _ in range(3)]
    in_parallel(lambda act: act(), [*by_hand, partial(beacons.press, ship, "sinking")])
    assert (Case.objects.count(), rings(watch)) == (1, True)


def test_a_simulated_ships_alert_is_never_relayed_on_a_real_service(watch, settings):
    real = {"safetynet": "tests.dispatch.gateways.DropBoxGateway"}
    settings.EGC_GATEWAYS = settings.EGC_GATEWAYS | real
    alert()
    path, form = drafted(watch)
    assert form["services"] == ["safetycast", "safetylink"]
    second_step = as_served(watch.post(path, form | {"services": list(Service)}))
    assert (
        "must not go on a real service" in watch.post(path, second_step | {"action": "send"}).text
    )
    assert not Broadcast.objects.exists()
