"""The numbers of warnings, and the series that they belong to."""

from datetime import UTC, datetime

import pytest

from egc_core import Circle, GlobalArea, MessageType, Refused, read_text
from egc_core.rules.message_types import Role
from portal.broadcasts.models import Series
from portal.broadcasts.submission import preview
from tests.in_force.support import in_force, send
from tests.support import NOW, air, as_served, codes, in_parallel, live, make_user, warning


def first_line(broadcast):
    return broadcast.text.partition("\n")[0]


def test_numbers_are_given_at_sending_and_start_again_on_1_january(navarea4, clock):
    preview(navarea4, warning())
    assert not Series.objects.exists()
    with pytest.raises(Refused):
        send(navarea4, "WRECK IN 36-24N 064-12E.")
    assert [first_line(send(navarea4, text)) for text in "AB"] == [
        "NAVAREA IV 1/27",
        "NAVAREA IV 2/27",
    ]
    clock.set(datetime(2028, 1, 1, tzinfo=UTC))
    assert send(navarea4, "C").text == "NAVAREA IV 1/28\nC"


def test_concurrent_sends_leave_no_gap_and_no_double(transactional_db, navarea4):
    sent = in_parallel(lambda n: send(navarea4, f"WARNING {n}"), range(24))
    assert sorted(read_text(each.text, NOW).identifier.number for each in sent) == [*range(1, 25)]


def test_a_text_with_its_own_number_keeps_it_and_the_series_goes_on_from_it(navarea4):
    assert send(navarea4, "NAVAREA IV 440/27\nA").text == "NAVAREA IV 440/27\nA"
    send(navarea4, "NAVAREA IV 900/26\nB")
    assert first_line(send(navarea4, "C")) == "NAVAREA IV 441/27"
    assert "number_already_used" in codes(
        preview(navarea4, warning(text="NAVAREA IV 441/27\nD")).findings
    )


@pytest.mark.parametrize("slip", ["NAVAREA IV 99999/27", "NAVAREA IV 40/28", "HYDROLANT 40/27"])
def test_a_series_does_not_go_on_from_a_number_that_cannot_be_its_own(navarea4, slip):
    send(navarea4, f"{slip}\nA")
    assert first_line(send(navarea4, "B")) == "NAVAREA IV 1/27"


def test_a_number_in_no_series_of_ones_own_is_pointed_out(navarea4):
    assert "number_in_no_series" in codes(send(navarea4, "HYDROLANT 40/27\nA").findings)


@pytest.mark.parametrize(
    "heading", ["NAVAREA IV 6/27", "Navarea 4 0006/2027", "100500 UTC MAR 27\nNAVAREA IV 6/27"]
)
def test_no_coordinator_sends_under_anothers_navarea_number(navarea11, api_as, heading):
    body = {"type": "navigational_warning", "text": f"{heading}\nA", "accept_warnings": True}
    answer = api_as(navarea11).post("/api/v1/broadcasts", body, "application/json")
    assert (answer.status_code, answer.json()["findings"][0]["code"]) == (403, "series_not_yours")


def test_a_number_in_another_providers_own_series_draws_a_warning(navarea4, navarea11):
    Series.objects.create(workspace=live(navarea4), name="BERMUDA COASTAL WARNING")
    found = preview(navarea11, warning(text="BERMUDA COASTAL WARNING 3/27\nA")).warnings_to_accept
    assert codes(found) == ["number_in_another_providers_series"]


def test_a_jump_in_the_series_is_a_note_for_a_program_and_needs_accepting_by_a_person(navarea4):
    send(navarea4, "A")
    planned = preview(navarea4, warning(text="NAVAREA IV 4/27\nB"))
    (jump,) = planned.for_a_person().warnings_to_accept
    assert planned.is_acceptable
    assert "jumps over NAVAREA IV 2/27 to NAVAREA IV 3/27" in jump.message


def test_a_piracy_attack_is_numbered_and_listed_as_the_warning_that_it_is(navarea4, clock):
    send(navarea4, "WRECK.")
    attack = send(navarea4, "TANKER BOARDED.", type=MessageType.PIRACY_ATTACK)
    assert first_line(attack) == "NAVAREA IV 2/27"
    update = warning(text="TANKER FREED.", type=MessageType.PIRACY_ATTACK, supersedes="last")
    planned = preview(navarea4, update)
    assert planned.is_acceptable
    assert codes(planned.for_a_person().warnings_to_accept) == ["cancel_by_number"]
    send(navarea4, "CANCEL NAVAREA IV 2/27.")
    air(clock)
    assert in_force(clock) == ["NAVAREA IV 1/27", "NAVAREA IV 3/27"]


def test_the_default_of_two_areas_is_the_one_that_the_number_or_series_names(clock):
    both = make_user("both", Role.NAVAREA_COORDINATOR, [4, 12])
    assert send(both, "NAVAREA XII 1/27\nGPS UNRELIABLE.").area_label == "NAVAREA XII"
    assert send(both, "AIS OFF AIR.", series="navarea 4").area_label == "NAVAREA IV"
    by_position = send(both, "WRECK IN 30-00N 140-00W.")
    assert (by_position.area_label, first_line(by_position)) == ("NAVAREA XII", "NAVAREA XII 2/27")


def test_a_heading_too_long_to_name_a_series_is_part_of_the_text(navarea4):
    heading = "SOUTHWESTERN APPROACHES INTERNATIONAL HYDROGRAPHIC COMMISSION WARNING 3/27"
    assert send(navarea4, heading).text == f"NAVAREA IV 1/27\n{heading}"


def test_a_bare_number_is_taken_to_be_in_the_usual_series(navarea4, clock):
    send(navarea4, "0044/27\nBUOY ADRIFT.")
    send(navarea4, "0045/27\nCANCEL 0044/27.")
    air(clock)
    assert in_force(clock) == ["NAVAREA IV 45/27"]


def test_a_series_continues_from_the_offices_present_number(desk, navarea4):
    path = "/desk/series/?name=NAVAREA IV"
    assert desk.post(path, as_served(desk.get(path)) | {"next_number": 312}).status_code == 302
    stale = as_served(desk.get(path))
    assert first_line(send(navarea4, "A")) == "NAVAREA IV 312/27"
    send(navarea4, "B")
    desk.post(path, stale | {"published_at": "example.org"})
    assert Series.objects.get().last == 313


def test_a_series_of_ones_own_is_read_back_and_can_be_cancelled(desk, navarea4, clock):
    new = {"name": "Bermuda coastal warning", "next_number": 7}
    assert "could not be read back" in desk.post("/desk/series/", new | {"name": "12 ?"}).text
    desk.post("/desk/series/", new)
    assert (
        first_line(send(navarea4, series="bermuda coastal warning"))
        == "BERMUDA COASTAL WARNING 7/27"
    )
    send(navarea4, "CANCEL BERMUDA COASTAL WARNING 7/27.")
    air(clock)
    assert in_force(clock) == ["NAVAREA IV 1/27"]
    assert codes(preview(navarea4, warning(series="other")).errors) == ["unknown_series"]


def test_a_coordinator_of_two_areas_numbers_in_that_of_the_area_addressed(clock):
    both = make_user("both", Role.NAVAREA_COORDINATOR, [4, 12])
    assert first_line(send(both, "A", area=Circle(30, -140, 50))) == "NAVAREA XII 1/27"
    assert first_line(send(both, "B", area=GlobalArea(areas=(4,)))) == "NAVAREA IV 1/27"
