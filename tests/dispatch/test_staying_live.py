"""Once a portal has had a real gateway, a forgotten setting never makes it a simulator."""

import pytest
from django.core import checks
from django.core.management import call_command

from egc_core import Service
from portal.broadcasts.models import InForceMessage
from portal.broadcasts.submission import cancel, preview, submit
from portal.config.ports import NO_GATEWAY, SIMULATED_GATEWAY, UNSET_GATEWAY
from portal.dispatch import health, start_up
from portal.dispatch.models import Delivery
from portal.registry import live
from tests.dispatch.gateways import RecordingGateway
from tests.support import air, alarm_kinds, alarms, on_air, once, relay, standing, warning

REAL = "tests.dispatch.gateways.RecordingGateway"
FORGOTTEN = pytest.mark.parametrize("forgotten", [SIMULATED_GATEWAY, UNSET_GATEWAY])


@pytest.fixture
def start(settings, clock, monkeypatch):
    """Start the portal with these gateways. The others are as with no setting."""
    monkeypatch.setattr(RecordingGateway, "taken", [])

    def start_with(is_a_command=False, **gateways):
        settings.EGC_GATEWAYS = dict.fromkeys(Service, SIMULATED_GATEWAY) | gateways
        if not is_a_command:
            start_up.check_the_database()
            for service in Service:
                health.probe_gateway(service)

    return start_with


def pipeline(client):
    alarms()
    return client.get("/healthz/pipeline")


def in_force(clock):
    return [str(each) for each in InForceMessage.objects.in_force(clock.now)]


@FORGOTTEN
def test_without_its_gateway_a_live_service_waits_and_says_so(
    start, navarea4, desk, clock, forgotten
):
    start(safetynet=REAL)
    submit(navarea4, warning())
    air(clock)
    assert pipeline(desk).status_code == 200

    start(safetynet=forgotten)
    cancellation = submit(navarea4, warning(text="CANCEL NAVAREA IV 1/27."))
    air(clock)
    assert (on_air(), standing(cancellation)) == ([], {"safetynet": "waiting"})
    assert "NAVAREA IV 1/27" in in_force(clock)
    assert alarm_kinds() == ["no_gateway"]
    answer = pipeline(desk)
    assert (answer.status_code, answer.json()["safetynet"]) == (503, False)
    assert "EGC_SAFETYNET_GATEWAY" in answer.text
    assert "Simulation." not in desk.get("/").text

    start(safetynet=REAL)
    air(clock)
    assert "NAVAREA IV 1/27" not in in_force(clock)
    assert (alarm_kinds(), pipeline(desk).status_code) == ([], 200)


def test_the_other_services_are_served_while_one_lacks_its_gateway(start, rcc, clock):
    start(safetynet=REAL, safetycast=REAL)
    start(safetycast=REAL)
    sent = submit(rcc, relay())
    air(clock)
    assert standing(sent) == {"safetynet": "waiting", "safetycast": "handed_over"}
    assert [(each.kind, each.is_urgent) for each in alarms()] == [("no_gateway", True)]


def test_a_service_that_never_had_a_gateway_is_off_and_only_practice_is_simulated(
    start, navarea4, clock
):
    start(safetynet=REAL)
    sent, practice = submit(navarea4, warning()), submit(navarea4, warning(practice=True))
    air(clock)
    assert list(standing(sent)) == ["safetynet"]
    assert {each.delivery_id for each in on_air()} == {d.pk for d in practice.deliveries.all()}


def test_a_service_that_is_set_to_off_raises_no_alarm_and_commands_leave_it_out(
    start, navarea4, desk
):
    start(safetynet=REAL, safetycast=REAL)
    start(safetynet=REAL, safetycast=NO_GATEWAY)
    assert (alarm_kinds(), pipeline(desk).status_code) == ([], 200)
    start(is_a_command=True)
    assert {each.service for each in preview(navarea4, warning()).deliveries} == {"safetynet"}
    start(safetynet=REAL)  # Now `off` has been forgotten, or was it the gateway?
    assert alarm_kinds() == ["no_gateway"]


