"""Practice beside live use. No path takes practice to a real gateway, or the other way round."""

import csv

import pytest
from django.core.exceptions import FieldError
from django.test import Client

from egc_core import Service
from portal.broadcasts.in_force import bulletins
from portal.broadcasts.models import (
    Broadcast,
    CustomStartingText,
    InForceMessage,
    Series,
)
from portal.broadcasts.submission import ApprovalNeeded, cancel, submit
from portal.dispatch import holds
from portal.dispatch.models import Outage
from portal.incoming.models import Draft, Upload
from portal.monitoring.models import Observation
from portal.rescue.models import Case
from tests.drafts.test_drafts import press
from tests.rescue.actions import alert, call, centre, rings, step
from tests.support import (
    NOW,
    TEXT,
    air,
    alarms,
    as_served,
    colleague_of,
    on_air,
    once,
    set_live,
    sign_in,
    states,
    warning,
)
from tests.uploads.test_files import confirm, run, upload

pytestmark = pytest.mark.usefixtures("real_gateways")


def switch(client, *, practice):
    client.post("/mode/", {"to": "practice" if practice else "live"})


# Each path begins in one mode. Then the session is switched to the other, as in a second tab.


def by_form(desk, practice, **_):
    form = as_served(desk.get("/send/"))
    switch(desk, practice=not practice)
    desk.post("/send/", form | {"text": TEXT, "action": "send"})


def by_api(api, practice, **_):
    body = {"type": "navigational_warning", "text": TEXT, "practice": practice}
    api.post("/api/v1/broadcasts", body, "application/json")


def by_coded_message(api, practice, **_):
    path = f"/api/v1/broadcasts?type=navigational_warning&practice={practice}"
    api.post(path, f"1:31:04:01:00\n{TEXT}\nNNNN", "text/plain")


def by_file(desk, practice, **_):
    path = upload(desk, TEXT)
    switch(desk, practice=not practice)
    confirm(desk, path)


def by_command(tmp_path, practice, **_):
    run("submit", tmp_path, TEXT, "--user", "navarea4", "--yes", *["--practice"] * practice)


def by_draft(desk, practice, **_):
    press(desk, "save", text=TEXT)
    switch(desk, practice=not practice)
    press(desk, "send", Draft.objects.get().get_absolute_url())


def follow_up(page, **changes):
    def send(desk, user, clock, practice, **_):
        first = submit(user, warning(text="LIGHT UNLIT IN 32-20N 064-40W.", practice=practice))
        air(clock)
        switch(desk, practice=not practice)
        press(desk, "send", f"/broadcasts/{first.pk}/{page}/", **changes)
        assert Broadcast.objects.count() == 2

    return send


def by_bulletin(user, clock, practice, **_):
    submit(user, warning(practice=practice))
    air(clock)
    Series.objects.update(bulletin_due_at=NOW)
    bulletins.send_due()
    assert Broadcast.objects.count() == 2


def through_a_restore(user, practice, **_):
    submit(user, warning(practice=practice))
    holds.hold_all(holds.Cause.RESTORE)
    holds.release(user.membership.provider, by=None)


PATHS = {
    "form": by_form,
    "API": by_api,
    "coded": by_coded_message,
    "file": by_file,
    "command": by_command,
    "draft": by_draft,
    "again": follow_up("again", text=TEXT),
    "reissue": follow_up("reissue"),
    "cancellation": follow_up("cancellation"),
    "bulletin": by_bulletin,
    "restore": through_a_restore,
}


@pytest.mark.parametrize("practice", [True, False])
@pytest.mark.parametrize("path", PATHS)
def test_each_path_keeps_to_its_mode(
    path, practice, desk, navarea4, api_as, clock, tmp_path, real_gateways
):
    switch(desk, practice=practice)
    given = {"desk": desk, "user": navarea4, "api": api_as(navarea4), "clock": clock}
    PATHS[path](**given, tmp_path=tmp_path, practice=practice)
    air(clock)
    air(clock, hours=5)
    assert set(Broadcast.objects.values_list("workspace__is_practice", flat=True)) == {practice}
    assert (bool(on_air()), bool(real_gateways)) == (practice, not practice)


def test_the_frame_says_which_mode_it_is(desk):
    assert "PRACTICE" not in desk.get("/send/").text
    switch(desk, practice=True)
    for path in ("/", "/send/", "/messages/", "/messages/?show=in_force", "/monitoring/"):
        assert "<b>PRACTICE.</b>" in desk.get(path).text


