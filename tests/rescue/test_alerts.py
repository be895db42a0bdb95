"""From a ship's distress alert to a case that someone has in hand."""

import json
from datetime import timedelta
from functools import partial

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from egc_core.geography import geometry
from egc_core.geography.positions import Position
from portal.accounts.models import User
from portal.broadcasts.models import Broadcast
from portal.registry.maps import to_geojson
from portal.rescue import areas
from portal.rescue.models import Case, Centre
from portal.simulator import bridge, distress_buttons
from portal.simulator.models import DistressButton
from tests.rescue.actions import alert, correct, distress_panel, rings, step
from tests.support import (
    NOW,
    air,
    as_served,
    in_parallel,
    make_officer,
    make_ship,
    sign_in,
    work,
)


@pytest.mark.parametrize(
    ("lon", "by_hand", "expected"),
    [(116, False, "rcc"), (120.5, False, "other"), (120.5, True, "rcc")],
)
def test_an_alert_goes_by_hand_else_by_region_else_to_the_nearest(
    watch, other, rcc, lon, by_hand, expected
):
    distress_buttons.press(
        make_ship(21.9, lon), "sinking", rcc.membership.provider.centre if by_hand else None
    )
    assert {"rcc": rings(watch), "other": rings(other)} == {
        "rcc": expected == "rcc",
        "other": expected == "other",
    }


def test_an_alert_repeats_into_one_case_until_the_ship_hears_its_acknowledgement(watch, clock):
    ship = alert()
    air(clock, minutes=2)
    assert (Case.objects.count(), DistressButton.objects.get().sent) == (1, 2)
    step(watch, "acknowledge")
    air(clock, minutes=10)
    assert (rings(watch), DistressButton.objects.get().sent) == (False, 2)
    assert 'data-tone="2200 1300 500"' in distress_panel(watch, ship)


def test_a_new_alert_after_the_acknowledgement_rings_again_in_the_same_case(watch):
    ship = alert()
    step(watch, "acknowledge")
    distress_buttons.press(ship, "abandoning ship")
    assert (rings(watch), Case.objects.get().nature) == (True, "abandoning ship")


def test_an_alert_waits_for_a_link(watch, clock):
    ship = alert(is_on=False)
    assert not Case.objects.exists()
    bridge.change(ship, is_on=True)
    work()
    assert rings(watch)


def test_a_test_is_answered_by_the_gateway_and_no_rcc_sees_it(watch):
    distress_buttons.test(ship := make_ship(20, 116))
    assert ("answered the test" in distress_panel(watch, ship), Case.objects.exists()) == (
        True,
        False,
    )


def test_a_false_alert_is_cancelled_and_the_rcc_must_notice(watch, clock):
    ship = alert()
    step(watch, "acknowledge")
    distress_buttons.cancel(ship)
    air(clock, minutes=5)
    assert "CANCELLED BY THE SHIP" in watch.get("/watch/").text
    assert (DistressButton.objects.get().sent, Case.objects.get().closed_at) == (1, None)


def test_an_unanswered_alert_also_rings_at_the_next_rcc_which_may_take_it(watch, other, clock):
    alert()
    air(clock, minutes=2)
    assert not rings(other)
    air(clock, minutes=1)
    assert (rings(watch), rings(other)) == (True, True)
    step(other, "acknowledge")
    assert (rings(watch), str(Case.objects.get().coordinator)) == (False, "Provider other")


def test_nearby_ships_have_a_range_a_bearing_and_a_time_to_reach(watch):
    alert(0, 116)
    make_ship(0, 117, speed_kn=12)
    (near,) = watch.get(Case.objects.get().get_absolute_url()).context["near"]
    assert (round(near.range_nm), near.bearing, near.time_to_reach) == (60, 90, "5 h 00")