def test_a_command_without_settings_stores_real_messages(start, navarea4, clock, tmp_path, capsys):
    start(safetynet=REAL)
    start(is_a_command=True)
    (path := tmp_path / "warning.txt").write_text("BUOY ADRIFT IN 36-24N 064-12W.")
    call_command("submit", path, "--user", "navarea4", "--yes", "--type", "navigational_warning")
    assert "accepted as NAVAREA IV 1/27" in capsys.readouterr().out
    start(safetynet=REAL)
    air(clock)
    assert {each.text[-30:] for each in RecordingGateway.taken} == {path.read_text()}


def test_one_real_delivery_makes_the_portal_live(start, navarea4):
    start(is_a_command=True, safetynet=REAL)
    submit(navarea4, warning())
    start()
    assert (live.is_live(), alarm_kinds()) == (True, ["no_gateway"])


@FORGOTTEN
def test_a_process_without_the_gateway_neither_confirms_a_cancel_nor_reports(
    start, navarea4, clock, forgotten
):
    start(safetycast=REAL)
    sent = submit(navarea4, once())
    air(clock)
    sent.deliveries.get().transmissions.update(awaiting_report=True)
    start(safetycast=forgotten)
    cancel(sent, by=navarea4)
    air(clock, minutes=2)
    assert sent.deliveries.get().transmissions.get().awaiting_report
    assert (sent.cancel_confirmed, set(alarm_kinds())) == (False, {"cancel", "no_gateway"})


def test_another_process_that_lacks_a_gateway_is_noticed(start, navarea4, desk):
    start(safetynet=REAL)
    health.record_heartbeat("safetynet missing")
    assert (alarm_kinds(), pipeline(desk).status_code) == (["no_gateway"], 503)


def test_a_trial_stops_going_to_the_simulator_and_is_shown_as_withheld(start, navarea4, clock):
    trial = submit(navarea4, warning())
    air(clock)
    aired = len(on_air())
    start(safetynet=REAL)
    assert set(standing(trial).values()) == {"withheld"}
    assert set(alarm_kinds()) == {"withheld"}
    air(clock, hours=12)
    assert (len(on_air()), RecordingGateway.taken) == (aired, [])
    cancel(trial, by=navarea4)
    air(clock)
    assert (set(standing(trial).values()), alarm_kinds()) == ({"ended"}, [])


def test_a_simulated_airing_ends_nothing_while_a_real_service_waits(navarea4, clock):
    """An earlier release stored messages with both kinds of delivery."""
    submit(navarea4, warning())
    air(clock)
    cancellation = submit(navarea4, warning(text="CANCEL NAVAREA IV 1/27."))
    Delivery.objects.filter(message=cancellation, service="safetynet").update(is_simulated=False)
    air(clock)
    assert standing(cancellation) == {"safetynet": "waiting", "safetycast": "heard"}
    assert "NAVAREA IV 1/27" in in_force(clock)


def test_a_real_messages_simulated_copy_just_ends(start, navarea4, clock):
    sent = submit(navarea4, warning())
    sent.deliveries.filter(service="safetynet").update(is_simulated=False)
    start(safetynet=REAL)
    air(clock)
    assert standing(sent) == {"safetynet": "handed_over", "safetycast": "ended"}
    assert (on_air(), alarm_kinds()) == ([], [])


@pytest.mark.parametrize(("layout", "is_refused"), [("", True), ("top", True), ("body", False)])
def test_the_layout_of_the_e_mail_drop_must_be_stated(settings, layout, is_refused):
    settings.EGC_LES_ADDRESS, settings.EGC_LES_LAYOUT = "egc@les.example", layout
    assert any("EGC_LES_LAYOUT" in each.msg for each in checks.run_checks()) == is_refused
