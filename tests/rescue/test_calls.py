"""A case's relays and other broadcasts, and what follows from them."""

import re
from datetime import timedelta

import pytest
from django.test import Client

from egc_core import Service
from portal.accounts.models import User
from portal.broadcasts import submission
from portal.broadcasts.models import Broadcast
from portal.rescue import areas, cases
from portal.rescue.models import Case
from portal.simulator import bridge, nmea_server
from tests.rescue.actions import alert, call, correct, distress_panel, drafted, step
from tests.support import (
    air,
    as_served,
    colleague_of,
    expire_holds,
    in_parallel,
    make_ship,
    on_air,
    set_certificate,
    set_live,
    sign_in,
)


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
    assert f",{ship.mmsi},TERN,2030.00,N,11615.00,E," in nmea_server.file_of(bridge.Bridge(near))


def test_widening_is_a_new_message_and_stops_the_old_only_once_it_is_on_air(watch, clock, faults):
    alert()
    near = make_ship(21, 116, "inmarsat_c3")
    call(watch)
    air(clock)
    faults.down = {Service.SAFETYLINK}
    call(watch)
    air(clock)
    new, old = Broadcast.objects.all()
    assert (new.area_label[:6], old.status) == ("400 NM", "active")
    faults.down = set()
    expire_holds()
    air(clock)
    old.refresh_from_db()
    assert (old.status, len(bridge.Bridge(near).store)) == ("cancelled", 2)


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
    assert [len(bridge.Bridge(each).ringing) for each in (*ships, far)] == [1, 1, 0]
    page = watch.get(Case.objects.get().get_absolute_url())
    assert [
        service for service, standing, _ in page.context["calls"][0][1] if not standing
    ] == could_not
    assert [each.receipt for each in page.context["near"]] == [
        "Received",
        "Received",
        "Not reached",
    ]


def test_two_operators_at_once_acknowledge_and_relay_once(transactional_db, watch, rcc):
    alert()
    users = [rcc, colleague_of(rcc)] * 2
    assert sum(in_parallel(lambda user: cases.acknowledge(Case.objects.get(), user), users)) == 1
    clients = [sign_in(Client(), user) for user in users]
    in_parallel(lambda each: each[0].post(*each[1]), [(c, drafted(c)) for c in clients])
    assert Broadcast.objects.count() == Case.objects.get().calls.count() == 1


def test_sar_coordination_goes_to_a_rectangle_and_waits_for_no_approval(watch, rcc):
    set_live(rcc, needs_approval=True)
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
    distress_panel(watch, near, kind="chat", text="Uninvited")
    distress_panel(watch, near, kind="answer", text="Proceeding")
    assert other.get(path).status_code == 404
    step(watch, "add-ship", mmsi=near.mmsi)
    step(watch, "add-centre", centre=User.objects.get(username="other").membership.provider_id)
    step(other, "say", to="chat", text="Helicopter ready")
    step(watch, "say", to="note", text="For RCCs alone")
    step(watch, "say", to=casualty.mmsi, text="For the casualty alone", priority="distress")
    seen = distress_panel(watch, near)
    assert [words in seen for words in ("Helicopter", "Too early", "alone")] == [True, False, False]
    assert 'data-tone="2200 1300 250"' in distress_panel(watch, casualty)
    page = watch.get(path).text
    assert (
        "Answered" in page,
        "Uninvited" in Case.objects.get().entries.values_list("text", flat=True),
    ) == (True, False)
    assert step(other, "add-ship", mmsi=near.mmsi).status_code == 403
    for party in Case.objects.get().parties.all():
        step(watch, "remove", party=party.pk)
    assert (other.get(path).status_code, "Helicopter" in distress_panel(watch, near)) == (
        404,
        False,
    )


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


def test_a_widened_relay_holds_the_old_circle_though_the_casualty_has_moved(watch):
    alert(20, 116)
    call(watch)
    correct(watch, position="15-00N 116-00E")
    assert areas.relay_area(Case.objects.get()).radius_nm == 299 + 200


@pytest.mark.parametrize("first", ["20-00N 116-00E", "20-00S 116-00E"])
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
    assert any("SEELONCE" in each.airing.text for each in bridge.Bridge(told).store)


def test_the_case_says_when_its_relay_is_out_of_date_or_stopped(watch, rcc, clock):
    alert()
    path = Case.objects.get().get_absolute_url()
    page = call(watch).text
    assert ("Widen to 400 NM" in page, "were told is out of date" in page) == (True, False)
    air(clock)
    correct(watch, position="21-00N 117-00E")
    assert "What ships were told is out of date" in watch.get(path).text
    submission.stop(Broadcast.objects.get(), rcc)
    page = watch.get(path).text
    assert ("relay has been stopped" in page, 'data-standing="heard"' in page) == (True, False)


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


def test_a_copy_of_a_call_whose_start_has_passed_starts_now(watch, clock):
    alert()
    start_at = (clock.now + timedelta(minutes=30)).strftime("%Y-%m-%dT%H:%M")
    area = {"lat_deg": "19", "lon_deg": "115", "north_deg": "2", "east_deg": "2"}
    call(watch, "coordination", area_kind="rectangle", start="at", start_at=start_at, **area)
    clock.advance(hours=1)
    page = watch.get(f"/broadcasts/{Broadcast.objects.get().pk}/again/", follow=True)
    assert as_served(page)["start"] == ["now"]


def test_a_copy_of_a_relay_stays_in_its_case_and_stops_with_it(watch, clock):
    alert()
    step(watch, "acknowledge")
    call(watch)
    again = f"/broadcasts/{Broadcast.objects.get().pk}/again/"
    page = watch.get(again, follow=True)
    path = page.context["form"].posts_to
    second_step = watch.post(path, as_served(page) | {"action": "send"})
    watch.post(path, as_served(second_step) | {"action": "send"})
    air(clock)
    assert Case.objects.get().calls.count() == Broadcast.objects.active().count() == 2
    step(watch, "close", text="All rescued.")
    assert not Broadcast.objects.active().exists()
    assert "This case is closed" in watch.get(again, follow=True).text
