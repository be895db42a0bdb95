"""Corrections and cancellations end a message service by service, and ships can follow them."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.test import Client

from egc_core import Circle, MessageType, PredefinedArea, Service, SeveralAreas
from egc_core.reading.values import WarningNumber
from egc_core.rules.in_force import reissue_text
from egc_core.rules.message_types import Role
from egc_core.rules.timetable import Start
from portal.api import responses
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.broadcasts.submission import cancel, load, preview, submit
from portal.config.ports import NO_GATEWAY
from portal.dispatch import claims, handover, holds
from portal.dispatch.models import Outage, Transmission
from portal.registry.models import Provider
from tests.drafts.test_drafts import press
from tests.in_force.support import in_force, send
from tests.support import (
    NOW,
    TEXT,
    add_coastal_area,
    air,
    alarm_kinds,
    as_served,
    codes,
    expire_holds,
    make_user,
    on_air,
    sign_in,
    standing,
    warning,
    work,
)

NET, CAST = Service.SAFETYNET, Service.SAFETYCAST
CANCEL_FIRST = "CANCEL NAVAREA IV 1/27 AND THIS MSG."
CORRECTED = "HULK ADRIFT.\nCANCEL NAVAREA IV 1/27."
UNTOLD = "ships have not been told"


def heard(service=None):
    """The numbers that went on air, in order."""
    return [int(each.text.split("/")[0].split()[-1]) for each in on_air(service)]


def notice(broadcast):
    return responses.InForceMessage.from_orm(InForceMessage.objects.get(pk=broadcast.pk))


def drafted(client, broadcast, page="reissue"):
    return as_served(client.get(f"{broadcast.get_absolute_url()}{page}/"))


@pytest.fixture
def first(navarea4, clock):
    """A warning that has gone out on both of its services, with no echo."""
    sent = submit(navarea4, warning(echo=0))
    air(clock)
    return sent


@pytest.mark.parametrize("start", [Start.SCHEDULED, NOW + timedelta(hours=4)])
def test_a_waiting_message_is_withdrawn_by_its_correction_which_keeps_its_start(
    desk, navarea4, clock, start
):
    old = submit(navarea4, warning(start=start, echo=0))
    form = drafted(desk, old)
    desk.post("/send/", form | {"action": "send", "text": form["text"][0].replace("BARGE", "HULK")})
    assert in_force(clock) == ["NAVAREA IV 2/27"]
    air(clock, hours=3)
    assert heard() == []
    air(clock, hours=1)
    assert set(heard()) == {2}
    assert "withdrawn before any ship had it" in desk.get(old.get_absolute_url()).text


def test_a_waiting_forecast_is_withdrawn_by_the_one_that_supersedes_it(met, clock):
    forecast = {"type": MessageType.MET_FORECAST, "start": NOW + timedelta(hours=1)}
    send(met, "WIND 4", **forecast)
    later = forecast | {"start": NOW + timedelta(hours=2)}
    new = send(met, "WIND 5", supersedes="last", **later)
    assert {"withdraws_others", "starts_after_the_withdrawn"} <= set(codes(new.findings))
    for _ in range(2):
        air(clock, hours=1)
    assert [each.text for each in on_air()] == ["WIND 5"]


def test_the_correction_of_what_ships_have_does_not_wait_for_a_slot(desk, navarea4, clock):
    old = submit(navarea4, warning(start=Start.SCHEDULED))
    air(clock, hours=4)
    assert drafted(desk, old)["start"] == ["now"]


def test_it_is_withdrawn_from_a_service_that_has_not_had_it(navarea4, clock, faults):
    faults.down.add(CAST)
    old = submit(navarea4, warning(echo=0))
    air(clock)
    submit(navarea4, warning(text=CORRECTED, echo=0, start=Start.SCHEDULED))
    faults.down.clear()
    expire_holds()
    air(clock)
    assert (heard(CAST), notice(old).in_force_on, alarm_kinds()) == ([], [NET], [])
    air(clock, hours=4)
    assert (heard(CAST), in_force(clock)) == ([2], ["NAVAREA IV 2/27"])


def test_one_whose_correction_was_stopped_can_be_put_back_where_it_was_withdrawn(
    desk, navarea4, clock, faults
):
    faults.down.add(CAST)
    old = submit(navarea4, warning(echo=0))
    air(clock)
    cancel(submit(navarea4, warning(text=CORRECTED, start=Start.SCHEDULED)), by=navarea4)
    faults.down.clear()
    expire_holds()
    air(clock)
    assert "withdrawn from a service" in desk.get("/desk/off-the-air/").text
    desk.post("/send/", drafted(desk, old, "on-air") | {"action": "send"})
    air(clock)
    assert (heard(CAST), in_force(clock)) == ([1], ["NAVAREA IV 1/27"])


@pytest.mark.parametrize("how", ["typed", "offered", "by hand", "corrected again"])
def test_a_waiting_correction_never_brings_back_what_was_ended(desk, navarea4, clock, first, how):
    submit(navarea4, warning(text=CORRECTED, start=Start.SCHEDULED))
    if how == "offered":
        form = drafted(desk, first, "cancellation")
        assert form["text"] == ["CANCEL NAVAREA IV 1/27, NAVAREA IV 2/27 AND THIS MSG."]
        desk.post("/send/", form | {"action": "send"})
    elif how == "by hand":
        assert "is waiting to correct it" in desk.get(f"{first.get_absolute_url()}cancel/").text
        desk.post(f"{first.get_absolute_url()}cancel/")
        assert UNTOLD in desk.get("/").text
    else:
        text = CANCEL_FIRST if how == "typed" else CORRECTED.replace("HULK", "WRECK")
        sent = submit(navarea4, warning(text=text, accept_warnings=how != "typed"))
        levels = [each.level for each in sent.findings if each.code == "withdraws_a_correction"]
        assert levels == ["note" if how == "typed" else "warning"]
    for hours in (0, 4, 12):
        air(clock, hours=hours)
    assert 2 not in heard()
    assert in_force(clock) == (["NAVAREA IV 3/27"] if how == "corrected again" else [])


@pytest.mark.parametrize(
    ("start", "query"), [(Start.SCHEDULED, "?keep_corrections=true"), (Start.NOW, "")]
)
def test_the_wrong_text_can_be_stopped_without_losing_the_right_one(
    navarea4, api_as, clock, first, start, query
):
    submit(navarea4, warning(text=CORRECTED, start=start))
    api_as(navarea4).post(f"/api/v1/broadcasts/{first.pk}/cancel{query}")
    air(clock, hours=4)
    assert (in_force(clock), notice(first).ships_not_told_on) == (["NAVAREA IV 2/27"], [])


@pytest.mark.parametrize("second", [CANCEL_FIRST, "MINE ADRIFT.\nCANCEL NAVAREA IV 1/27."])
def test_a_warning_that_is_going_out_is_not_taken_for_a_waiting_correction(
    navarea4, clock, first, second
):
    submit(navarea4, warning(text="WRECK.\nCANCEL NAVAREA IV 1/27."))
    assert "leaves_a_correction" in codes(submit(navarea4, warning(text=second)).findings)
    air(clock)
    assert 2 in heard()


def test_stopping_a_message_in_an_outage_keeps_the_correction_just_sent(
    navarea4, clock, first, faults
):
    faults.down.update(Service)
    submit(navarea4, warning(text=CORRECTED))
    work()
    cancel(first, by=navarea4)
    assert in_force(clock) == ["NAVAREA IV 2/27"]


def test_stopping_a_forecast_keeps_the_next_but_a_warning_names_what_it_took_along(
    met, api_as, clock
):
    later = {"start": NOW + timedelta(hours=3)}
    for kind, is_taken in [(MessageType.MET_FORECAST, False), (MessageType.MET_WARNING, True)]:
        old = send(met, f"{kind} 8", type=kind)
        air(clock)
        new = send(met, f"{kind} 9", type=kind, supersedes=str(old.pk), **later)
        answer = api_as(met).post(f"/api/v1/broadcasts/{old.pk}/cancel").json()
        assert answer["corrections_cancelled"] == [str(new.pk)] * is_taken


def test_a_correction_that_leaves_out_where_the_old_was_still_to_go_says_so(navarea4):
    submit(navarea4, warning(start=Start.SCHEDULED))
    narrower = warning(text=CORRECTED, services=(NET,), area=Circle(36, -64, 100))
    shown = preview(navarea4, narrower).for_a_person().warnings_to_accept
    assert codes(shown) == ["ends_one_on_fewer_services", "ends_one_elsewhere"]
    assert all("neither" in each.message for each in shown)
    assert preview(navarea4, replace(narrower, text=CANCEL_FIRST)).for_a_person().is_acceptable


def test_a_storm_may_leave_a_services_coverage(clock):
    met, storm = make_user("met", Role.METAREA_COORDINATOR, [11]), {"type": MessageType.MET_WARNING}
    old = submit(met, warning(text="STORM 10", area=Circle(25, 136, 120), **storm))
    air(clock)
    moved = warning(text="STORM 11", area=Circle(25, 138, 120), supersedes=str(old.pk), **storm)
    assert "ends_one_on_fewer_services" in codes(submit(met, moved).findings)


def test_a_weather_warning_that_lost_a_service_to_a_stopped_successor_is_pointed_out(
    met, clock, faults
):
    storm = {"type": MessageType.MET_WARNING}
    faults.down.add(CAST)
    old = submit(met, warning(text="STORM 10", **storm))
    air(clock)
    later = {"start": NOW + timedelta(hours=6), "supersedes": str(old.pk)}
    new = submit(met, warning(text="STORM 11", **storm | later))
    assert "starts_after_the_withdrawn" in codes(new.findings)
    cancel(new, by=met)
    assert [each.pk for each in InForceMessage.objects.off_the_air(clock.now)] == [old.pk]


def test_ships_on_a_service_that_is_switched_off_are_not_forgotten(
    real_gateways, desk, navarea4, clock, settings
):
    old = send(navarea4)
    air(clock)
    settings.EGC_GATEWAYS = settings.EGC_GATEWAYS | {CAST: NO_GATEWAY}
    cancel(old, by=navarea4)
    assert notice(old).ships_not_told_on == [CAST]
    desk.post(f"{old.get_absolute_url()}cancellation/")
    assert UNTOLD not in desk.get("/").text


def test_what_fell_due_while_a_restored_portal_was_held_stays_in_doubt(navarea4, clock):
    old = send(navarea4, start=Start.SCHEDULED)
    holds.hold_all(next(iter(holds.Cause)))
    clock.advance(hours=5)
    cancel(old, by=navarea4)
    holds.release(old.provider, navarea4)
    assert notice(old).ships_not_told_on == [CAST]


def test_a_cancellation_on_one_service_leaves_the_warning_on_the_other(
    desk, navarea4, clock, first
):
    partial = warning(text=CANCEL_FIRST, services=(CAST,), echo=0)
    assert codes(preview(navarea4, partial).warnings_to_accept) == ["ends_one_on_fewer_services"]
    send(navarea4, CANCEL_FIRST, echo=0, accept_warnings=True)
    air(clock)
    air(clock, hours=4)
    assert (heard(CAST), heard(NET)[-1], standing(first)[CAST]) == ([1, 2], 1, "ended")
    assert (notice(first).in_force_on, notice(first).ships_not_told_on) == ([NET], [NET])
    assert "in force only on SafetyNET" in desk.get(first.get_absolute_url()).text
    assert UNTOLD in desk.get("/").text

    form = drafted(desk, first, "cancellation")
    assert form["services"] == [NET]
    desk.post("/send/", form | {"action": "send"})
    air(clock)
    assert (notice(first).in_force, UNTOLD in desk.get("/").text) == (False, False)


def test_a_service_that_is_down_keeps_the_warning_until_it_has_had_the_cancellation(
    desk, navarea4, clock, first, faults
):
    faults.down.add(CAST)
    submit(navarea4, warning(text=CANCEL_FIRST, echo=0))
    air(clock)
    work()
    assert (notice(first).in_force_on, standing(first)[NET]) == ([CAST], "ended")
    assert "is on its way" in desk.get(first.get_absolute_url()).text
    assert UNTOLD not in desk.get("/").text
    faults.down.clear()
    expire_holds()
    air(clock)
    assert (in_force(clock), notice(first).ending) == ([], "cancelled")


def test_a_repeat_never_follows_its_cancellation_when_a_backlog_drains(
    navarea4, clock, first, faults
):
    faults.down.add(CAST)
    submit(navarea4, warning(text=CANCEL_FIRST, echo=0))
    air(clock)
    faults.down.clear()
    expire_holds()
    air(clock, hours=5)
    assert (heard(CAST), "failed" in alarm_kinds()) == ([1, 2], False)


def test_the_wrong_text_is_not_repeated_in_the_broadcast_that_has_its_correction(
    navarea4, clock, first
):
    submit(navarea4, warning(text=CORRECTED, start=Start.SCHEDULED))
    air(clock, hours=4)
    assert heard(CAST) == [1, 2]


def test_a_satellite_that_is_down_keeps_safetynet_from_counting_as_told(navarea4, clock, first):
    Outage.objects.create(service=NET, region="AOR-E", starts_at=clock.now)
    submit(navarea4, warning(text=CANCEL_FIRST, echo=0))
    air(clock)
    air(clock, hours=4)
    assert notice(first).in_force_on == [NET]
    assert [each.text[:15] for each in on_air(NET) if each.channel.region == "AOR-W"] == [
        "NAVAREA IV 1/27",
        "NAVAREA IV 2/27",
    ]


@pytest.mark.parametrize(
    ("area", "is_warned"),
    [
        (Circle(36, -64, 150), True),
        (Circle(37, -64, 200), True),
        (SeveralAreas((Circle(36, -64, 100), Circle(30, -60, 100))), True),
        (Circle(37, -64, 300), False),
    ],
)
def test_a_correction_that_leaves_out_ships_is_warned_of_and_remembered(
    desk, navarea4, clock, area, is_warned
):
    old = send(navarea4, area=Circle(36, -64, 200))
    air(clock)
    new = send(navarea4, CORRECTED, area=area, accept_warnings=True)
    air(clock)
    warned = [each.level for each in new.findings if each.code == "ends_one_elsewhere"]
    assert warned == ["warning"] * is_warned
    assert (in_force(clock), UNTOLD in desk.get("/").text) == (["NAVAREA IV 2/27"], is_warned)
    if is_warned:
        form = drafted(desk, old, "cancellation")
        assert (form["text"], form["radius_nm"]) == ([CANCEL_FIRST], ["200"])
        desk.post("/send/", form | {"action": "send"})
        air(clock)
        assert UNTOLD not in desk.get("/").text


def test_a_weather_system_that_follows_a_storm_is_not_stopped_by_its_new_area(met, clock):
    storm = {"type": MessageType.MET_WARNING}
    old = send(met, "STORM 10", area=Circle(36, -64, 200), **storm)
    air(clock)
    new = send(met, "STORM 11", area=Circle(37, -63, 200), supersedes=str(old.pk), **storm)
    assert [f.is_caution for f in new.findings if f.code == "ends_one_elsewhere"] == [True]


def test_a_loaded_warning_is_held_on_every_service_that_covers_it(navarea4, clock):
    old = load(navarea4, warning(text=f"NAVAREA IV 1/27\n{TEXT}"))
    send(navarea4, CANCEL_FIRST, accept_warnings=True)
    air(clock)
    assert notice(old).in_force_on == [NET]


def test_a_service_that_the_provider_has_left_does_not_keep_it_in_force(navarea4, clock, first):
    Provider.objects.get().registrations.filter(service=NET).delete()
    submit(navarea4, warning(text=CANCEL_FIRST))
    air(clock)
    assert (notice(first).in_force, notice(first).ships_not_told_on) == (False, [])


def test_one_that_went_though_its_reply_was_lost_is_found_to_be_held(desk, navarea4, clock, faults):
    faults.losing_replies.add(CAST)
    old = send(navarea4, echo=0)
    work()
    clock.advance(seconds=20)
    cancel(old, by=navarea4)
    air(clock)
    assert (heard(), notice(old).ships_not_told_on) == ([1], [CAST])


@pytest.mark.parametrize("worker_lives", [True, False])
def test_a_call_to_a_real_gateway_that_is_under_way_leaves_a_doubt_until_it_ends(
    real_gateways, navarea4, worker_lives
):
    old = send(navarea4, echo=0)
    (claim,) = claims.claim(CAST, distress=False)
    cancel(old, by=navarea4)
    if worker_lives:
        handover.record([(claim, ConnectionRefusedError())])
    expire_holds()
    work()
    assert Transmission.objects.filter(is_in_doubt=True).exists() != worker_lives
    assert notice(old).ships_not_told_on == ([] if worker_lives else [CAST])


def test_a_second_correction_cancels_only_what_ships_still_hold(desk, navarea4, clock, first):
    second = submit(navarea4, warning(text=CORRECTED, start=Start.SCHEDULED))
    both = "HULK ADRIFT.\nCANCEL NAVAREA IV 1/27, NAVAREA IV 2/27."
    assert drafted(desk, second)["text"] == [both]
    only_second = preview(navarea4, warning(text="WRECK.\nCANCEL NAVAREA IV 2/27."))
    assert "leaves_an_earlier_one" in codes(only_second.findings)
    air(clock, hours=4)
    assert drafted(desk, second)["text"] == ["HULK ADRIFT.\nCANCEL NAVAREA IV 2/27."]
    assert drafted(desk, second, "again")["text"] == ["HULK ADRIFT."]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("RIG.", "RIG.\nCANCEL NAVAREA IV 9/27."),
        ("RIG. CANCEL NAVAREA IV 1/27.", "RIG. CANCEL NAVAREA IV 9/27."),
        ("RIG. THIS CANCELS NAVAREA IV 1/27.", "RIG. CANCEL NAVAREA IV 9/27."),
        ("1) RIG.\n2) CANCEL NAVAREA IV NO.1/27.", "1) RIG.\n2) CANCEL NAVAREA IV 9/27."),
        (
            "RIG.\nCANCEL NAVAREA IV 1/27 AND THIS MSG 111200 UTC MAR 27.",
            "RIG.\nCANCEL NAVAREA IV 9/27. CANCEL THIS MSG 111200 UTC MAR 27.",
        ),
        ("RIG\nCANCEL 1/27", "RIG\nCANCEL NAVAREA IV 9/27."),
        (
            "1. RIG.\n2. CANCEL NAVAREA IV 1/27,\n2/27.\n3. CANCEL THIS MSG 111200 UTC MAR 27.",
            "1. RIG.\n2. CANCEL NAVAREA IV 9/27.\n3. CANCEL THIS MSG 111200 UTC MAR 27.",
        ),
        ("RIG.\nCANCEL NAVAREA IV 1/27.\nCANCEL HYDROLANT 5/26.", "RIG.\nCANCEL NAVAREA IV 9/27."),
        (
            "CANCEL FIRING IN 36-24N 064-12W OF 1/27.",
            "CANCEL FIRING IN 36-24N 064-12W OF 1/27.\nCANCEL NAVAREA IV 9/27.",
        ),
    ],
)
def test_a_re_issue_takes_the_place_of_the_old_cancel_sentence_and_of_nothing_else(old, new):
    assert reissue_text(old, WarningNumber("NAVAREA IV", 2027, 9)) == new


def test_a_translation_ends_with_its_text_on_each_service_and_the_sender_is_told(
    navarea11, clock, faults
):
    add_coastal_area(navarea11, "11K", "Luzon Strait", 18, 118)
    client, french = sign_in(Client(), navarea11), {"language": "fr", "area": PredefinedArea("11K")}
    submit(navarea11, warning(text="WRECK IN 20-00N 120-00E."))
    translation = submit(navarea11, warning(text="EPAVE A 20-00N 120-00E.", **french))
    air(clock)
    text = "WRECK IN 20-30N 120-00E.\nCANCEL NAVAREA XI 1/27."
    assert "The translation into French ends too" in press(client, "send", text=text).text

    faults.down.add(CAST)
    new = submit(navarea11, warning(text=text))
    air(clock)
    work()
    assert (standing(translation)[NET], standing(translation)[CAST] == "ended") == ("ended", False)
    assert "Translate this one" in client.get(new.get_absolute_url()).text
    submit(navarea11, warning(text="EPAVE A 20-30N 120-00E.", translation_of=str(new.pk), **french))
    assert "Translate this one" not in client.get(new.get_absolute_url()).text


def test_the_writer_of_a_forecast_is_asked_whether_it_replaces_the_last(met, clock):
    client, forecast = sign_in(Client(), met), {"type": MessageType.MET_FORECAST}
    send(met, "WIND 4", **forecast)
    air(clock)
    asked = press(client, "send", text="WIND 5", **forecast)
    assert ("Does this replace it?" in asked.text, Broadcast.objects.count()) == (True, 1)
    answered = client.post("/send/", as_served(asked) | {"action": "supersede-last"})
    client.post("/send/", as_served(answered) | {"action": "send"})
    air(clock)
    assert [each.broadcast.text for each in InForceMessage.objects.in_force(clock.now)] == [
        "WIND 5"
    ]
    assert send(met, "WIND 6", **forecast)  # A program is only told.
