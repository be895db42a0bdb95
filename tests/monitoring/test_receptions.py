"""Real receivers, which know no transmission's id: matching, verdicts, and silence."""

from datetime import timedelta

import pytest
from django.test import Client
from django.urls import reverse

from egc_core import Every, Service
from portal.broadcasts.submission import cancel, submit
from portal.monitoring.models import MonitorReceiver, Observation, Reception
from portal.simulator import ship_reception
from portal.simulator.gateway import SimulatedGateway
from tests import support
from tests.support import NOW, TEXT, air, make_ship, once, sign_in, warning, work

ON_SAFETYNET = {"services": (Service.SAFETYNET,)}


def add_receiver(user, kind="decoder", service="safetynet"):
    """Through the page, which shows the token once."""
    given = {"name": "Roof", "service": service, "region": "AOR-W", "kind": kind}
    return sign_in(Client(), user).post("/monitoring/receivers/", given).context["token"]


class Receiver:
    def __init__(self, token, clock, service="safetynet"):
        self.client = Client(headers={"Authorization": f"Bearer {token}"})
        self.clock, self.service = clock, service

    def post(self, path, **body):
        return self.client.post(f"/api/v1/{path}", body, "application/json")

    def hears(self, text, **facts):
        answer = self.post("receptions", service=self.service, text=text, **facts)
        assert answer.status_code == 201, answer.text
        return answer.json()["verdict"]

    def has_listened(self, since=NOW):
        answer = self.post("receptions/listening", since=since, until=self.clock.now)
        assert answer.status_code == 204
        work()


@pytest.fixture
def roof(navarea4, real_gateways, clock):
    receiver = Receiver(add_receiver(navarea4), clock)
    receiver.has_listened()
    return receiver


def send(user, clock, **fields):
    sent = submit(user, once(**ON_SAFETYNET | fields))
    air(clock)
    return sent


def verdicts():
    found = Observation.objects.filter(region="AOR-W").order_by("due_at")
    return list(found.values_list("verdict", flat=True))


def alarms():
    return support.alarm_kinds()


def test_a_broadcast_its_echo_and_its_repeat_are_told_apart_by_time(roof, navarea4, clock, api_as):
    sent = send(navarea4, clock, echo=1, repeat=Every(60))
    air(clock, minutes=6)  # The broadcast was lost, and only its echo is heard.
    assert roof.hears(f"{TEXT}\r\nNNNN") == "confirmed"
    roof.has_listened()
    assert verdicts() == ["missing", "confirmed"]
    air(clock, minutes=54)
    assert roof.hears(TEXT) == "confirmed"
    assert verdicts() == ["missing", "confirmed", "confirmed"]
    delivery = api_as(navarea4).get(f"/api/v1/broadcasts/{sent.pk}").json()["deliveries"][0]
    heard = [each["heard"] for each in delivery["transmissions"]]
    assert heard[:2] == [None, {"verdict": "confirmed", "at": "2027-03-10T06:06:40Z"}]


def test_two_warnings_that_differ_in_one_digit_are_told_apart(roof, navarea4, clock):
    first, second = (send(navarea4, clock, text=TEXT.replace("24N", f"2{n}N")) for n in (4, 5))
    for sent in (second, first):
        # The station's own sequence number happens to be the one that the portal gave the first.
        answer = roof.post("receptions", service="safetynet", text=sent.text, sequence_number=1)
        assert (answer.json()["verdict"], answer.json()["broadcast"]) == ("confirmed", str(sent.pk))


def test_the_same_words_under_another_number_confirm_nothing(roof, navarea4, clock):
    sent = submit(navarea4, warning(**ON_SAFETYNET))
    air(clock)
    assert roof.hears(sent.text.replace(" 1/27", " 2/27")) == "unmatched"
    assert verdicts() == []


def test_a_damaged_copy_is_shown_beside_what_was_sent_until_a_clean_one_comes(
    roof, navarea4, desk, clock
):
    send(navarea4, clock)
    assert roof.hears(TEXT.replace("36-24N", "36-2_N")) == "corrupted"
    assert (alarms(), "36-2_N" in desk.get("/monitoring/").text) == (["corrupted"], True)
    page = desk.get(f"/monitoring/verdicts/{Observation.objects.get().pk}/").text
    assert all(f"<mark>{words} </mark>" in page for words in ("36-24N", "36-2_N"))
    assert roof.hears(TEXT) == "confirmed"
    assert roof.hears(TEXT.replace("BARGE", "B_RGE")) == "corrupted"
    assert verdicts() == ["confirmed"]


