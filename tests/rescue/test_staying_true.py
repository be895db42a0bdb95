"""A case's facts and phases, and how ships are kept told of them."""

import re

import pytest
from django.test import Client

from egc_core import Service
from egc_core.distress import Casualty, Nature
from egc_core.geography.positions import Position
from portal.accounts.models import User
from portal.broadcasts.fingerprints import digest
from portal.broadcasts.models import Broadcast
from portal.rescue import calls, cases, drafting, reported_alerts
from portal.rescue.models import Call, Case, Cause, Party
from portal.simulator import distress_buttons
from tests import support
from tests.rescue.actions import (
    alert,
    by_hand,
    call,
    correct,
    distress_panel,
    drafted,
    hand_over,
    latest,
    page,
    step,
    the_case,
)
from tests.support import air, as_served, colleague_of, make_ship, sign_in


def with_own_line(client, line):
    """Edit the draft on the form, which then asks to confirm it."""
    path, form = drafted(client)
    step_two = client.post(path, form | {"text": f"{form['text'][0]}\n{line}"})
    client.post(path, as_served(step_two) | {"action": "send"})


@pytest.fixture
def system(watch, rcc, api_as):
    client = api_as(rcc)
    client.say = lambda **facts: client.put("/api/v1/alerts/A1", facts, "application/json").json()
    return client


@pytest.mark.parametrize(
    ("persons", "sent"), [("4", "4 PERSONS ON BOARD."), ("4 or 5", "PERSONS ON BOARD: 4 OR 5.")]
)
def test_a_telephone_call_gives_the_relay_its_persons_and_contacts(rcc, persons, sent):
    watch = sign_in(Client(), colleague_of(rcc))
    assert "How ships reach your centre" in watch.get("/rescue/cases/new/").text
    facts = {
        "persons_on_board": persons,
        "description": "12 m white sloop",
        "assistance": "Medevac",
    }
    draft = by_hand(watch, **facts, contact="Tel +000 1", report="Her skipper", then_call="")
    watch.post(draft.context["form"].posts_to, as_served(draft) | {"action": "send"})
    for words in (sent, "12 M WHITE SLOOP", "WANTED: MEDEVAC.", "TEL +000 1."):
        assert words in latest().text
    assert ("SKIPPER" in latest().text, "Her skipper" in page(watch, "log/")) == (False, True)


def test_a_chinese_name_is_asked_for_in_latin_and_a_repeated_report_keeps_that(system, watch):
    told = {"name": "海星", "mmsi": "477123456", "position": {"lat": 20, "lon": 116}}
    assert support.codes(system.say(**told)["findings"]) == ["latin_name_needed"]
    assert "TO FOLLOW, MMSI 477123456." in system.post("/api/v1/alerts/A1/relay").json()["text"]
    assert "Give its name in Latin letters" in page(watch)
    correct(watch, latin_name="Hoi Sing")
    assert system.say(**told, note="Again.")["relay_is_current"] is False
    assert "VESSEL HOI SING, MMSI" in system.post("/api/v1/alerts/A1/relay").json()["text"]


def test_the_api_updates_a_relay_with_its_radius_and_says_whether_it_is_current(system, watch):
    assert system.say(position={"lat": 20, "lon": 116}, name="Tern")["relay_is_current"] is None
    system.post("/api/v1/alerts/A1/relay?radius_nm=120")
    assert system.get("/api/v1/alerts/A1").json()["relay_is_current"] is True
    said = system.say(persons_on_board=0, description="Red hull", assistance="A tow")
    assert (said["relay_is_current"], said["persons_on_board"]) == (False, 0)
    ids = {system.post("/api/v1/alerts/A1/relay").json()["id"] for _ in range(2)}
    correct(watch, name="Gannet")
    ids |= {system.post("/api/v1/alerts/A1/relay").json()["id"] for _ in range(2)}
    assert (len(ids), latest().request.area.radius_nm) == (2, 120)
    assert re.search("GANNET.*RED HULL.*0 PERSONS.*A TOW", latest().text, re.S)
    assert system.say(name="Tern", persons_on_board=1)["name"] == "Gannet"  # It had said Tern.


def test_a_report_that_release_0_2_0_took_is_still_known_when_it_comes_again():
    news = reported_alerts.Report(Casualty("Tern", position=Position(20, 116)))
    then = (("Tern", "", "", (20, 116), None, Nature.UNDESIGNATED), "", None, None)
    assert reported_alerts._fingerprint_of(news) == digest(repr(then))