def test_practice_has_its_own_numbers_and_cancels_nothing_real(navarea4, desk, clock):
    real = submit(navarea4, warning())
    texts = ("PRACTICE BUOY ADRIFT.", "CANCEL NAVAREA IV 1/27.")
    practised = [submit(navarea4, warning(text=text, practice=True)) for text in texts]
    air(clock)
    second = submit(navarea4, warning(text="LIGHT UNLIT."))
    names = [each.name for each in (real, *practised, second)]
    assert [name.split()[-1] for name in names] == ["1/27", "1/27", "2/27", "2/27"]
    in_force = desk.get("/messages/?show=in_force").text
    assert ("DERELICT" in in_force, "PRACTICE BUOY" in in_force) == (True, False)


def test_practice_is_in_no_public_page_list_report_or_alarm(navarea4, desk, api_as, clock, posted):
    set_live(navarea4, is_public=True)
    Outage.objects.create(service="safetycast", kind="corrupting", starts_at=NOW)
    sent = submit(navarea4, warning(practice=True))
    air(clock)
    assert Observation.objects.filter(verdict="corrupted").exists()
    for path in (
        "/in-force/",
        "/in-force.txt",
        "/in-force.geojson",
        "/",
        "/messages/",
        "/monitoring/",
    ):
        assert not any(words in desk.get(path).text for words in ("DERELICT", sent.reference)), path
    report = csv.DictReader(desk.get("/monitoring/report.csv").text.splitlines())
    assert {row["transmissions"] for row in report} == {"0"}
    assert api_as(navarea4).get("/api/v1/broadcasts").json()["results"] == []
    assert (alarms(), posted()) == ([], [])
    switch(desk, practice=True)
    assert sent.reference in desk.get("/monitoring/").text


def test_cancelling_practice_is_confirmed_by_the_simulator(navarea4, clock):
    sent = submit(navarea4, warning(practice=True))
    air(clock)
    cancel(sent, by=navarea4)
    air(clock)
    assert sent.cancel_confirmed


@pytest.mark.parametrize("unclear", [{"practise": True}, {"practice": "yes"}])
def test_distress_that_may_be_meant_as_practice_is_refused(rcc, api_as, unclear):
    area = {"kind": "circle", "lat": 20, "lon": 118, "radius_nm": 200}
    body = {"type": "distress_relay", "text": "MAYDAY RELAY", "area": area} | unclear
    assert api_as(rcc).post("/api/v1/broadcasts", body, "application/json").status_code == 422


def test_a_real_message_waits_for_a_worker_that_has_the_real_gateway(navarea4, settings, clock):
    sent = submit(navarea4, once())
    settings.EGC_GATEWAYS = dict.fromkeys(Service, settings.EGC_PRACTICE_GATEWAY)
    air(clock)
    assert (states(sent), on_air()) == (["scheduled"], [])


def test_a_drill_rings_only_in_practice_and_is_relayed_only_to_the_simulator(
    rcc, clock, real_gateways, posted
):
    centre(rcc, 22, 114)
    watch = sign_in(Client(), rcc)
    alert()
    assert (rings(watch), posted()) == (False, [])
    switch(watch, practice=True)
    assert rings(watch)
    call(watch, mode="live")
    air(clock)
    assert (bool(on_air()), real_gateways) == (True, [])


def test_a_real_alert_rings_in_practice_and_is_relayed_for_real(rcc, api_as, clock, real_gateways):
    watch = sign_in(Client(), rcc)
    switch(watch, practice=True)
    api_as(rcc).put("/api/v1/alerts/1", {"position": {"lat": 20, "lon": 116}}, "application/json")
    assert rings(watch)
    step(watch, "acknowledge")
    assert "PRACTICE" not in watch.get(Case.objects.get().get_absolute_url()).text
    call(watch, mode="practice")
    air(clock)
    assert (bool(real_gateways), on_air()) == (True, [])


def test_no_setting_that_is_changed_in_practice_touches_live_work(desk, navarea4, clock):
    set_live(navarea4, is_public=True)
    colleague_of(navarea4)
    submit(navarea4, warning())
    air(clock)
    desk.post(
        "/desk/texts/new/", {"name": "Wreck", "type": "navigational_warning", "text": "WRECK."}
    )
    own_text = f"/desk/texts/{CustomStartingText.objects.get().pk}/"
    switch(desk, practice=True)
    assert "is_public" not in desk.get("/desk/settings/").text
    desk.post("/desk/settings/", {"needs_approval": "on"})
    assert desk.post(own_text, {"delete": "on"}).status_code == 404
    assert "Wreck" in desk.get("/send/").text

    assert "BARGE" in Client().get("/in-force.txt").text
    assert submit(navarea4, warning(text="LIGHT UNLIT."))
    with pytest.raises(ApprovalNeeded):
        submit(navarea4, warning(practice=True))


@pytest.mark.parametrize("model", [Series, InForceMessage, CustomStartingText, Draft, Upload])
def test_what_a_workspace_owns_cannot_be_asked_for_by_provider_alone(model):
    with pytest.raises(FieldError):
        model.objects.filter(provider=1)