def test_an_rcc_without_a_certificate_takes_alerts_and_looks_up_but_cannot_broadcast(office):
    office.post("/admin/rescue/centre/add/", {"name": "New RCC", "position": "22-00N 114-00E"})
    Centre.objects.get().provider.memberships.create(user=(user := make_officer("new")))
    client, ship = sign_in(Client(), user), alert(imo="0000012")
    step(client, "acknowledge")
    for words in ("ter", ship.mmsi, "IMO 0000012", "qa1"):
        assert ship.mmsi in client.get("/rescue/look-up/", {"q": words}).context["vessels"][0].mmsi
    assert "New RCC" in client.get("/rescue/look-up/?q=new").text
    assert (
        "cannot broadcast"
        in client.get(f"{Case.objects.get().get_absolute_url()}calls/relay/", follow=True).text
    )
    assert all(
        client.get(path).status_code == 200
        for path in ("/", "/send/", "/provider/", "/messages/?show=in_force")
    )
    assert not Broadcast.objects.exists()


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
    assert areas.relay_area(Case.objects.get()).lat == 21
    assert (Case.objects.get().position, Case.objects.get().position_at) == (
        Position(21, 117),
        clock.now,
    )


def test_an_old_acknowledgement_does_not_answer_a_new_press(watch):
    bridge.change(ship := alert(), is_on=False)
    step(watch, "acknowledge")
    step(watch, "close", text="Nothing heard.")
    distress_buttons.press(ship, "abandoning ship")
    bridge.change(ship, is_on=True)
    work()
    assert (rings(watch), Case.objects.open().get().nature) == (True, "abandoning ship")


def test_alerting_again_does_not_put_off_the_next_rcc(watch, other, clock):
    ship = alert()
    air(clock, minutes=2)
    distress_buttons.cancel(ship)
    distress_buttons.press(ship, "sinking")
    air(clock, minutes=1)
    assert rings(other)


@pytest.mark.parametrize(
    ("priority", "is_ringing"), [("distress", True), ("urgency", True), ("safety", False)]
)
def test_a_ships_distress_or_urgency_message_rings_at_the_rcc(watch, priority, is_ringing):
    ship = alert()
    step(watch, "acknowledge")
    distress_panel(watch, ship, kind=priority, text="Taking to the rafts")
    assert ("PRIORITY MESSAGE" in watch.get("/watch/").text) == is_ringing


def test_a_handover_does_not_hide_that_an_alert_is_unanswered(watch, other):
    alert()
    step(watch, "hand-over", centre=User.objects.get(username="other").membership.provider_id)
    assert "DISTRESS ALERT" in other.get("/watch/").text


def test_closing_cannot_silence_an_alert_that_has_just_come(watch):
    ship = alert()
    step(watch, "acknowledge")
    distress_buttons.press(ship, "abandoning ship")
    page = step(watch, "close", text="Fire is out.")
    assert (page.status_code, rings(watch), "Fire is out." in page.text) == (422, True, True)


def test_a_note_that_is_posted_again_is_logged_once_but_can_be_repeated_later(watch, clock):
    alert()
    step(watch, "acknowledge")
    for seconds in (0, 1, 10):
        clock.advance(seconds=seconds)
        step(watch, "say", to="note", text="No reply")
    assert Case.objects.get().entries.filter(text="No reply").count() == 2


def test_what_was_typed_as_a_colleague_closed_the_case_is_shown_again(watch):
    alert()
    step(watch, "acknowledge")
    step(watch, "close", text="All safe.")
    assert "One is missing" in step(watch, "say", to="note", text="One is missing").text


def test_a_correction_does_not_undo_an_alert_that_came_while_it_was_typed(watch):
    ship = alert(20, 116)
    path = f"{Case.objects.get().get_absolute_url()}edit/"
    form = as_served(watch.get(path))
    bridge.move(ship, Position(21, 117))
    distress_buttons.press(ship, "abandoning ship")
    watch.post(path, form | {"call_sign": "QA2"})
    case = Case.objects.get()
    assert (case.call_sign, case.nature, round(case.lat)) == ("QA2", "abandoning ship", 21)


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
    in_parallel(lambda act: act(), [*by_hand, partial(distress_buttons.press, ship, "sinking")])
    assert (Case.objects.count(), rings(watch)) == (1, True)
