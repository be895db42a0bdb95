"""A case with no position: the operator chooses where each broadcast goes."""

import pytest

from egc_core import Circle, GlobalArea, OceanRegion, Rectangle
from portal.broadcasts.models import Broadcast
from portal.rescue import areas
from portal.rescue.models import Case
from portal.simulator import bridge
from tests.rescue.actions import call, correct, step
from tests.support import air, as_served, make_ship, on_air


@pytest.fixture
def case(watch):
    watch.post("/rescue/cases/new/", {"name": "Gannet", "nature": "sinking"})
    return Case.objects.get()


def test_a_double_click_opens_one_case_but_other_facts_or_a_later_call_open_another(watch, clock):
    def opened(**facts):
        return watch.post("/rescue/cases/new/", {"nature": "sinking", **facts})["Location"]

    assert opened() == opened() == Case.objects.get().get_absolute_url()
    opened(name="Gannet")
    opened(position="18-00N 114-00E")
    opened(position="19-00N 114-00E")
    clock.advance(seconds=10)
    opened()
    assert Case.objects.count() == 5


def rectangle(lat=18, lon=114, north=4, east=6):
    corner = {"lat_deg": abs(lat), "lat_side": "NS"[lat < 0]}
    corner |= {"lon_deg": abs(lon), "lon_side": "EW"[lon < 0]}
    return {"area_kind": "rectangle", "north_deg": north, "east_deg": east, **corner}


def send(client, link="relay/", **chosen):
    """Follow one of the case's buttons, fill in the form, and confirm if asked to."""
    page = client.get(f"{Case.objects.get().get_absolute_url()}calls/{link}")
    path = page.context["form"].posts_to
    page = client.post(path, as_served(page) | chosen | {"action": "send"})
    if page.status_code == 200 and "Send distress now" in page.text:
        page = client.post(path, as_served(page) | {"action": "send"})
    return page


def to_regions(client, *regions, **chosen):
    return send(client, "relay/?to=regions", regions=regions, **chosen)


def latest_area():
    return Case.objects.get().calls.last().broadcast.request.area


def codes(service):
    """C2, C3 and C4 of each airing."""
    return [tuple(each.header.split(":")[2:5]) for each in on_air(service)]


def has_heard(ship, words):
    return any(words in each.airing.text for each in bridge.Bridge(ship).store)


@pytest.mark.parametrize("link", ["relay/", "relay/?to=regions", "coordination/"])
def test_nothing_goes_until_the_operator_has_chosen_an_area(watch, case, link):
    page = watch.get(case.get_absolute_url()).text
    assert all(f"Relay to {where}" in page for where in ("a rectangle", "ocean regions"))
    assert (send(watch, link).status_code, Broadcast.objects.count()) == (422, 0)


def test_a_relay_to_a_rectangle_is_distress_with_c2_34_and_reaches_only_the_ships_in_it(
    watch, case, clock
):
    inside, outside = make_ship(20, 116), make_ship(23, 116)
    send(watch, **rectangle())
    air(clock)
    assert on_air("safetycast")[0].header.startswith("9:3:34:18N114E04006:")
    assert [has_heard(ship, "POSITION UNKNOWN") for ship in (inside, outside)] == [True, False]


@pytest.mark.parametrize(
    ("chosen", "satellites"),
    [({"regions": ["POR"]}, {"POR"}), ({"all_ships": "on"}, set(OceanRegion))],
)
def test_a_general_call_goes_once_with_its_echo(watch, case, clock, chosen, satellites):
    send(watch, "relay/?to=regions", **chosen)
    for minutes in (0, 6, 54, 60):
        air(clock, minutes=minutes)
    assert {each.channel.region for each in on_air("safetynet")} == satellites
    assert codes("safetynet") == [("00", "00", "11")] * 2 * len(satellites)
    assert "It does not repeat" in watch.get(case.get_absolute_url()).text


