"""What a file says wrongly stays in view, and what it does not say is asked for."""

from datetime import UTC, datetime

import pytest
from django.test import Client

from egc_core.rules.message_types import Role
from portal.broadcasts.models import Broadcast, InForceMessage, Series
from portal.broadcasts.search_forms import SearchForm
from portal.incoming.models import Draft, UploadItem
from tests.core.exchange.samples import cap, info
from tests.support import (
    add_coastal_area,
    air,
    as_served,
    codes,
    expire_holds,
    live,
    make_user,
    sign_in,
)
from tests.uploads.test_files import confirm, run, upload

READY = "Ready to send"
UNDATED = "NAVAREA IV 410/26\nBUOY ADRIFT IN 30-10N 060-20W.\nNNNN\n"
DATED = "NAVAREA IV 31/27\n201200 UTC JAN 2027\nLIGHT UNLIT IN 32-20N 064-40W.\nNNNN\n"
COASTAL = "051200 UTC MAR 2027\nISLAND COASTAL WARNING 7/27\nLIGHT UNLIT{}.\nNNNN\n"


@pytest.fixture
def weather_desk(clock):
    return sign_in(Client(), make_user("met", Role.METAREA_COORDINATOR, [4]))


def previewed(client, path):
    """The page after Send BDR has checked what it holds."""
    return client.post("/send/", as_served(client.get(path)) | {"action": "preview"})


def opened(client, path, as_draft):
    if not as_draft:
        return previewed(client, f"{path}0/")
    confirm(client, path, drafts="on")
    return previewed(client, Draft.objects.get().get_absolute_url())


@pytest.mark.parametrize("as_draft", [True, False])
@pytest.mark.parametrize("header", ["1:31:77:01:00", "7:31:04:01:00", "1:31:04:99:00"])
def test_a_faulty_header_is_still_shown_on_send_bdr(desk, header, as_draft):
    page = opened(desk, upload(desk, f"{header}\nBUOY ADRIFT.\nNNNN"), as_draft)
    assert (READY in page.text, "In the file:" in page.text) == (False, True)
    form = as_served(page) | {"action": "send"}
    assert desk.post("/send/", form).status_code == 422
    desk.post("/send/", form | {"accept_warnings": page.context["preview"].warnings_token})
    assert Broadcast.objects.get().findings[0].message.startswith("In the file:")


@pytest.mark.parametrize("as_draft", [True, False])
def test_an_area_given_only_in_words_is_still_pointed_out(weather_desk, as_draft):
    only_words = cap(info(area=""))
    page = opened(weather_desk, upload(weather_desk, only_words.decode()), as_draft)
    assert "area_not_given" in codes(page.context["preview"].plan.warnings_to_accept)


def test_a_finding_outlives_a_colleagues_changes_to_the_draft(desk):
    page = opened(desk, upload(desk, "1:31:77:01:00\nBUOY ADRIFT.\nNNNN"), as_draft=True)
    saved = desk.post("/send/", as_served(page) | {"action": "save", "text": "RAFT."}, follow=True)
    assert (Draft.objects.get().version, "In the file:" in saved.text) == (2, True)


def test_the_words_of_a_test_alert_cannot_be_sent_from_send_bdr(weather_desk):
    path = upload(weather_desk, cap(info(), status="Test").decode())
    page = opened(weather_desk, path, as_draft=False)
    assert codes(page.context["preview"].plan.errors) == ["not_to_be_broadcast"]
    own_words = as_served(page) | {"action": "preview", "text": "GALE 8."}
    plan = weather_desk.post("/send/", own_words).context["preview"].plan
    assert (plan.errors, "not_to_be_broadcast" in codes(plan.warnings_to_accept)) == ([], True)


def test_findings_that_cannot_be_read_back_are_not_taken_for_none(desk):
    form = as_served(desk.get("/send/")) | {"text": "RAFT.", "from_file": "{", "action": "send"}
    assert "cannot be shown" in desk.post("/send/", form).text


def found_between(since, until):
    form, latest = SearchForm({"since": since, "until": until}), Broadcast.objects.first()
    assert form.is_valid()
    found = form.search.of(latest.workspace, latest.accepted_at)
    return sorted(each.in_force_message.number for each in found)