def test_after_an_east_west_slip_one_button_keeps_the_radius_and_the_own_lines(watch, clock):
    by_hand(watch, position="20-00N 116-00W")
    with_own_line(watch, "Helicopter tasked.")
    call(watch)  # It widens.
    air(clock)
    draft = watch.get(correct(watch, position="20-00N 116-00E", then_call="").url)
    assert "116-00.000W" in draft.text
    assert "Ships around the earlier position are told" in draft.text
    shown = page(watch)
    assert (
        "Update the relay…" in shown,
        "Widen" in shown,
        '"earlier"' in shown.replace("&quot;", '"'),
    ) == (True, False, True)
    call(watch)
    air(clock)
    update = the_case().relay.broadcast
    area = update.request.area
    assert (area.lon, area.radius_nm, update.text.count("HELICOPTER TASKED.")) == (116, 400, 1)
    air(clock, minutes=10)
    assert (list(Broadcast.objects.active()), "were told is out of date" in page(watch)) == (
        [update],
        False,
    )


@pytest.mark.parametrize(("position", "told"), [("20-00N 116-00E", 1), ("21-00N 116-00W", 0)])
def test_ships_that_an_update_leaves_behind_are_told_once(watch, clock, position, told):
    by_hand(watch, position="20-00N 116-00W")
    call(watch)
    air(clock)
    correct(watch, position=position)
    path, form = drafted(watch)
    for _ in range(2):
        watch.post(path, form)
    air(clock)
    call(watch)  # It widens.
    air(clock)
    air(clock, hours=1)
    notices = [each for each in support.on_air("safetycast") if "NO LONGER HOLDS" in each.text]
    assert len(notices) == 2 * told  # It has an echo.
    for each in notices:
        assert "20N116W" in each.header
        assert re.search("MESSAGE OF 100600 UTC.*TERN.*116-00.000E", each.text, re.S)


def test_the_api_tells_ships_that_are_left_behind_and_answers_with_the_relay(system, watch):
    system.say(position={"lat": 20, "lon": -116}, name="Tern")
    system.post("/api/v1/alerts/A1/relay")
    system.say(position={"lat": 20, "lon": 116})
    assert system.post("/api/v1/alerts/A1/relay").json()["text"].startswith("MAYDAY RELAY")
    assert (latest().request.area.lon, "NO LONGER HOLDS" in latest().text) == (-116, True)


def test_a_notice_that_is_refused_stops_no_update(watch, monkeypatch):
    by_hand(watch, position="20-00N 116-00W")
    call(watch)
    correct(watch, position="20-00N 116-00E")
    monkeypatch.setattr(calls.case_texts, "moved_text", lambda *_: "")
    call(watch)
    assert (latest().request.area.lon, "could not be told" in page(watch)) == (116, True)


def test_a_fact_that_changes_while_the_draft_is_on_the_screen_is_not_taken_as_sent(watch):
    by_hand(watch)
    path, form = drafted(watch)
    correct(watch, persons_on_board="4")
    watch.post(path, form)
    assert [each.fact for each in drafting.changes_since_relay(the_case())] == ["persons on board"]


def test_after_a_hand_over_the_new_centre_is_asked_to_put_its_own_name(watch, other, clock):
    by_hand(watch)
    with_own_line(watch, "Own line.")
    step(watch, "hand-over", centre=User.objects.get(username="other").membership.provider_id)
    step(other, "acknowledge")
    assert "Coordinating centre" in page(other)
    call(other)
    air(clock)
    assert re.search("FROM PROVIDER OTHER.*OWN LINE", latest().text, re.S)
    assert ("VHF 16" in latest().text, list(Broadcast.objects.active())) == (False, [latest()])


def test_a_real_relay_that_stays_out_of_date_opens_an_alarm(watch, rcc, clock):
    by_hand(watch)
    call(watch)
    air(clock)
    correct(watch, name="Gannet")
    assert support.alarm_kinds(rcc) == []
    air(clock, minutes=5)
    assert support.alarm_kinds(rcc) == ["relay_outdated"]
    call(watch)
    air(clock)
    assert support.alarm_kinds(rcc) == []


def test_a_case_is_raised_and_lowered_and_ships_are_told_each_time(watch, clock):
    by_hand(watch, phase="uncertainty", nature="overdue")
    assert "PAN PAN to 200 NM" in page(watch)
    call(watch)
    for phase in ("distress", "alert"):
        air(clock)
        assert "/calls/relay/" in step(watch, "phase", phase=phase).url
        call(watch)
    air(clock)
    assert list(Broadcast.objects.active()) == [latest()]
    step(watch, "close", text="She is in port.")
    assert "Cancel the PAN PAN" in page(watch)
    call(watch, "end")
    air(clock)
    aired = [
        (each.text.split("\n")[0][:12], each.header.split(":")[1])
        for each in support.on_air("safetycast")
    ]
    assert aired == [
        ("PAN PAN", "2"),
        ("MAYDAY RELAY", "3"),
        ("PAN PAN", "2"),
        ("ALL STATIONS", "2"),
    ]
    assert not the_case().needs_end