@pytest.mark.parametrize(
    ("first", "wider"),
    [
        ((18, 114, 4, 6), Rectangle(16, 111, 8, 12)),
        ((-5, -179, 10, 10), Rectangle(-10, 176, 20, 20)),
        ((80, 10, 9, 300), Rectangle(75, -20, 15, 360)),
        ((-40, 0, 80, 10), Rectangle(-49, -5, 98, 20)),
    ],
)
def test_widening_doubles_a_rectangle_as_far_as_an_address_allows(watch, case, clock, first, wider):
    send(watch, **rectangle(*first))
    assert "Widen the rectangle" in watch.get(case.get_absolute_url()).text
    call(watch)
    air(clock)
    assert latest_area() == wider
    assert [each.broadcast.status for each in case.calls.all()] == ["cancelled", "active"]


def test_a_general_call_does_not_stop_the_rectangles_repeats(watch, case, clock):
    send(watch, **rectangle())
    to_regions(watch, "POR")
    air(clock)
    assert not Broadcast.objects.exclude(cancelled_at=None).exists()
    assert (case.calls.count(), areas.relay_area(case)) == (2, Rectangle(16, 111, 8, 12))


@pytest.mark.parametrize("first", [rectangle(), {"area_kind": "global", "regions": ["POR"]}])
def test_once_there_is_a_position_the_relay_goes_to_a_circle(watch, case, first):
    send(watch, "relay/?to=regions", **first)
    correct(watch, position="15-00N 116-00E")
    assert "Relay to 200 NM" in watch.get(case.get_absolute_url()).text
    call(watch)
    assert Case.objects.get().relay.broadcast.request.area == Circle(15, 116, 200)


def test_a_rectangle_chosen_for_a_known_position_is_widened_to_hold_a_new_one(watch, case):
    correct(watch, position="20-00N 116-00E")
    send(watch, **rectangle())
    correct(watch, position="10-00N 130-00E")
    wider = areas.relay_area(Case.objects.get())
    assert all(wider.contains(*place) for place in [(18, 114), (22, 120), (10, 130)])


def test_sar_coordination_never_becomes_a_call_to_all_ships(watch, case):
    to_regions(watch, all_ships="on")
    form = as_served(watch.get(f"{case.get_absolute_url()}calls/coordination/"))
    assert (form["type"], form["area_kind"]) == (["sar_coordination"], ["rectangle"])
    general = {"type": "general_call", "drawn_for": "general_call", "area_kind": "global"}
    page = send(watch, "coordination/", all_ships="on", **general)
    assert ("goes to a circle or a rectangle" in page.text, case.calls.count()) == (True, 1)
    send(watch, "coordination/", **rectangle())
    assert latest_area() == Rectangle(18, 114, 4, 6)


@pytest.mark.parametrize(
    ("first", "then_at", "expected"),
    [
        (rectangle(), "", Rectangle(18, 114, 4, 6)),
        (rectangle(), "15-00N 116-00E", Rectangle(11, 112, 11, 8)),
        (rectangle(), "80-00S 116-00E", GlobalArea(regions=(OceanRegion.POR,))),
        ({"regions": ["POR"]}, "", GlobalArea(regions=(OceanRegion.POR,))),
        ({"all_ships": "on"}, "15-00N 116-00E", GlobalArea(all_ships=True)),
    ],
)
def test_the_end_of_distress_goes_wherever_the_relays_did_and_no_further(
    watch, case, clock, first, then_at, expected
):
    told = make_ship(21.9, 119.9)
    send(watch, "relay/?to=regions", **first)
    air(clock)
    if then_at:
        correct(watch, position=then_at)
        call(watch)
    step(watch, "close", text="Found.")
    call(watch, "end")
    air(clock)
    assert (latest_area(), has_heard(told, "SEELONCE FEENEE")) == (expected, True)


def test_the_end_after_ocean_regions_also_reaches_a_later_circle_outside_them(watch, case):
    to_regions(watch, "POR")
    correct(watch, position="30-00N 040-00W")
    call(watch)
    assert set(areas.end_area(Case.objects.get()).regions) >= {"POR", "AOR-W", "AOR-E"}
