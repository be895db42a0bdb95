"""The bulletin that lists the warnings in force."""

import pytest

from egc_core import MessageType
from egc_core.rules.timetable import Repeat, Start
from portal.broadcasts.in_force import bulletins
from portal.broadcasts.models import Broadcast, InForceMessage, Series
from tests.in_force.support import in_force, send
from tests.support import TEXT, air, as_served, codes, live, on_air


def test_the_bulletin_is_drafted_from_what_is_in_force_and_replaces_the_last(desk, navarea4, clock):
    for text in ("NAVAREA IV 90/26\nOLD", "A", "B", "C\nCANCEL NAVAREA IV 1/27."):
        send(navarea4, text, repeat=Repeat.NONE)
    air(clock, days=7)
    assert "bulletin of NAVAREA IV is due" in desk.get("/").text
    for _ in range(2):
        desk.post("/send/", as_served(desk.get("/desk/bulletin/")) | {"action": "send"})
        air(clock)
    text = Broadcast.objects.first().text
    assert "2026 SERIES: 90.\n2027 SERIES: 2, 3 AND THIS MSG.\n2. CANCEL NAVAREA IV 4/27." in text
    assert in_force(clock) == [f"NAVAREA IV {n}" for n in ("2/27", "3/27", "5/27", "90/26")]
    assert "is due" not in desk.get("/").text


def test_a_warning_that_also_lists_others_is_not_cancelled_as_the_last_bulletin(
    desk, navarea4, clock
):
    send(navarea4, "WRECK.")
    send(navarea4, f"{TEXT}\nWARNINGS IN FORCE: 1/27.")
    air(clock)
    drafted = as_served(desk.get("/desk/bulletin/"))["text"][0]
    assert ("1, 2 AND THIS MSG" in drafted, "CANCEL NAVAREA" in drafted) == (True, False)


def test_no_bulletin_is_asked_of_a_series_of_weather_warnings(met, clock):
    series = Series.objects.create(workspace=live(met), name="GALE WARNING")
    send(met, "GALE 8", type=MessageType.MET_WARNING, series=series.name)
    air(clock, days=8)
    assert not bulletins.is_due(series, clock.now)


def test_a_bulletin_that_has_gone_out_of_date_draws_a_warning(desk, navarea4, clock):
    send(navarea4, "A")
    air(clock)
    drafted = as_served(desk.get("/desk/bulletin/"))
    send(navarea4, "B")
    assert "which is about to go on air" in desk.post("/send/", drafted | {"action": "send"}).text
    air(clock)
    assert "leaves out NAVAREA IV 2/27" in desk.post("/send/", drafted | {"action": "send"}).text


@pytest.mark.parametrize(
    ("numbers", "code"),
    [("91/26", "bulletin_out_of_date"), ("91/26, 92/26", "bulletin_not_checked")],
)
def test_a_bulletin_of_a_list_that_is_kept_elsewhere_is_only_noted(navarea4, numbers, code):
    sent = send(navarea4, f"NAVAREA IV WARNINGS IN FORCE: {numbers}.", accept_warnings=True)
    assert [each.code for each in sent.findings if "bulletin" in each.code] == [code]


def test_the_bulletin_can_go_by_itself_once_a_week_even_after_downtime(
    desk, navarea4, clock, posted
):
    path = "/desk/series/?name=NAVAREA IV"
    desk.post(path, as_served(desk.get(path)) | {"weekday": 4, "at": "10:00"})
    for days, expected in [(1, 0), (2, 1), (1, 1), (30, 2)]:
        clock.advance(days=days)
        bulletins.send_due()
        assert InForceMessage.objects.filter(is_bulletin=True).count() == expected
    assert f"{Series.objects.get().bulletin_due_at:%A %H:%M}" == "Friday 10:00"
    navarea4.membership.provider.registrations.all().delete()
    clock.advance(days=7)
    bulletins.send_due()
    assert "No bulletin for NAVAREA IV" in posted()[0].subject


def test_a_bulletin_goes_once_if_its_worker_dies_before_moving_the_date(navarea4, clock, posted):
    send(navarea4, "WRECK.")
    air(clock)
    due_at = clock.now
    for _ in range(2):
        Series.objects.update(bulletin_due_at=due_at)
        clock.advance(minutes=1)
        bulletins.send_due()
    assert (InForceMessage.objects.filter(is_bulletin=True).count(), posted()) == (1, [])


def test_a_warning_that_waits_for_its_first_broadcast_is_in_no_bulletin(desk, navarea4, clock):
    send(navarea4, "WRECK.")
    send(navarea4, "FIRING.", start=Start.SCHEDULED)
    air(clock)
    drafted = as_served(desk.get("/desk/bulletin/"))
    assert "2027 SERIES: 1 AND THIS MSG." in drafted["text"][0]
    assert desk.post("/send/", drafted | {"action": "send"}).status_code == 302
    typed = send(navarea4, "NAVAREA IV WARNINGS IN FORCE: 1/27, 2/27, 3/27.")
    assert "bulletin_lists_unsent" in codes(typed.findings)


def test_the_automatic_bulletin_waits_for_a_warning_that_is_about_to_go(navarea4, clock):
    send(navarea4, "WRECK.")
    Series.objects.update(bulletin_due_at=clock.now)
    bulletins.send_due()
    air(clock)
    bulletins.send_due()
    assert "2027 SERIES: 1 AND THIS MSG." in Broadcast.objects.first().text


def test_a_bulletin_cancels_every_earlier_one_that_is_in_force(desk, navarea4, clock):
    for start in ("now", "scheduled", "now"):
        drafted = as_served(desk.get("/desk/bulletin/"))
        desk.post("/send/", drafted | {"action": "send", "start": start})
        air(clock)
    assert "CANCEL NAVAREA IV 1/27, NAVAREA IV 2/27." in on_air()[-1].text
    assert in_force(clock) == ["NAVAREA IV 3/27"]


def test_it_does_not_wait_for_ever_for_a_service_that_is_down(navarea4, clock):
    send(navarea4, "WRECK.")
    Series.objects.update(bulletin_due_at=clock.now)
    clock.advance(minutes=10)
    bulletins.send_due()
    assert InForceMessage.objects.filter(is_bulletin=True).exists()
