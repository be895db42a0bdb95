"""A case's facts and phases, and how ships are kept told of them."""

import re
from io import BytesIO

import pytest
from django.test import Client
from pypdf import PdfReader

from egc_core import Service
from egc_core.distress import Casualty, Nature
from egc_core.geography.positions import Position
from portal.accounts.models import User
from portal.broadcasts import submission
from portal.broadcasts.fingerprints import digest
from portal.broadcasts.models import Broadcast
from portal.rescue import drafting, reported_alerts
from portal.rescue.models import Call, Case, Centre
from portal.simulator import distress_buttons
from tests import support
from tests.rescue.actions import alert, call, correct, distress_panel, drafted, step
from tests.support import air, as_served, colleague_of, make_ship, sign_in

TERN = {"name": "Tern", "mmsi": "477123456", "position": "20-00N 116-00E", "nature": "sinking"}


def by_hand(client, **facts):
    return client.post("/rescue/cases/new/", TERN | facts, follow=True)


def the_case():
    return Case.objects.first()


def page(client, part=""):
    return client.get(the_case().get_absolute_url() + part).text


def latest():
    return Call.objects.last().broadcast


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
    assert "Ships around the earlier position will not hear this" in draft.text
    shown = page(watch)
    assert (
        "Update the relay…" in shown,
        "Widen" in shown,
        '"earlier"' in shown.replace("&quot;", '"'),
    ) == (True, False, True)
    call(watch)
    air(clock)
    area = latest().request.area
    assert (area.lon, area.radius_nm, latest().text.count("HELICOPTER TASKED.")) == (116, 400, 1)
    assert (list(Broadcast.objects.active()), "were told is out of date" in page(watch)) == (
        [latest()],
        False,
    )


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


def test_the_log_has_every_turn_delay_alarm_and_outside_cancel_and_prints(
    watch, rcc, clock, faults
):
    by_hand(watch, name="Надежда 海", position="20-00N 179-50E")
    correct(watch, position="20-10N 179-50W")
    faults.down = {Service.SAFETYCAST}
    call(watch)
    air(clock, minutes=2)
    assert "overdue" in support.alarm_kinds(rcc)
    support.work()
    faults.down = set()
    support.expire_holds()
    air(clock)
    support.alarms()
    air(clock, minutes=4)
    support.set_certificate(rcc, status="suspended")
    air(clock, hours=1)
    submission.stop(latest(), colleague_of(rcc))
    answer = watch.get(f"{the_case().get_absolute_url()}log.pdf")
    printed = " ".join(
        " ".join(p.extract_text() for p in PdfReader(BytesIO(answer.content)).pages).split()
    )
    for log in (page(watch, "log/"), printed):
        assert support.on_air()
        for airing in support.on_air():
            assert f"On air at {airing.on_air_at:%H:%M:%S}." in log
        for words in (
            "Delayed by 2 min",
            "Overdue on SafetyCast”: opened",
            "”: cleared",
            "Withheld.",
        ):
            assert words in log
        assert re.search(
            "colleague at Provider rcc.{0,120}was cancelled from outside the case", log, re.S
        )
    assert "2. 20-10.000N 179-50.000W" in printed
    assert "Надежда [U+6D77]" in printed


def test_the_page_leads_with_the_relay_and_shows_nothing_that_this_office_lacks(watch, settings):
    settings.EGC_GATEWAYS = dict.fromkeys(Service, "") | {
        Service.SAFETYNET: "tests.dispatch.gateways.RecordingGateway"
    }
    Centre.objects.update(contact="")
    by_hand(watch)
    call(watch)
    shown = page(watch).partition("<main")[2]
    assert shown.index('data-service="safetynet"') < shown.index('id="case-log"')
    for words in (
        'data-service="safetyc',
        "Nearby ships",
        "No receipt",
        "Hand over",
        "To the chat",
    ):
        assert words not in shown
    step(watch, "contact", contact="Tel +000 1")
    assert "Request and contacts" in page(watch)
