"""Each message has one standing on each service, and everything shows that one."""

import pytest
from django.test import Client

from egc_core import Every, Service
from egc_core.rules.message_types import MessageType, Role
from egc_core.rules.timetable import Start
from portal.broadcasts.standing import of_messages
from portal.broadcasts.submission import cancel, load, preview, submit
from portal.registry.models import ScheduleRequest
from portal.simulator.models import Airing
from tests.rescue.actions import alert, call, centre, step
from tests.support import (
    air,
    alarm_kinds,
    codes,
    expire_holds,
    make_user,
    once,
    relay,
    set_certificate,
    sign_in,
    standing,
    warning,
    work,
)


def on_safetycast(broadcast):
    return next(s for s in of_messages([broadcast.pk])[broadcast.pk] if s.service == "safetycast")


def test_a_message_goes_from_waiting_to_heard_to_ended(navarea4, clock, settings):
    sent = submit(navarea4, once(repeat=Every(60)))
    seen = [standing(sent)]
    work()
    seen.append(standing(sent))
    air(clock)
    seen.append(standing(sent))
    settings.EGC_RECEIVER = "portal.monitoring.receiver.NoReceiver"
    air(clock, hours=1)
    seen.append(standing(sent))
    cancel(sent, by=navarea4)
    seen.append(standing(sent))  # Until the gateway has confirmed that, it may still send it.
    work()
    seen.append(standing(sent))
    assert [each["safetycast"] for each in seen] == [
        *("waiting", "handed_over", "heard", "on_air", "handed_over", "ended")
    ]


def test_the_latest_turn_counts_and_a_new_turn_does_not_hide_an_overdue_one(
    navarea4, clock, faults
):
    sent = submit(navarea4, once(repeat=Every(60)))
    air(clock)
    faults.down.add("safetycast")
    air(clock, minutes=60)
    found = on_safetycast(sent)
    assert (found.state, "The gateway is down" in found.reason) == ("waiting", True)
    for minutes in (5, 55):
        expire_holds()
        air(clock, minutes=minutes)
        assert on_safetycast(sent).state == "overdue"
    faults.down.clear()
    expire_holds()
    air(clock)
    assert on_safetycast(sent).state == "heard"


def test_distress_is_overdue_after_one_minute(rcc, clock, faults):
    faults.down.add("safetycast")
    sent = submit(rcc, relay())
    air(clock, seconds=30)
    assert standing(sent)["safetycast"] == "waiting"
    air(clock)
    assert standing(sent) == {"safetynet": "heard", "safetycast": "overdue", "safetylink": "heard"}


def test_the_echo_of_a_late_broadcast_is_not_late_itself(navarea4, clock):
    sent = submit(navarea4, once(echo=1))
    air(clock, minutes=20)
    air(clock, minutes=5)
    assert on_safetycast(sent).state == "heard"


def test_a_long_queue_that_moves_is_not_overdue_but_what_it_passes_over_is(navarea4, clock):
    text = "\n".join(["LIGHT UNLIT. " * 4] * 90)
    first, *_, last = (
        submit(navarea4, once(text=f"{n} {text}", services=(Service.SAFETYNET,))) for n in range(9)
    )
    air(clock)
    air(clock, minutes=6)
    assert (standing(last), alarm_kinds()) == ({"safetynet": "handed_over"}, [])
    Airing.objects.queued().filter(delivery_id__in=last.deliveries.values("pk")).update(
        ready_at=clock.now.replace(year=2030)
    )
    air(clock, minutes=20)
    submit(navarea4, once(text="NEW", services=(Service.SAFETYNET,)))
    air(clock)
    assert (standing(first), standing(last)) == ({"safetynet": "heard"}, {"safetynet": "overdue"})


def test_a_finished_message_is_not_shown_as_on_air_for_ever(navarea4, clock):
    sent = submit(navarea4, once())
    air(clock)
    assert "last broadcast" in on_safetycast(sent).reason
    air(clock, hours=2)
    assert standing(sent) == {"safetycast": "ended"}


def test_the_worst_ocean_region_counts_and_is_named(navarea4, clock):
    sent = submit(navarea4, once(services=(Service.SAFETYNET,)))
    work()
    Airing.objects.filter(channel__region="AOR-E").delete()
    air(clock)
    (found,) = of_messages([sent.pk])[sent.pk]
    assert (found.state, found.reason[:7]) == ("failed", "AOR-E: ")


def test_a_loaded_message_has_no_standing(navarea4, desk):
    loaded = load(navarea4, warning(text="NAVAREA IV 7/27\nLIGHT UNLIT."))
    assert (standing(loaded), "Loaded" in desk.get("/messages/").text) == ({}, True)


