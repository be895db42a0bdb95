"""A rescue centre's own system opens and updates a case, for a vessel that nobody simulates."""

from datetime import timedelta

import pytest
from django.test import Client

from portal.broadcasts.models import Broadcast
from portal.rescue.models import Case
from tests.rescue.actions import call, rings, step
from tests.support import NOW, air, codes, in_parallel, on_air, sign_in

PATH = "/api/v1/alerts/2027-041"
TERN = {"mmsi": "477123456", "name": "TERN", "position": {"lat": 20, "lon": 116}}


@pytest.fixture
def system(rcc, api_as, real_gateways):
    return api_as(rcc)


@pytest.fixture
def watch(rcc):
    return sign_in(Client(), rcc)


def put(client, path=PATH, **changes):
    return client.put(path, TERN | changes, "application/json")


def test_an_alert_rings_once_and_its_relay_goes_on_the_real_gateways(
    system, watch, real_gateways, clock
):
    assert put(system, nature="sinking").status_code == 201
    assert rings(watch)
    step(watch, "acknowledge")
    entries = Case.objects.get().entries.count()
    assert put(system, nature="sinking").status_code == 200
    assert (rings(watch), Case.objects.get().entries.count()) == (False, entries)
    call(watch)
    air(clock)
    assert ("TERN, MMSI 477123456" in real_gateways[0].text, on_air()) == (True, [])


@pytest.mark.django_db(transaction=True)
def test_reports_that_come_together_open_one_case(system):
    answers = in_parallel(lambda _: put(Client(**system.defaults)).status_code, range(4))
    assert (sorted(answers), Case.objects.count()) == ([200, 200, 200, 201], 1)


def test_a_new_position_is_quiet_and_an_older_one_changes_nothing(system, watch, clock):
    put(system)
    step(watch, "acknowledge")
    clock.advance(minutes=10)
    put(system, position={"lat": 21, "lon": 116})
    stale = put(system, position={"lat": 19, "lon": 116}, position_at=NOW - timedelta(hours=1))
    assert (stale.json()["position"]["lat"], rings(watch)) == (21, False)


@pytest.mark.parametrize("news", [{"nature": "abandoning ship"}, {"cancelled": True}])
def test_another_nature_or_a_cancellation_rings_again(system, watch, news):
    put(system)
    step(watch, "acknowledge")
    put(system, **news)
    assert (rings(watch), Case.objects.open().count()) == (True, 1)


def test_a_second_id_for_one_vessel_joins_its_case_and_news_after_the_close_opens_another(
    system, watch
):
    assert put(system).json()["case"] == put(system, "/api/v1/alerts/other").json()["case"]
    step(watch, "acknowledge")
    step(watch, "close", text="Rescued.")
    assert put(system).json()["closed_at"]
    assert put(system, nature="sinking").status_code == 201


def test_a_wrong_field_is_left_out_and_logged_and_the_alert_still_rings(system, watch):
    answer = put(system, mmsi=4771, position={"lat": 95, "lon": 0}, colour="red")
    assert (answer.status_code, codes(answer.json()["findings"])) == (201, ["field_left_out"] * 3)
    assert (rings(watch), "4771" in Case.objects.get().entries.first().text) == (True, True)
    assert codes(system.post(f"{PATH}/relay").json()["findings"]) == ["missing_field"]


@pytest.mark.parametrize("unclear", [{"practice": "yes"}, {"drill": True}])
def test_an_alert_that_may_be_meant_as_a_drill_is_refused(system, unclear):
    assert (put(system, **unclear).status_code, Case.objects.exists()) == (422, False)


def test_the_system_can_relay_and_a_retry_sends_nothing_more(system, real_gateways, clock):
    put(system)
    first = system.post(f"{PATH}/relay").json()
    air(clock, minutes=1)
    assert system.post(f"{PATH}/relay").json()["id"] == first["id"]
    assert {each["simulated"] for each in first["deliveries"]} == {False}
    wider = system.post(f"{PATH}/relay?radius_nm=500").json()
    assert system.get(PATH).json()["broadcasts"] == [first["id"], wider["id"]]


def test_a_drill_is_relayed_only_as_practice_and_a_real_alert_never_joins_it(
    system, real_gateways, clock
):
    drill = put(system, practice=True).json()
    system.post(f"{PATH}/relay")
    air(clock)
    assert (real_gateways, Broadcast.objects.get().is_practice) == ([], True)
    assert put(system, practice=False).json()["case"] != drill["case"]
    assert put(system, practice=True).status_code == 422


def update(client, **news):
    return client.put(PATH, news, "application/json").json()


def test_news_of_a_drill_stays_a_drill_unless_it_names_another_vessel(system):
    drill = put(system, f"{PATH}?practice=true").json()
    moved = update(system, position={"lat": 21, "lon": 116})
    assert (moved["case"], moved["practice"]) == (drill["case"], True)
    other = update(system, mmsi="477000001")
    assert (other["practice"], other["name"]) == (False, "")


@pytest.mark.parametrize(
    ("query", "body"),
    [
        ("?practice=true", {}),
        ("?drill=1", {}),
        ("", {"practice": True}),
        ("", {"exercise": True}),
        (f"?radius_nm={10**400}", {}),
    ],
)
def test_a_real_alert_is_not_relayed_by_a_call_that_cannot_mean_it(system, query, body):
    put(system)
    assert system.post(f"{PATH}/relay{query}", body, "application/json").status_code == 422
    assert not Broadcast.objects.exists()


def test_a_cancellation_stands_until_it_is_taken_back(system, watch):
    put(system, cancelled=True)
    step(watch, "acknowledge")
    update(system, note="The master confirms a false alert.")
    assert not rings(watch)
    update(system, nature="sinking")
    assert (rings(watch), system.post(f"{PATH}/relay").status_code) == (True, 422)
    update(system, cancelled=False)
    assert system.post(f"{PATH}/relay").status_code == 201


def test_news_after_the_close_opens_a_case_that_knows_the_vessel(system, watch):
    first = put(system).json()
    step(watch, "acknowledge")
    step(watch, "close", text="Rescued.")
    again = update(system, position={"lat": 21, "lon": 116})
    assert again["case"] != first["case"]
    assert (again["name"], again["mmsi"], again["position"]["lat"]) == ("TERN", "477123456", 21)


def test_only_a_rescue_centre_reports_alerts(navarea4, api_as):
    assert put(api_as(navarea4)).status_code == 403