def test_a_relay_that_was_lowered_but_never_told_still_ends_as_a_distress(watch, clock):
    by_hand(watch)
    call(watch)
    step(watch, "phase", phase="alert")
    step(watch, "close", text="Found.")
    call(watch, "end")
    assert "SEELONCE FEENEE" in latest().text


def test_a_rescue_centre_has_starting_texts_at_urgency(watch):
    form = as_served(watch.get("/send/")) | {"starting_text": "Overdue vessel", "action": "insert"}
    filled = as_served(watch.post("/send/", form))
    assert (filled["type"], filled["priority"]) == (["sar_coordination"], ["urgency"])
    assert filled["text"][0].startswith("PAN PAN")


def test_two_operators_who_correct_different_facts_lose_none(watch, rcc):
    by_hand(watch, persons_on_board="4", description="Sloop")
    path, colleague = f"{the_case().get_absolute_url()}edit/", sign_in(Client(), colleague_of(rcc))
    first, second = as_served(watch.get(path)), as_served(colleague.get(path))
    watch.post(path, first | {"name": "Gannet", "mmsi": "477000001", "persons_on_board": "5"})
    again = as_served(colleague.post(path, second | {"position": "nowhere"}))
    typed = {"position": second["position"], "call_sign": "QA7", "persons_on_board": "6"}
    told = colleague.post(path, again | typed, follow=True).text
    case = the_case()
    assert (case.name, case.mmsi, case.call_sign) == ("Gannet", "477000001", "QA7")
    assert "Yours has replaced it. Persons on board: 5" in told
    assert "Persons on board: 6 (was 5)." in told


def test_a_ships_bare_alert_adds_to_a_case_that_was_opened_by_hand(watch):
    ship = make_ship(20.5, 116, name="TERN")
    by_hand(watch, mmsi=ship.mmsi, name="Tern of Leith", phase="alert", persons_on_board="4")
    distress_buttons.press(ship, "undesignated")
    case = Case.objects.get()
    assert (case.nature, case.is_drill, case.name) == ("sinking", False, "Tern of Leith")
    assert (case.phase, case.persons_on_board, case.lat) == ("distress", 4, 20.5)


def test_a_second_case_for_one_mmsi_is_pointed_out_and_can_still_be_opened(watch, other):
    by_hand(watch)
    assert (
        "Case 1, Tern</a> is already open".replace("1", str(the_case().pk)) in by_hand(watch).text
    )
    warned = by_hand(other, name="Tern again")
    assert ("Provider rcc already has an open case" in warned.text, Case.objects.count()) == (
        True,
        1,
    )
    other.post("/rescue/cases/new/", as_served(warned))
    assert (the_case().name, "already has an open case" in page(other)) == ("Tern again", True)


def test_another_ships_mayday_never_rings_as_a_cancellation(watch, clock):
    casualty, near = alert(), make_ship(21, 116)
    step(watch, "acknowledge")
    call(watch)
    air(clock)
    distress_buttons.cancel(casualty)
    step(watch, "acknowledge")
    distress_panel(watch, near, kind="distress", text="MAYDAY, we are on fire")
    bar = watch.get("/watch/").text
    assert ("DISTRESS: PRIORITY MESSAGE FROM A SHIP" in bar, "CANCELLED" in bar) == (True, False)
    distress_buttons.press(casualty, "sinking")
    distress_buttons.cancel(casualty)
    assert "FROM A SHIP. ALSO: ALERT CANCELLED BY THE SHIP" in watch.get("/watch/").text


def copy(client, copied):
    shown = client.get(f"{the_case().get_absolute_url()}calls/{copied.purpose}/?copy={copied.pk}")
    path = shown.context["form"].posts_to
    answer = client.post(path, as_served(shown) | {"action": "send"})
    if answer.status_code == 200:
        answer = client.post(path, as_served(answer) | {"action": "send"})
    return answer


def test_an_own_line_in_another_alphabet_is_transliterated(watch):
    by_hand(watch)
    with_own_line(watch, "Буксир Нева tasked.")
    assert latest().text.endswith("\nBUKSIR NEVA TASKED.")