def test_every_page_and_the_api_show_the_same(navarea4, desk, api_as, clock):
    sent = submit(navarea4, warning())
    air(clock)
    set_certificate(navarea4, status="suspended")
    for path in (
        "/",
        "/messages/",
        "/messages/?show=active",
        "/messages/?show=in_force",
        "/desk/hand-over/",
        sent.get_absolute_url(),
    ):
        page = desk.get(path).text
        assert "state-withheld standing" in page, path
        assert "state-heard standing" not in page, path
    api = api_as(navarea4)
    (listed,) = api.get("/api/v1/broadcasts").json()["results"]
    assert listed["standing"] == api.get(f"/api/v1/broadcasts/{sent.pk}").json()["standing"]
    assert [(each["service"], each["state"]) for each in listed["standing"]] == [
        ("safetynet", "withheld"),
        ("safetycast", "withheld"),
    ]
    assert set(listed["standing"][0]) == {"service", "state", "since", "reason"}


def test_a_list_takes_the_same_queries_for_any_number_of_messages(
    navarea4, clock, django_assert_max_num_queries
):
    ids = [submit(navarea4, warning(text=f"LIGHT {n} UNLIT.")).pk for n in range(12)]
    air(clock)
    with django_assert_max_num_queries(9):
        assert len(of_messages(ids)) == 12


def test_a_case_and_its_log_say_what_became_of_the_relay(rcc, clock, faults, settings):
    centre(rcc, 22, 114)
    watch = sign_in(Client(), rcc)
    alert()
    work()
    step(watch, "acknowledge")
    faults.down.add("safetycast")
    page = call(watch).request["PATH_INFO"]
    air(clock, minutes=3)
    shown = watch.get(page).text
    assert ("accepted for" in shown, "SafetyCast: overdue since" in shown) == (True, True)
    assert " sent to " not in shown
    faults.down.clear()
    expire_holds()
    air(clock)
    air(clock, minutes=56, seconds=20)  # to its next turn
    assert watch.get(page).text.count("SafetyCast: heard since") == 1
    set_certificate(rcc, status="suspended")
    shown = watch.get(page).text
    assert (shown.count('data-standing="withheld"'), 'data-standing="heard"' in shown) == (3, False)


class TestCoverage:
    """AOR-E's satellite, at 54W, sees only the eastern edge of NAVAREA XII."""

    @pytest.fixture
    def met(self, clock):
        return make_user("met", Role.METAREA_COORDINATOR, [12], "10:00 AOR-E; 22:00 AOR-E")

    def forecast(self, **fields):
        return warning(type=MessageType.MET_FORECAST, text="WIND W 4.", **fields)

    def test_it_counts_only_the_satellites_that_are_used(self, met, api_as):
        plan = preview(met, self.forecast())
        assert 0.05 < plan.coverage[Service.SAFETYNET] < 0.5
        assert "satellite_sees_part" in codes(plan.for_a_person().warnings_to_accept)
        assert plan.is_acceptable  # A program that works today is not stopped.
        now = preview(met, self.forecast(start=Start.NOW))
        assert now.coverage[Service.SAFETYNET] > 0.99
        assert "satellite_sees_part" not in codes(now.findings)

    def test_the_repeats_of_a_warning_have_a_share_of_their_own(self, clock):
        plan = preview(make_user("nav", Role.NAVAREA_COORDINATOR, [12], "10:00 AOR-E"), warning())
        assert plan.coverage[Service.SAFETYNET] > 0.99 > 0.5 > plan.scheduled_coverage["safetynet"]
        assert "its repeats" in str([each.message for each in plan.findings])

    def test_times_on_such_a_satellite_draw_a_warning_wherever_they_are_set(
        self, met, office, clock
    ):
        provider = met.membership.provider
        asked = ScheduleRequest.objects.create(
            provider=provider, asked_by=met, received_at=clock.now, schedule="11:00 AOR-E"
        )
        approval = office.get(f"/admin/registry/schedulerequest/{asked.pk}/step/approve/").text
        assert "(asked for):</b> These times use only AOR-E, which reaches" in approval
        for path in ("/provider/", "/going-live/"):
            assert "will hear no scheduled broadcast" in sign_in(Client(), met).get(path).text

    def test_a_satellite_that_sees_nearly_all_draws_none(self, navarea4, desk):
        assert "satellite_sees_part" not in codes(preview(navarea4, warning()).findings)
        assert "These times use only" not in desk.get("/provider/").text
