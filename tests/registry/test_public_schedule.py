"""The schedule in public, the warning of a change, and the subjects that the Panel allocates."""

import csv

import pytest
from django.test import Client

from egc_core import MessageType, PredefinedArea, Refused
from egc_core.rules.message_types import Role
from portal.broadcasts.models import Broadcast
from portal.broadcasts.submission import submit
from portal.incoming.models import Draft
from tests.drafts.test_drafts import press, the_draft
from tests.registry.procedure import step
from tests.registry.test_schedule import ask, move
from tests.support import add_coastal_area, air, make_user, on_air, once, set_certificate, sign_in

TWO_AREAS = "NAVAREA IV: 10:00 AOR-W; NAVAREA XI: 08:30 POR; 09:15 NAVAREA XI SafetyLink"


def lines(query=""):
    rows = csv.DictReader(
        Client().get(f"/schedule.csv{query}").content.decode("utf-8-sig").splitlines()
    )
    return [(r["area"], r["service"], r["time_utc"], r["ocean_regions"]) for r in rows]


def test_each_area_and_service_has_the_times_that_its_messages_follow(clock):
    user = make_user("two", Role.NAVAREA_COORDINATOR, [4, 11], TWO_AREAS)
    add_coastal_area(user, "04C", "Bermuda", 30, -66)
    assert lines() == [
        ("NAVAREA IV", "safetynet", "10:00", "AOR-W"),
        ("NAVAREA IV", "safetycast", "10:00", ""),
        ("04C", "safetynet", "10:00", "AOR-W"),
        ("04C", "safetycast", "10:00", ""),
        ("NAVAREA XI", "safetynet", "08:30", "POR"),
        ("NAVAREA XI", "safetycast", "08:30", ""),
        ("NAVAREA XI", "safetylink", "09:15", ""),
    ]
    assert lines("?area=11&service=safetylink") == [("NAVAREA XI", "safetylink", "09:15", "")]
    assert "0915" in Client().get("/schedule/").text
    assert Client().get("/schedule/?area=22").status_code == 400


def test_times_that_nobody_keeps_are_marked_or_left_out(navarea4):
    navarea4.membership.provider.registrations.filter(service="safetynet").delete()
    assert {service for _, service, *_ in lines()} == {"safetycast"}
    set_certificate(navarea4, status="suspended")
    assert "Not broadcasting" in Client().get("/schedule/").text
    set_certificate(navarea4, status="revoked")
    assert lines() == []


@pytest.mark.parametrize("role", [Role.NAVAREA_COORDINATOR, Role.METAREA_COORDINATOR])
def test_an_approved_change_drafts_a_warning_that_can_go_as_it_is(office, clock, posted, role):
    user = make_user("two", role, [4, 11], "10:00")
    area = user.membership.provider.certificate.areas.get(number=4).code
    move(office, user, f"10:00; {area}: 11:00 AOR-W, 23:00 AOR-W")
    assert any(the_draft() in mail.body for mail in posted())
    assert not Broadcast.objects.exists()
    press(sign_in(Client(), user), "send", the_draft())
    sent = Broadcast.objects.get()
    assert f"{area} ON SAFETYNET: DAILY AT 1100 UTC (AOR-W) AND 2300 UTC (AOR-W)." in sent.text
    assert (sent.area_label, " XI" in sent.text) == (area, False)
    assert f"{sent.in_force_message.expires_at:%d %b}" == "21 Apr"


def test_nothing_is_drafted_if_ships_would_notice_nothing(office, navarea4):
    step(office, ask(navarea4, "11:00"), "refuse")
    move(office, navarea4, "22:00 AOR-W; 10:00 AOR-W")
    assert not Draft.objects.exists()


def test_a_special_subject_is_only_for_the_provider_that_it_is_allocated_to(
    office, desk, navarea4, navarea11, clock
):
    add_coastal_area(navarea4, "04C", "Bermuda", 34, -66)
    request = once(type=MessageType.OTHER_SAFETY_INFORMATION, area=PredefinedArea("04C", "V"))
    for user in (navarea11, navarea4):
        with pytest.raises(Refused, match="has not allocated subject V"):
            submit(navarea4, request)
        given = {"provider": user.membership.provider_id, "letter": "V", "meaning": "Tides"}
        office.post("/admin/registry/subjectallocation/add/", given)
    submit(navarea4, request)
    air(clock)
    assert on_air()[0].header == "9:1:13:04CV:01:00"
    assert "V Tides" in desk.get("/send/").text
    assert "Tides" in Client().get("/schedule/").text
    with pytest.raises(Refused, match="not for this type"):
        submit(navarea4, once(area=PredefinedArea("04C", "V")))
