"""An office's own installation: `add-provider`, the first-run page, and the checklist."""

import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse

from egc_core.geography import geometry
from egc_core.rules.procedure import Office
from portal.accounts.models import User
from portal.accounts.people import set_up_key
from portal.broadcasts.submission import load, submit
from portal.dispatch import health
from portal.registry.maps import to_geojson
from portal.registry.models import Provider
from tests.support import PASSWORD, TEXT, as_served, enrolled, make_officer, sign_in, warning

pytestmark = pytest.mark.usefixtures("clock")


def add_provider(*more, **changes):
    usual = {"name": "Hydrographic Office", "role": "navarea_coordinator", "area": "4"}
    usual |= {"certificate": "C-1", "user": "duty", "email": "duty@example.org"}
    options = [f"--{name}={value}" for name, value in (usual | changes).items() if value]
    call_command("add_provider", *options, *more, stdout=(out := StringIO()))
    return json.loads(out.getvalue())


def signed_in():
    return sign_in(Client(), enrolled(User.objects.get(username="duty")))


def states(client):
    return {item.subject: item.state for item in client.get("/going-live/").context["items"]}


@pytest.mark.parametrize(
    ("role", "kind", "area"),
    [
        ("navarea_coordinator", "navigational_warning", "NAVAREA IV"),
        ("metarea_coordinator", "met_warning", "METAREA IV"),
    ],
)
def test_the_printed_token_sends_at_once(role, kind, area):
    token = add_provider("--token", role=role, times="10:00 AOR-W; 22:00 AOR-W")["token"]
    api = Client(headers={"Authorization": f"Bearer {token}"})
    body = {"type": kind, "text": TEXT, "accept_warnings": True}
    assert api.post("/api/v1/broadcasts", body, "application/json").json()["area_label"] == area


def test_the_printed_link_sets_the_password_and_there_is_no_token_unless_asked(client):
    printed = add_provider(role="rcc", area="")
    page = client.get(printed["setup_url"], follow=True)
    client.post(
        page.request["PATH_INFO"], dict.fromkeys(["new_password1", "new_password2"], PASSWORD)
    )
    assert (User.objects.get().check_password(PASSWORD), "token" in printed) == (True, False)
    assert signed_in().get("/rescue/").status_code == 200


@pytest.mark.parametrize(
    "wrong",
    [
        *({"area": "22"}, {"area": ""}, {"times": "25:00"}, {"email": "nobody"}),
        *({"name": "provider  NAVAREA4"}, {"certificate": "navarea4"}, {"user": "Navarea4"}),
    ],
)
def test_a_wrong_option_is_named_and_nothing_is_added(navarea4, wrong):
    with pytest.raises(CommandError, match=f"--{next(iter(wrong))}: "):
        add_provider(**wrong)
    assert (Provider.objects.count(), User.objects.count()) == (1, 1)


def test_the_first_run_page_needs_the_key_and_then_goes(client):
    given = {"name": "Office", "role": "navarea_coordinator", "certificate": "1", "areas": "IV, 12"}
    given |= {
        "username": "duty",
        "email": "d@example.org",
        "password1": PASSWORD,
        "password2": PASSWORD,
    }
    assert "not the key" in client.post("/set-up/", given | {"key": "guess"}).text
    assert "going-live" in client.post("/set-up/", given | {"key": set_up_key()})["Location"]
    assert (Provider.objects.get().certificate.areas.count(), User.objects.get().offices) == (2, [])
    assert client.get("/set-up/").status_code == 404


def test_the_checklist_says_what_is_still_simulated(request):
    add_provider()
    desk = signed_in()
    assert [states(desk)[name] for name in ("SafetyNET", "E-mail")] == ["Simulated", "Set"]
    submit(User.objects.get(), warning())
    request.getfixturevalue("real_gateways")
    health.probe_gateway("safetynet")
    health.record_heartbeat("safetycast", is_test_system=True)
    expected = {"SafetyNET": "Real", "SafetyCast": "Test system", "SafetyLink": "Not answering"}
    expected |= {"A receiver on SafetyNET": "Not monitored", "Earlier messages": "To do"}
    expected["Warning numbers"] = "To check"  # although a warning has taken the first
    in_practice = f"{reverse('broadcasts:series')}?name=NAVAREA+IV&mode=practice"
    typed = as_served(desk.get(in_practice)) | {"next_number": "77"}
    assert desk.post(in_practice, typed).status_code == 302
    assert expected.items() <= states(desk).items()
    load(User.objects.get(), warning(text="NAVAREA IV 9/26\nOLD NEWS.", accept_warnings=True))
    assert states(desk)["Warning numbers"] == "Set"


def test_without_a_panel_an_office_keeps_its_own_areas_and_times_and_prints_no_certificate():
    add_provider(role="national_coordinator", area="")
    desk, path = signed_in(), "/provider/details/"
    assert states(desk)["Your area"] == "Missing"
    outline = json.dumps(to_geojson(geometry.box(31, -66, 3, 3)))
    desk.post(
        path, {"add_area": "", "kind": "coastal", "code": "4b", "name": "Bermuda", "drawn": outline}
    )
    desk.post(
        path,
        {"areas": as_served(desk.get(path))["areas"], "times": "0800", "services": "safetynet"},
    )
    provider = Provider.objects.get()
    assert [area.code for area in provider.certificate.areas.all()] == ["04B"]
    assert (provider.schedule, provider.registrations.count()) == ("08:00", 1)
    assert desk.get("/provider/certificate.pdf").status_code == 404
    make_officer("panel", Office.PANEL)
    assert desk.get(path).status_code == 403