@pytest.mark.parametrize(
    ("line", "end"), [("Tug 海星 tasked.", "\nTUG TASKED."), ("拖船已出发。", "VHF 16.")]
)
def test_chinese_characters_in_an_own_line_are_asked_for_in_latin_and_delay_nothing(
    watch, line, end
):
    by_hand(watch)
    path, form = drafted(watch)
    step_two = watch.post(path, form | {"text": f"{form['text'][0]}\n{line}"})
    watch.post(path, as_served(step_two) | {"action": "send"})
    assert ("?" in latest().text, latest().text.endswith(end)) == (False, True)
    assert f"Write them in Latin letters if ships need them: {line}" in step_two.text


def test_an_own_line_survives_a_fact_that_changed_while_it_was_typed(watch):
    by_hand(watch)
    path, form = drafted(watch)
    correct(watch, name="Gannet")
    second = watch.post(path, form | {"text": f"{form['text'][0]}\nDescription: red hull."})
    watch.post(second.context["form"].posts_to, as_served(second) | {"action": "send"})
    call(watch)
    assert re.search("VESSEL GANNET.*RED HULL", latest().text, re.S)


def test_a_copy_loses_no_own_line_and_never_lowers_a_distress(watch, clock):
    by_hand(watch, phase="alert")
    call(watch)
    step(watch, "phase", phase="distress")
    call(watch)
    with_own_line(watch, "Helicopter tasked.")
    air(clock)
    pan_pan, first_relay, _ = Call.objects.all()
    assert "Lower the phase first" in copy(watch, pan_pan).text
    copy(watch, first_relay)
    call(watch)
    assert (Call.objects.count(), latest().text.count("HELICOPTER TASKED.")) == (5, 1)


def test_a_later_count_of_persons_replaces_one_in_words(watch):
    by_hand(watch, description="x" * 500, persons_on_board="4 or 5")
    correct(watch, persons_on_board="5 or 6")
    assert the_case().description[500:] == ". Persons on board: 5 or 6"
    correct(watch, persons_on_board="6")
    assert (the_case().description, the_case().persons_on_board) == ("x" * 500, 6)


def test_a_ships_mayday_rings_on_at_the_centre_that_takes_over(watch, other):
    by_hand(watch)
    hand_over(watch)
    cases.ring(the_case(), the_case().coordinator, Cause.MAYDAY, "a message.")
    step(other, "acknowledge")
    assert "DISTRESS: PRIORITY MESSAGE" in other.get("/watch/").text


def test_the_bar_names_an_alert_from_release_0_2_0_and_a_cancellation_that_passes_on(
    watch, other, clock
):
    ship = alert()
    Party.objects.update(causes=[])
    assert "DISTRESS ALERT" in watch.get("/watch/").text
    distress_buttons.cancel(ship)
    air(clock, minutes=4)
    assert "ALERT CANCELLED BY THE SHIP" in other.get("/watch/").text


def test_a_centre_that_has_left_a_case_cannot_read_it_by_reporting_again(system, watch, other):
    system.say(name="Tern")
    step(watch, "acknowledge")
    hand_over(watch)
    step(other, "acknowledge")
    step(other, "remove", party=Party.objects.first().pk)
    assert "coordinator" not in system.say(name="Tern")


def test_an_older_position_and_odd_words_from_the_api_reach_only_the_log(system, watch, clock):
    system.say(position={"lat": 20, "lon": 116})
    odd = {"description": "a\0", "assistance": "\ud800", "persons_on_board": 10**30, "\0\udc00": 1}
    said = system.say(position={"lat": 21, "lon": 116}, position_at="2020-01-01T00:00:00Z", **odd)
    assert (said["position"]["lat"], len(said["findings"]) > 0) == (20, True)
    assert "21-00.000N 116-00.000E" in page(watch, "log/")


def test_a_drill_that_becomes_real_has_no_current_relay(watch):
    alert()
    step(watch, "acknowledge")
    call(watch)
    Case.objects.update(is_drill=False)
    assert drafting.is_relay_current(the_case()) is not latest().is_practice


def test_a_service_that_is_down_keeps_no_lowered_mayday_going_on_the_others(watch, clock, faults):
    by_hand(watch)
    call(watch)
    air(clock)
    mayday, faults.down = latest(), {Service.SAFETYCAST}
    step(watch, "phase", phase="alert")
    call(watch)
    air(clock, minutes=1)
    air(clock)
    going = mayday.deliveries.filter(cancelled_at=None)
    assert {each.service for each in going} == {Service.SAFETYCAST}
    assert page(watch, "log/").count("has gone out there.") == 1
