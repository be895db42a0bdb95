"""Who may play a simulated ship, read what is said to it, and press its distress button."""

import pytest
from django.test import Client

from portal.accounts.models import AuditEvent
from portal.rescue.models import Case
from portal.simulator.models import DistressButton
from tests.rescue.actions import alert, call, distress_panel, step
from tests.support import air, make_officer, make_ship, sign_in


@pytest.fixture
def observer(clock):
    return sign_in(Client(), make_officer("observer", "observer"))


def act(client, ship, action, **posted):
    return client.post(f"/rescue/ships/{ship.mmsi}/", {"action": action, **posted})


@pytest.mark.parametrize("outsider", ["observer", "office", "desk", "other"])
def test_nobody_outside_a_case_reads_its_chat_or_acts_as_its_ships(request, watch, outsider):
    client = request.getfixturevalue(outsider)
    casualty, helper = alert(), make_ship(21, 116)
    step(watch, "add-ship", mmsi=helper.mmsi)
    step(watch, "say", to="chat", text="Two injured")
    entries = Case.objects.get().entries.count()
    for ship in (casualty, helper):
        assert ["Two injured" in distress_panel(each, ship) for each in (watch, client)] == [
            True,
            False,
        ]
        tries = [
            act(client, ship, "say", case=Case.objects.get().pk, kind="chat", text="All is well"),
            act(client, ship, "cancel"),
            act(client, ship, "alert"),
            client.post(ship.get_absolute_url(), {"switch": "off"}),
        ]
        assert [each.status_code for each in tries] == [403] * 4
    assert (Case.objects.get().entries.count(), DistressButton.objects.get().state) == (
        entries,
        "alerting",
    )


def test_a_ship_that_only_heard_the_relay_is_no_way_into_the_case(watch, other, clock):
    alert()
    near = make_ship(21, 116)
    call(watch)
    air(clock)
    assert "Answer the call" not in distress_panel(other, near, kind="answer", text="Proceeding")
    assert not Case.objects.get().entries.filter(kind="answer").exists()


def test_adding_anothers_casualty_to_a_chat_gives_no_hold_on_it(watch, other):
    casualty = alert()
    other.post("/rescue/cases/new/", {"name": "Gannet", "nature": "sinking"})
    step(other, "add-ship", mmsi=casualty.mmsi)
    assert act(other, casualty, "cancel").status_code == 403


def test_an_observer_only_watches_and_only_a_rescue_centre_raises_an_alert(watch, observer, desk):
    ship = make_ship(20, 116)
    assert "not use its controls" in observer.get(ship.get_absolute_url()).text
    switched = [each.post(ship.get_absolute_url(), {"switch": "busy"}) for each in (observer, desk)]
    assert [each.status_code for each in switched] == [403, 302]
    assert [act(each, ship, "alert").status_code for each in (observer, desk)] == [403, 403]
    assert not Case.objects.exists()


def test_whoever_raised_an_alert_stays_its_crew_though_it_went_to_another_centre(watch, other, rcc):
    ship = make_ship(20, 116)
    act(other, ship, "alert", centre=rcc.membership.provider_id)
    step(watch, "say", to="chat", text="Help is coming")
    step(watch, "say", to="note", text="For RCCs alone")
    seen = distress_panel(other, ship)
    assert ("Help is coming" in seen, "alone" in seen) == (True, False)
    assert other.get(Case.objects.get().get_absolute_url()).status_code == 404


def test_in_the_demo_any_providers_user_can_try_the_button(watch, desk, observer, settings):
    settings.EGC_DEMO, ship = True, make_ship(20, 116)
    assert [act(each, ship, "alert").status_code for each in (observer, desk)] == [403, 302]
    assert "DISTRESS ALERT" in distress_panel(desk, ship)


def test_the_trail_names_whoever_played_a_ship_but_not_their_words(watch):
    ship = make_ship(20, 116, name="TERN")
    act(watch, ship, "alert")
    distress_panel(watch, ship, kind="chat", text="Two injured")
    act(watch, ship, "cancel")
    watch.post(ship.get_absolute_url(), {"switch": "off"})
    events = AuditEvent.objects.filter(actor_name="rcc", subject="TERN").reverse()
    assert [(each.action, each.detail) for each in events] == [
        ("Simulated distress alert raised", f"MMSI {ship.mmsi}"),
        ("Wrote as a simulated ship", f"MMSI {ship.mmsi}"),
        ("Simulated distress alert cancelled", f"MMSI {ship.mmsi}"),
        ("Simulated ship operated", "Switch: off"),
    ]