def test_the_right_text_with_the_wrong_priority_or_address_is_a_fault(roof, navarea4, clock):
    send(navarea4, clock)
    assert roof.hears(TEXT, priority="routine") == "corrupted"
    assert roof.hears(TEXT, header="0:1:31:12:01:00") == "corrupted"
    assert roof.hears(TEXT, header="0:1:31:04:11:00", sequence_number=999) == "confirmed"


def test_late_and_after_a_cancel(roof, navarea4, clock):
    sent = send(navarea4, clock)
    clock.advance(minutes=20)
    assert roof.hears(TEXT) == "late"
    cancel(sent, by=navarea4)
    air(clock, minutes=5)
    assert roof.hears(TEXT) == "after_cancel"
    assert verdicts() == ["after_cancel"]


def test_what_was_heard_before_it_was_sent_or_on_another_channel_is_not_it(roof, navarea4, clock):
    send(navarea4, clock)
    assert roof.hears(TEXT, heard_at=NOW - timedelta(hours=1)) == "unmatched"
    assert roof.hears(TEXT, region="POR") == "unmatched"


def test_a_reception_that_is_posted_again_counts_once(roof, navarea4, clock):
    send(navarea4, clock)
    assert {roof.hears(TEXT, heard_at=clock.now) for _ in range(2)} == {"confirmed"}
    assert Reception.objects.count() == 1


def test_a_receiver_confirms_neither_practice_nor_another_providers_message(
    roof, navarea4, navarea11, clock
):
    send(navarea4, clock, practice=True)
    send(navarea11, clock, text="LIGHT UNLIT.")
    assert roof.hears(TEXT) == roof.hears("LIGHT UNLIT.", region="POR") == "unmatched"


def test_a_silent_receiver_is_an_alarm_of_its_own_and_no_broadcast_is_called_missing(
    roof, navarea4, desk, clock, posted
):
    send(navarea4, clock)
    air(clock, minutes=30)
    assert (verdicts(), alarms()) == ([], ["silent"])
    assert "The receiver Roof is silent" in desk.get("/monitoring/").text
    assert "Roof on SafetyNET is silent" in posted()[-1].subject
    roof.has_listened(since=clock.now)  # It was off, so it cannot say what went out.
    air(clock, days=2)
    assert verdicts() == []


def test_a_receiver_that_was_only_cut_off_is_believed_when_it_reports(roof, navarea4, clock):
    send(navarea4, clock)
    send(navarea4, clock, text="NEVER HEARD")
    air(clock, minutes=30)
    assert roof.hears(TEXT, heard_at=NOW + timedelta(seconds=15)) == "confirmed"
    roof.has_listened()
    assert verdicts() == ["confirmed", "missing"]


def test_a_terminal_is_not_expected_to_show_a_repeat(navarea4, real_gateways, clock):
    terminal = Receiver(add_receiver(navarea4, "terminal"), clock)
    terminal.has_listened()
    send(navarea4, clock, echo=1)
    terminal.hears(TEXT)
    for minutes in (6, 10):
        air(clock, minutes=minutes)
        terminal.has_listened()
    assert verdicts() == ["confirmed"]


def test_what_a_terminal_gets_at_log_on_is_not_late(navarea4, real_gateways, clock):
    submit(navarea4, once())
    air(clock)
    air(clock, hours=3)
    terminal = Receiver(add_receiver(navarea4, "terminal", "safetycast"), clock, "safetycast")
    assert (terminal.hears(TEXT), alarms()) == ("confirmed", [])


def test_with_no_receiver_a_real_service_is_not_monitored(navarea4, real_gateways, desk, clock):
    send(navarea4, clock)
    air(clock, hours=1)
    assert (desk.get("/monitoring/").text.count("Not monitored."), alarms()) == (3, [])


