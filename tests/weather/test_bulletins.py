"""The life of a bulletin, and its alarms."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client

from portal.accounts.models import AuditEvent
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.incoming.models import Draft, Feed, ReceivedBulletin
from portal.incoming.troubles.weather import SILENT_AFTER
from portal.incoming.weather import taking
from tests import support
from tests.support import air, codes
from tests.weather import switch
from tests.weather.conftest import Office
from tests.weather.switch import FORECAST, STORM

OLD = "TROPICAL STORM ADVISORY\n1500 UTC MON AUG 28 2017\nAT 28/1500Z MAX WINDS 50 KT."


def aired():
    """The headings on one service, in order."""
    return [each.text.split("\n")[0] for each in support.on_air("safetycast")]


def in_force(clock):
    found = InForceMessage.objects.in_force(clock.now)
    return sorted(each.broadcast.text.split("\n")[0] for each in found)


def test_a_forecast_waits_for_its_slot_needs_no_approval_and_names_who_set_it(
    office, clock, api_as
):
    support.set_live(office.user, needs_approval=True)
    assert office.product().status_code == 200
    colleague = support.colleague_of(office.user)
    sent = Office(colleague, api_as(colleague)).sent("FQPS01 NFFN 100500")
    assert (sent.author, sent.approved_by) == (colleague, office.user)
    assert "because metarea14 set FQPS01 NFFN to be sent" in str(sent.findings)
    assert AuditEvent.objects.get(action="Product set").actor == office.user
    air(clock, hours=1)
    assert aired() == []
    air(clock, hours=1)
    assert (aired(), office.alarms()) == (["FQPS01 NFFN 100500"], [])


def test_the_same_one_twice_is_one_in_any_form_but_not_a_month_later(office, clock):
    office.product()
    first = office.sent("FQPS01 NFFN 100500")
    copies = [form("FQPS01 NFFN 100500") for form in switch.FORMS]
    for data in (*copies, switch.bare("FQPS01 NFFN 100500 RRA", FORECAST.lower() + "=")):
        answer = office.post(data)
        (found,) = answer.json()["bulletins"]
        assert (answer.status_code, found["outcome"]) == (201, "duplicate")
        assert found["broadcast"] == str(first.pk)
    clock.advance(days=31)
    assert office.sent("FQPS01 NFFN 100500") != first


def test_copies_that_come_at_the_same_moment_are_one(transactional_db, office):
    office.product()
    data, workspace = switch.envelope("FQPS01 NFFN 100500"), support.live(office.user)
    found = support.in_parallel(lambda _: taking.take_file(office.user, workspace, data), range(4))
    assert sorted(each.outcome for (each,) in found) == ["duplicate"] * 3 + ["sent"]
    assert Broadcast.objects.count() == 1


@pytest.mark.parametrize("replaces", [True, False])
def test_a_correction_takes_the_slot_of_a_waiting_original_and_follows_one_that_aired(
    office, clock, replaces
):
    office.product(replaces=replaces)
    office.sent("FQPS01 NFFN 100500")
    office.sent("FQPS01 NFFN 100500 CCA", "WINDS 25 KNOTS.")
    air(clock, hours=1)
    assert aired() == []
    air(clock, hours=1)
    office.sent("FQPS01 NFFN 100500 AAA", "WINDS 30 KNOTS.")
    air(clock)
    assert aired() == ["FQPS01 NFFN 100500 CCA", "FQPS01 NFFN 100500 AAA"]
    assert (in_force(clock), office.alarms()) == (["FQPS01 NFFN 100500 AAA"], [])


def test_an_earlier_version_that_comes_after_a_later_one_does_not_go(office):
    office.product(replaces=False)
    office.sent("FQPS01 NFFN 100500 CCB")
    for heading in ("FQPS01 NFFN 100500", "FQPS01 NFFN 100500 CCA"):
        assert office.issue(heading, "CALM.")["outcome"] == "outdated"
    assert office.alarms() == []


def test_a_new_issue_ends_the_last_with_its_additions_and_no_other_product(office, clock):
    office.product(start="now")
    office.product("FQPS02_NFFN", start="now")
    for heading in ("FQPS01 NFFN 100400", "FQPS01 NFFN 100400 RRA", "FQPS02 NFFN 100400"):
        office.sent(heading, f"FORECAST {heading[::-1]}")
        air(clock)
    assert len(in_force(clock)) == 3
    office.sent("FQPS01 NFFN 100600")
    assert office.issue("FQPS01 NFFN 100500")["outcome"] == "outdated"
    assert office.issue("FQPS01 NFFN 100400 CCA")["outcome"] == "outdated"
    air(clock)
    assert in_force(clock) == ["FQPS01 NFFN 100600", "FQPS02 NFFN 100400"]


def test_warnings_under_one_heading_stay_in_force_together_in_any_order(office, clock):
    office.product("WWPS21_NFFN", type="met_warning")
    for heading, text in [("100550", STORM), ("100500", "GALE A."), ("100500", "GALE B.")]:
        office.sent(f"WWPS21 NFFN {heading}", text)
        air(clock)
    unclear = office.sent("WWPS21 NFFN 100500 CCA", "GALE C.")
    office.sent("WWPS21 NFFN 100550 CCA", "STORM.")
    air(clock)
    assert "original_unknown" in codes(unclear.findings)
    assert [each[12:] for each in in_force(clock)] == [
        "100500",
        "100500",
        "100500 CCA",
        "100550 CCA",
    ]


def test_a_heading_with_a_wrong_day_goes_and_stops_none_after_it(office):
    office.product()
    assert "age_in_doubt" in codes(office.sent("FQPS01 NFFN 190500").findings)
    assert "age_in_doubt" in codes(office.sent("FQPS01 NFFN 450500").findings)
    assert "age_in_doubt" not in codes(office.sent("FQPS01 NFFN 100530").findings)


def test_a_stale_forecast_is_dropped_and_a_stale_or_older_warning_is_a_draft_with_an_alarm(office):
    office.product()
    stale = "FORECAST ISSUED OCT 022000 UTC, VALID UNTIL OCT 031800 UTC."
    assert (office.issue("FQPS01 NFFN 021800", stale)["outcome"], office.alarms()) == (
        "outdated",
        [],
    )
    office.product("WTPS11_NFFN", type="cyclone_warning", replaces=True)
    office.sent("WTPS11 NFFN 100530", STORM)
    kept = [office.issue("WTPS11 NFFN DDHHMM", OLD), office.issue("WTPS11 NFFN 092300", STORM)]
    assert [(each["outcome"], codes(each["findings"])[0]) for each in kept] == [
        ("draft", "stale_bulletin"),
        ("draft", "older_bulletin"),
    ]
    assert "bulletin_drafted" in office.alarms()
    office.sent("WTPS11 NFFN 090555", f"ISSUED 100555 UTC MAR 27.\n{STORM}")  # a slip in its day


@pytest.mark.parametrize(
    ("text", "priority"),
    [
        (f"PAN PAN\n{FORECAST}", "urgency"),
        (f"{FORECAST}\nLATER WINDS 70 KNOTS.", "urgency"),
        (f"CCODE/2:31:14:11:00/POR/NWS/CCODE\n{FORECAST}", "urgency"),
        (STORM, "safety"),
    ],
)
def test_a_forecast_that_is_a_warning_goes_at_once(office, clock, text, priority):
    office.product()
    sent = office.sent("FQPS01 NFFN 100500", text)
    air(clock)
    assert (sent.type, sent.priority, aired()) == ("met_warning", priority, ["FQPS01 NFFN 100500"])


@pytest.mark.parametrize(
    ("doubt", "code"),
    [
        ("CENTRE 95-70S 175-00E.", "impossible_position"),
        ("CENTRE 48-00N 010-00W.", "positions_outside_area"),
        ("CYCLONE \N{SNOWMAN} NEARS.", "character_not_ia5"),
        ("NAME [[TO COME]].", "unfilled_blank"),
        ("CCODE/1:31:14:77:00/XYZ/NWS/CCODE", "wrong_code"),
    ],
)
def test_no_doubt_holds_back_a_storm_warning_and_it_is_shown_afterwards(office, clock, doubt, code):
    office.product("WWPS21_NFFN", type="met_warning")
    sent = office.sent("WWPS21 NFFN 100550", f"STORM WARNING.\n{doubt}")
    air(clock)
    assert (aired(), code in codes(sent.findings)) == (["WWPS21 NFFN 100550"], True)
    assert "Check it" in support.sign_in(Client(), office.user).get("/incoming/weather/").text


def test_the_products_area_outranks_the_routing_line_which_outranks_the_default(office):
    text = f"CCODE/1:04:25S160E25040:01:00/POR/NWS/CCODE\n{FORECAST}"
    office.product()
    assert office.sent("FQPS01 NFFN 100500", text).request.area.kind == "rectangle"
    assert office.sent("FQPS01 NFFN 100510").area_label == "METAREA XIV"
    office.product(area={"kind": "circle", "lat": -18, "lon": 178, "radius_nm": 500})
    assert office.sent("FQPS01 NFFN 100520", text).request.area.kind == "circle"


@pytest.mark.parametrize(
    "area", [None, {"kind": "circle", "lat": -18, "lon": 178, "radius_nm": 500}]
)
@pytest.mark.parametrize(
    "codes",
    ["1:31:04", "1:31:99", "1:04:40N050W10010", "1:24:20S175E000", "1:13:14AB", "1:00:00", "1:31"],
)
def test_a_routing_line_that_cannot_be_used_leaves_a_warning_its_products_area(
    office, clock, area, codes
):
    office.product("WWPS21_NFFN", type="met_warning", area=area)
    sent = office.sent("WWPS21 NFFN 100550", f"CCODE/{codes}:01:00/POR/NWS/CCODE\n{STORM}")
    air(clock)
    assert aired() == ["WWPS21 NFFN 100550"]
    assert sent.area_label.startswith("500 NM" if area else "METAREA XIV")
    assert area or ReceivedBulletin.objects.get().has_doubts


@pytest.mark.parametrize(("due", "time"), [([], "0745"), (["07:45", "19:45"], "0836")])
def test_one_that_comes_after_its_slot_goes_at_once_and_the_next_waits(office, clock, due, time):
    office.product(due=due)
    clock.advance(hours=2, minutes=36)
    office.sent(f"FQPS01 NFFN 10{time}")
    air(clock)
    clock.advance(hours=10)
    office.sent("FQPS01 NFFN 101800", "CALM.")
    air(clock)
    assert aired() == [f"FQPS01 NFFN 10{time}"]


def test_a_missing_one_calls_at_its_due_time_and_only_a_real_one_clears_that(office, clock):
    office.product(due=["07:45", "19:45"])
    clock.advance(hours=1, minutes=44)
    assert office.alarms() == []
    clock.advance(minutes=1)
    (alarm,) = support.alarms(office.user)
    assert (alarm.summary, alarm.is_urgent) == (
        "FQPS01 NFFN was due at 10 Mar 07:45 UTC, and has not come.",
        True,
    )
    assert office.issue("FQPS01 NFFN 100745", "NIL=")["outcome"] == "nil"
    assert (office.alarms(), Broadcast.objects.count()) == (["bulletin_missing"], 0)
    office.sent("FQPS01 NFFN 100745")
    assert office.alarms() == []
    air(clock, minutes=15)
    office.sent("FQPS01 NFFN 100745 CCA", "CALM.")
    air(clock)
    air(clock, hours=12)
    assert office.alarms() == ["bulletin_missing"]


def test_an_unknown_heading_is_a_draft_with_no_area_until_its_product_is_there(office):
    found = office.issue("WWPS21 NFFN 100550", STORM)
    assert (found["outcome"], found["broadcast"]) == ("draft", None)
    assert office.issue("WWPS21 NFFN 100550", STORM)["outcome"] == "duplicate"
    assert office.alarms() == ["bulletin_drafted"]
    desk = support.sign_in(Client(), office.user)
    assert "the bulletin WWPS21 NFFN 100550" in desk.get("/incoming/").text
    form = support.as_served(desk.get(Draft.objects.get().get_absolute_url(), follow=True))
    refusal = desk.post("/send/", form | {"action": "send"}).text
    assert re.search(r'finding-error" data-code="\w+">.*areas', refusal)
    assert (form["area_kind"], "areas" in form, Broadcast.objects.count()) == (["global"], False, 0)
    office.product("WWPS21_NFFN", type="met_warning")
    office.sent("WWPS21 NFFN 100550", STORM)
    assert (Draft.objects.count(), office.alarms()) == (0, [])


def test_a_drafted_product_keeps_only_its_latest_draft_and_corrects_what_was_sent(office, clock):
    office.product(action="draft")
    office.issue("FQPS01 NFFN 100500")
    assert office.issue("FQPS01 NFFN 100500 CCA", "CALM.")["outcome"] == "draft"
    assert office.alarms() == []
    clock.advance(hours=1, minutes=50)
    assert office.alarms() == ["bulletin_drafted"]
    desk = support.sign_in(Client(), office.user)
    form = support.as_served(desk.get(Draft.objects.get().get_absolute_url(), follow=True))
    desk.post("/send/", form | {"action": "send"})
    air(clock, minutes=10)
    assert (aired(), office.alarms()) == (["FQPS01 NFFN 100500 CCA"], [])
    office.issue("FQPS01 NFFN 100500 CCB", "CALM, LATER FRESH.")
    asked = Draft.objects.get().request
    assert (asked.start, asked.supersedes) == ("now", str(Broadcast.objects.get().pk))


def test_a_damaged_one_is_refused_with_an_alarm_until_it_comes_whole_and_the_others_go(office):
    office.product()
    office.product("WWPS21_NFFN", type="met_warning")
    answer = office.post(
        switch.format_01("WWPS21 NFFN 100550", STORM, error=7)
        + switch.format_01("FQPS01 NFFN 100500")
    )
    found = [(each["heading"], each["outcome"]) for each in answer.json()["bulletins"]]
    assert found == [("WWPS21 NFFN 100550", "refused"), ("FQPS01 NFFN 100500", "sent")]
    assert (answer.status_code, office.alarms()) == (422, ["bulletin_refused"])
    office.sent("WWPS21 NFFN 100555", "GALE WARNING FOR ANOTHER LOW.")
    assert office.alarms() == ["bulletin_refused"]
    office.sent("WWPS21 NFFN 100550", STORM)
    assert office.alarms() == []


@pytest.mark.parametrize(
    "data", [b"", b"%PDF-1.7", b"\xff\x81\0\x8d", FORECAST.encode(), b"A" * 5_300_000], ids=range(5)
)
def test_a_file_with_no_bulletin_is_refused_with_an_alarm(office, data):
    answer = office.post(data, "?name=a%00b")
    assert [each["outcome"] for each in answer.json()["bulletins"]] == ["refused"]
    assert (answer.status_code, office.alarms()) == (422, ["bulletin_refused"])


def test_a_warning_refused_for_want_of_authority_is_a_draft_and_may_come_again(office):
    office.product("WWPS21_NFFN", type="met_warning")
    support.set_certificate(office.user, status="suspended")
    for _ in range(2):
        assert office.issue("WWPS21 NFFN 100550", STORM)["outcome"] == "refused"
    assert Draft.objects.count() == 1
    support.set_certificate(office.user, status="valid")
    office.sent("WWPS21 NFFN 100550", STORM)
    assert (Draft.objects.count(), office.alarms()) == (0, [])


def test_a_refused_warning_that_a_person_has_sent_does_not_go_again(office):
    office.product("WWPS21_NFFN", type="met_warning")
    support.set_certificate(office.user, status="suspended")
    for _ in range(2):
        office.issue("WWPS21 NFFN 100550", STORM)
    support.set_certificate(office.user, status="valid")
    desk = support.sign_in(Client(), office.user)
    form = support.as_served(desk.get(Draft.objects.get().get_absolute_url(), follow=True))
    desk.post("/send/", form | {"action": "send"})
    assert (Broadcast.objects.count(), office.alarms()) == (1, [])
    assert office.issue("WWPS21 NFFN 100550", STORM)["outcome"] == "duplicate"


@pytest.mark.parametrize(("replaces", "later"), [(False, "100550 CCA"), (True, "100555")])
@pytest.mark.parametrize("why", ["cut", "suspended", "unknown"])
def test_what_replaces_an_unsent_warning_clears_its_alarm_and_its_draft(
    office, why, replaces, later
):
    data = switch.envelope("WWPS21 NFFN 100550", STORM)
    if why != "unknown":
        office.product("WWPS21_NFFN", type="met_warning")
    support.set_certificate(office.user, status="suspended" if why == "suspended" else "valid")
    office.post(data[:-9] if why == "cut" else data)
    support.set_certificate(office.user, status="valid")
    office.product("WWPS21_NFFN", type="met_warning", replaces=replaces)
    assert office.alarms()
    office.sent(f"WWPS21 NFFN {later}", f"{STORM}\nDEEPENING.")
    assert (Draft.objects.count(), office.alarms()) == (0, [])


def test_a_repeat_of_one_warning_clears_no_alarm_for_another_with_its_heading(office):
    office.product("WWPS21_NFFN", type="met_warning")
    gale, storm = (switch.envelope("WWPS21 NFFN 100550", text) for text in ("GALE A.", STORM))
    office.post(gale + storm[:-9])
    office.post(gale)
    assert office.alarms() == ["bulletin_refused"]
    office.post(storm)
    office.post(storm[:-9])
    office.post(storm)
    assert office.alarms() == []


def test_an_unknown_one_goes_once_its_product_is_there_though_its_draft_was_deleted(office):
    office.issue("WWPS21 NFFN 100550", STORM)
    Draft.objects.all().delete()
    office.product("WWPS21_NFFN", type="met_warning")
    outcomes = [office.issue("WWPS21 NFFN 100550", STORM)["outcome"] for _ in range(2)]
    assert outcomes == ["sent", "duplicate"]


def test_a_new_warning_that_quotes_the_times_of_the_last_goes_with_a_doubt(office):
    office.product("WWPS21_NFFN", type="met_warning")
    text = f"{STORM}\nTHIS REPLACES WARNING ISSUED 091200 UTC, VALID UNTIL 100000 UTC."
    assert "age_in_doubt" in codes(office.sent("WWPS21 NFFN 100550", text).findings)
    assert office.issue("WWPS21 NFFN 091200", text)["outcome"] == "draft"


@pytest.mark.parametrize("replaces", [False, True])
@pytest.mark.parametrize("is_one_file", [True, False])
def test_a_warning_never_airs_if_what_replaces_it_comes_in_the_same_call(
    transactional_db, office, clock, monkeypatch, is_one_file, replaces
):
    def dispatch_whatever_is_committed(*arguments):
        row = take(*arguments)
        if not connection.in_atomic_block:
            air(clock)
        return row

    take = taking._take
    monkeypatch.setattr(taking, "_take", dispatch_whatever_is_committed)
    office.product("WWPS21_NFFN", type="met_warning", replaces=replaces)
    times = ("100550", "100555", "100557" if replaces else "100550 CCA")
    headings = [f"WWPS21 NFFN {each}" for each in times]
    contents = [switch.envelope(each, f"{STORM} {each[12:]}") for each in headings]
    if is_one_file:
        answers = [office.post(b"".join(contents)).json()]
    else:
        files = {"files": [SimpleUploadedFile("a", each) for each in contents]}
        answers = office.client.post("/api/v1/bulletins/together", files).json()["files"]
    air(clock)
    assert [each["heading"] for answer in answers for each in answer["bulletins"]] == headings
    assert sorted(aired()) == sorted(headings[1 + replaces :])


def test_an_issue_that_ends_a_warning_in_the_moment_before_it_airs_goes_at_once(office, clock):
    office.product()
    office.sent("FQPS01 NFFN 100500", STORM)
    office.sent("FQPS01 NFFN 100530")
    air(clock)
    assert aired() == ["FQPS01 NFFN 100530"]


def test_one_that_would_cancel_itself_before_its_slot_goes_at_once(office, clock):
    office.product("WWPS21_NFFN", type="met_warning", start="scheduled")
    office.sent("WWPS21 NFFN 100550", f"{STORM}\nCANCEL THIS MSG 100700 UTC MAR 27.")
    air(clock)
    assert aired() == ["WWPS21 NFFN 100550"]


@pytest.mark.parametrize("before", [[], ["07:30", "19:30"]])
def test_a_change_of_due_times_opens_no_alarm_for_one_that_has_come(office, clock, before):
    office.product(due=before)
    office.sent("FQPS01 NFFN 100500")
    office.product(due=["07:45", "19:45"])
    clock.advance(hours=1, minutes=50)
    assert office.alarms() == []


def test_a_draft_that_has_no_slot_is_an_alarm_at_its_due_time(office, clock):
    office.product(action="draft", start="now", due=["07:45"])
    office.issue("FQPS01 NFFN 100500")
    assert office.alarms() == []
    clock.advance(hours=1, minutes=45)
    assert office.alarms() == ["bulletin_drafted"]


def test_practice_and_other_providers_have_their_own_tables(office, api_as):
    office.product()
    data = switch.envelope("FQPS01 NFFN 100500")
    assert office.post(data, "?practice=true").json()["bulletins"][0]["outcome"] == "draft"
    other = support.make_user("other", "metarea_coordinator", [10])
    assert Office(other, api_as(other)).issue("FQPS01 NFFN 100500")["outcome"] == "draft"
    assert not office.sent("FQPS01 NFFN 100500").is_practice
    assert office.alarms() == []


def test_a_feed_that_falls_silent_is_an_alarm_until_it_is_back_or_forgotten(office, clock):
    assert office.client.post("/api/v1/bulletins/feeding?name=switch").status_code == 204
    assert office.alarms() == []
    Feed.objects.update(heard_at=Feed.objects.get().heard_at - SILENT_AFTER)
    office.alarms()
    clock.advance(minutes=1)
    assert office.alarms() == ["feed"]
    desk = support.sign_in(Client(), office.user)
    desk.post(f"/incoming/weather/feeds/{Feed.objects.get().pk}/forget/")
    assert office.alarms() == []


def test_after_a_month_only_what_was_broadcast_or_is_still_a_draft_is_kept(office, clock):
    office.product()
    for heading in ("FQPS01 NFFN 100500", "FQPS01 NFFN 100500", "FQPS01 NFFN 100400"):
        office.issue(heading)
    office.issue("FQPS09 NFFN 100400")
    clock.advance(days=31)
    taking.forget_old_bulletins()
    assert [each.outcome for each in ReceivedBulletin.objects.all()] == ["draft", "sent"]