def test_the_date_of_a_loaded_warning_is_asked_for(desk, clock):
    path = upload(desk, UNDATED + DATED, is_load="on")
    form = as_served(desk.get(path))
    assert [name for name in form if "issued_on" in name] == ["0-issued_on"]
    for day, cause in [("2027-02-01", "Its number is of 2026"), ("2027-04-01", "in the future")]:
        assert cause in desk.post(path, form | {"0-issued_on": day}).text
    page = confirm(desk, path, **form | {"0-issued_on": "2026-12-20"})
    assert ("2 sound" in page, Broadcast.objects.count()) == (True, 0)
    assert "2 of 2 taken" in confirm(desk, path, **as_served(desk.get(path)))
    assert InForceMessage.objects.get(number=410).issued_at == datetime(2026, 12, 20, tzinfo=UTC)
    assert found_between("2026-12-20", "2026-12-20") == [410]
    assert found_between("2027-01-01", "2027-01-31") == [31]
    assert found_between("2027-03-10", "2027-03-10") == []


def test_one_whose_date_nobody_gives_does_not_get_42_new_days(desk, navarea4, clock, tmp_path):
    assert (
        "does not say when"
        in run("submit", tmp_path, UNDATED, "--user=navarea4", "--load", "--yes")[0]
    )
    (message,) = InForceMessage.objects.due_for_review(clock.now)
    assert "Not known" in desk.get("/messages/?show=in_force").text
    assert (found_between("2026-06-01", "2026-06-30"), found_between("2027-01-01", "")) == (
        [410],
        [],
    )

    desk.post(
        "/send/", as_served(desk.get(f"{message.get_absolute_url()}on-air/")) | {"action": "send"}
    )
    air(clock)
    (on_air_again,) = InForceMessage.objects.due_for_review(clock.now)
    assert (on_air_again.broadcast.status, on_air_again.is_undated) == ("active", True)


@pytest.mark.parametrize(
    ("place", "area", "level"),
    [
        (" IN 32-20N 064-40W", "Bermuda", "note"),
        (" IN 25-00N 070-00W", "NM around", "note"),
        ("", "NAVAREA IV", "warning"),
    ],
)
def test_a_coastal_warning_is_not_silently_loaded_for_the_whole_navarea(
    navarea4, tmp_path, place, area, level
):
    add_coastal_area(navarea4, "04B", "Bermuda", 30, -67)
    options = ("--user=navarea4", "--load", "--yes", "--accept-warnings")
    run("submit", tmp_path, COASTAL.format(place), *options)
    (finding,) = UploadItem.objects.get().findings
    assert (finding.code, finding.level) == ("area_not_stated", level)
    assert area in Broadcast.objects.get().area_label


def test_the_area_of_a_loaded_coastal_warning_is_asked_for_unless_its_series_has_one(
    desk, navarea4
):
    add_coastal_area(navarea4, "04B", "Bermuda", 30, -67)
    path = upload(desk, COASTAL.format(""), is_load="on")
    assert "1 sound" in confirm(desk, path, **as_served(desk.get(path)) | {"0-area": "04B"})
    confirm(desk, path)
    Series.objects.create(workspace=live(navarea4), name="ISLAND COASTAL WARNING", area="04B")
    confirm(desk, upload(desk, COASTAL.format("").replace("7/27", "8/27"), is_load="on"))
    assert ["Bermuda" in each.area_label for each in Broadcast.objects.all()] == [True, True]


def test_a_list_that_puts_its_warnings_under_coastal_areas_is_followed(desk, navarea4):
    add_coastal_area(navarea4, "04B", "Bermuda", 30, -67)
    add_coastal_area(navarea4, "04C", "Bahamas", 22, -78)
    first, second = COASTAL.format(""), COASTAL.format("").replace("7/27", "8/27")
    titles = [f"Island coastal warnings - area {letter}:\n" for letter in "BC"]
    listed = f"{DATED}{titles[0]}{first}{second}{titles[1]}{second}"
    confirm(desk, upload(desk, listed, is_load="on"))
    areas = {each.number: each.broadcast.area_label for each in InForceMessage.objects.all()}
    assert areas == {31: "NAVAREA IV", 7: "04B Bermuda", 8: "04B Bermuda, 04C Bahamas"}


def test_a_coastal_warning_that_would_be_sent_to_the_whole_navarea_says_so(desk):
    assert "goes to the whole of yours" in desk.get(upload(desk, COASTAL.format(""))).text


def test_a_service_that_is_down_does_not_block_the_next_update_of_an_alert(
    weather_desk, clock, faults
):
    references = []
    for number in (1, 2, 3):
        sent = f"2027-03-10T05:0{number}:00-00:00"
        kind = {"msgType": "Update", "references": " ".join(references)} if references else {}
        alert = cap(info(description=f"Gale {number}."), identifier=f"g{number}", sent=sent, **kind)
        assert "1 of 1 taken" in confirm(weather_desk, upload(weather_desk, alert.decode()))
        air(clock)
        references.append(f"met@example.org,g{number},{sent}")
        faults.down.add("safetycast")
    faults.down.clear()
    expire_holds()
    air(clock)
    assert InForceMessage.objects.in_force(clock.now).count() == 1