def test_a_receivers_token_does_nothing_else_and_ends_with_the_receiver(roof, desk):
    assert roof.client.get("/api/v1/broadcasts").status_code == 401
    assert roof.post("broadcasts", type="navigational_warning", text=TEXT).status_code == 401
    assert roof.post("receptions", service="safetycast", text=TEXT).status_code == 403
    desk.post(f"/monitoring/receivers/{MonitorReceiver.objects.get().pk}/remove/")
    assert roof.post("receptions", service="safetynet", text=TEXT).status_code == 401


@pytest.mark.parametrize(
    "wrong",
    [
        {"text": " "},
        {"text": 7},
        {"service": "navtex"},
        {"heard_at": "0001-01-01T00:00+14:00"},
        {"region": "ATLANTIC"},
    ],
)
def test_a_wrong_reception_is_refused_by_name(roof, wrong):
    answer = roof.post("receptions", **{"service": "safetynet", "text": TEXT} | wrong)
    assert answer.status_code == 422
    assert [each["field"] for each in answer.json()["findings"]] == list(wrong)


def test_any_characters_can_be_heard(roof):
    assert roof.hears("A\0B", header="garbled") == "unmatched"


def test_a_printout_without_a_time_confirms_the_text_and_is_never_late(
    navarea4, real_gateways, desk, clock
):
    send(navarea4, clock, echo=1)
    air(clock, hours=5)
    printout = f"MSG 16 - NAV/METAREA Safety Call to Area: 4 - PosOk\n\n{TEXT}\nNNNN"
    given = {"text": printout, "service": "safetynet", "region": "AOR-W"}
    assert "is not known" in desk.post("/monitoring/paste/", given, follow=True).text
    assert verdicts() == ["confirmed"]
    assert "1 heard correctly." in desk.get("/monitoring/").text


def test_the_simulators_monitor_hears_what_is_sent_at_log_on(navarea4, clock, monkeypatch):
    make_ship(36, -64)
    sent = submit(navarea4, once(repeat=Every(24 * 60)))
    air(clock)

    def log_on():
        clock.advance(hours=1)
        ship_reception.send_what_is_in_force(make_ship(36, -64))
        work()
        return Observation.objects.values_list("verdict", "extra_copies").get()

    assert log_on() == ("confirmed", 1)
    monkeypatch.setattr(SimulatedGateway, "recall", lambda *_: None)  # It only says that it has.
    cancel(sent, by=navarea4)
    assert log_on() == ("after_cancel", 1)


def test_a_copy_without_a_time_does_not_clear_the_alarm_for_an_earlier_one(roof, navarea4, clock):
    send(navarea4, clock)
    air(clock, minutes=10)
    roof.has_listened()
    air(clock, days=1)
    send(navarea4, clock)
    assert roof.hears(TEXT, time_is_unknown=True) == "confirmed"
    assert verdicts() == ["missing", "confirmed"]


def test_a_printout_that_is_pasted_again_is_judged_again(navarea4, real_gateways, desk, clock):
    printout = {"text": TEXT, "service": "safetynet", "region": "AOR-W"}
    desk.post(reverse("monitoring:paste"), printout)
    send(navarea4, clock)
    desk.post(reverse("monitoring:paste"), printout)
    assert verdicts() == ["confirmed"]


def test_a_broadcast_that_a_slow_station_sends_after_its_echo_is_late(roof, navarea4, clock):
    send(navarea4, clock, echo=1)
    air(clock, minutes=6)
    for _ in range(2):
        air(clock, minutes=1)
        roof.hears(TEXT)
    assert verdicts() == ["late", "confirmed"]


def test_a_receivers_clock_in_the_future_raises_no_alarm(roof, navarea4, clock):
    sent = send(navarea4, clock)
    cancel(sent, by=navarea4)
    assert roof.hears(TEXT, heard_at=clock.now + timedelta(days=1)) == "confirmed"
    assert alarms() == []


def test_a_number_that_ends_like_ours_is_another_warning(roof, navarea4, clock):
    send(navarea4, clock, text=f"HYDROLANT 11/27\n{TEXT}")
    assert roof.hears(f"HYDROLANT 1/27\n{TEXT}") == "unmatched"
