"""Send BDR as a browser without JavaScript uses it."""

import re
from dataclasses import replace
from datetime import timedelta

import pytest
from django.conf import settings
from django.test import Client

from egc_core import Circle, Every, Rectangle, Service
from egc_core.rules.message_types import Role
from portal.broadcasts.models import Broadcast
from portal.broadcasts.submission import cancel, preview, submit
from tests.support import (
    NOW,
    PASSWORD,
    TEXT,
    as_served,
    code_for,
    make_user,
    set_certificate,
    sign_in,
    warning,
)

CIRCLE = {
    "area_kind": "circle",
    **{"lat_deg": "36", "lat_min": "24", "lat_side": "N"},
    **{"lon_deg": "64", "lon_min": "12", "lon_side": "W"},
    "radius_nm": "35",
}
HEADER = "0:1:24:36N064W061:11:00"


def filled(client, **typed):
    return as_served(client.get("/send/")) | {"text": TEXT, "action": "send"} | typed


def send(client, **typed):
    return client.post("/send/", filled(client, **typed), follow=True)


def send_despite_warnings(client, form):
    page = client.post("/send/", form | {"action": "send"})
    if tick := re.search(r'name="accept_warnings" value="(\w+)"', page.text):
        client.post("/send/", form | {"action": "send", "accept_warnings": tick[1]})


def finding_codes(page):
    return re.findall(r'data-code="(\w+)"', page.text)


@pytest.fixture
def rcc_desk(rcc):
    return sign_in(Client(), rcc)


def test_a_typed_circle_is_sent_and_gets_a_receipt(desk):
    page = send(desk, **CIRCLE)
    broadcast = Broadcast.objects.get()
    assert page.redirect_chain == [(f"/broadcasts/{broadcast.pk}/receipt/", 302)]
    assert HEADER in page.text


def test_typographic_signs_are_spelled_in_ia5(desk):
    send(desk, text=f"{TEXT} BUOY №5 GONE. SEA 4℃.")
    assert Broadcast.objects.get().text.endswith("BUOY NO 5 GONE. SEA 4 DEG C.")


def test_the_untouched_form_asks_for_the_same_as_the_defaults(desk, navarea4):
    send(desk)
    sent = Broadcast.objects.get().request
    assert sent == replace(preview(navarea4, warning()).request, text=sent.text)


def test_a_pasted_position_fills_the_fields(desk):
    page = send(
        desk, area_kind="circle", position="36-24.00N 064-12.00W", radius_nm="35", action="preview"
    )
    assert as_served(page).items() >= {name: [value] for name, value in CIRCLE.items()}.items()
    assert HEADER in page.text
    assert not Broadcast.objects.exists()


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ({"start": "at", "start_at": "2027-03-10 08:30"}, {"start": NOW + timedelta(hours=2.5)}),
        ({"start": "at", "start_at": "100830 UTC MAR 2027"}, {"start": NOW + timedelta(hours=2.5)}),
        ({"start": "scheduled", "echo": "2"}, {"start": "scheduled", "echo": 2}),
        (
            {"repeat": "every", "every": "4", "until": "count", "times": "3"},
            {"repeat": Every(240, 3)},
        ),
        ({"repeat": "every", "every": "45", "unit": "1"}, {"repeat": Every(45), "end": None}),
        ({"until": "end", "end_at": "2027-03-12 06:00"}, {"end": NOW + timedelta(days=2)}),
        ({"services": ["safetycast"]}, {"services": ("safetycast",)}),
        ({"radius_nm": "left over", "end_at": "from before"}, {"end": None}),
    ],
)
def test_each_choice_reaches_the_request(desk, typed, expected):
    send_despite_warnings(desk, filled(desk, **typed))
    assert vars(Broadcast.objects.get().request).items() >= expected.items()


def test_the_form_offers_only_what_the_provider_may_send(desk, rcc_desk, navarea4):
    navarea4.membership.provider.registrations.filter(service="safetycast").delete()
    coordinator, rescue = (
        set(re.findall(r'value="(\w+)"', each.get("/send/").text)) for each in (desk, rcc_desk)
    )
    assert {"navigational_warning", "default", "safetynet"} <= coordinator
    assert not {"distress", "distress_relay", "met_forecast", "routine", "safetycast"} & coordinator
    assert {"distress", "distress_relay"} <= rescue
    assert not {"navigational_warning", "default", "predefined"} & rescue


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ({"lat_deg": "91"}, "latitude_out_of_range"),
        ({"lat_deg": "-36"}, "latitude_out_of_range"),
        ({"lat_min": "60"}, "minutes_out_of_range"),
        ({"lon_side": []}, "missing_field"),
        ({"radius_nm": "0"}, "radius_out_of_range"),
        ({"radius_nm": "NaN"}, "unreadable_field"),
        ({"position": "somewhere"}, "unreadable_position"),
        ({"area_kind": "rectangle", "north_deg": "60", "east_deg": "5"}, "rectangle_past_pole"),
        ({"start": "at", "start_at": "2027-03-09 06:00"}, "start_in_past"),
        ({"start": "at", "start_at": "03/11/2027 06:00"}, "unreadable_field"),
        ({"start": "at", "start_at": "2027-03-11"}, "unreadable_field"),
        ({"until": "count", "times": "3"}, "wrong_count"),
        ({"services": ["safetylink"]}, "no_coverage"),
        ({"services": []}, "no_service"),
        ({"text": "ANCHOR ⚓ \x00"}, "character_not_ia5"),
        ({"text": ""}, "empty_text"),
        ({"text": "A" * 32_001}, "text_too_long"),
    ],
)
def test_a_refused_form_names_the_cause_stores_nothing_and_keeps_what_was_typed(desk, typed, code):
    page = send(desk, **CIRCLE | typed)
    assert (page.status_code, finding_codes(page)[0]) == (422, code)
    assert not Broadcast.objects.exists()
    kept = as_served(page)
    for name, value in (CIRCLE | {"text": TEXT} | typed).items():
        assert kept.get(name, []) == (value if isinstance(value, list) else [value])


def test_a_choice_that_was_not_offered_is_refused(desk):
    assert send(desk, type="distress_relay", priority="distress").status_code == 422
    assert not Broadcast.objects.exists()


def test_a_body_over_a_megabyte_is_refused_with_its_cause(desk):
    page = send(desk, text="A" * 1_100_000)
    assert (page.status_code, finding_codes(page)) == (400, ["body_too_large"])


def test_a_provider_suspended_while_typing_is_refused_and_keeps_its_text(desk, navarea4):
    form = filled(desk)
    set_certificate(navarea4, status="suspended")
    page = desk.post("/send/", form)
    assert (finding_codes(page), as_served(page)["text"]) == (["certificate_suspended"], [TEXT])


def test_a_reload_sends_once_even_after_its_start_has_passed(desk, clock):
    form = filled(desk, start="at", start_at="2027-03-10 06:05")
    first = desk.post("/send/", form)
    clock.advance(hours=1)
    assert desk.post("/send/", form).url == first.url
    assert Broadcast.objects.count() == 1


def test_going_back_and_editing_a_sent_form_asks_before_sending_again(desk):
    form = filled(desk)
    desk.post("/send/", form)
    page = desk.post("/send/", form | {"text": "CORRECTED"})
    assert "your changes were not sent" in page.text
    desk.post("/send/", as_served(page) | {"action": "send"})
    assert sorted(Broadcast.objects.values_list("text", flat=True)) == [
        f"NAVAREA IV 1/27\n{TEXT}",
        "NAVAREA IV 2/27\nCORRECTED",
    ]


def test_a_tick_accepts_only_the_warning_that_was_shown(desk):
    outside = CIRCLE | {
        "text": "BARGE ADRIFT.",
        "area_kind": "rectangle",
        "lon_deg": "32",
        "north_deg": "5",
        "east_deg": "20",
    }
    page = send(desk, **outside)
    assert (page.status_code, finding_codes(page)) == (
        422,
        ["mostly_outside_own_area", "satellite_sees_part"],
    )
    ticked = outside | {
        "accept_warnings": re.search(r'name="accept_warnings" value="(\w+)"', page.text)[1]
    }
    assert send(desk, **ticked | {"east_deg": "90"}).status_code == 422
    assert send(desk, **ticked).status_code == 200


def test_distress_takes_a_second_deliberate_step(rcc_desk):
    step = send(rcc_desk, **CIRCLE, text="MAYDAY RELAY\nSINKING")
    assert "Send distress now" in step.text
    confirmation = as_served(step) | {"action": "send"}
    assert "Send distress now" in rcc_desk.post("/send/", confirmation | {"radius_nm": "300"}).text
    assert as_served(rcc_desk.post("/send/", confirmation | {"action": "preview"}))[
        "radius_nm"
    ] == ["35"]
    assert not Broadcast.objects.exists()
    for _ in range(2):
        rcc_desk.post("/send/", confirmation)
    assert Broadcast.objects.get().priority == "distress"


def test_distress_is_not_held_by_a_mistyped_timing(rcc_desk):
    step = send(
        rcc_desk, **CIRCLE, start="at", start_at="soon", repeat="every", every="often", services=[]
    )
    rcc_desk.post("/send/", as_served(step) | {"action": "send"})
    assert Broadcast.objects.get().deliveries.first().ready_at == NOW


def sign_in_again(client, user, page):
    step = client.post(page.url, {"username": user.username, "password": PASSWORD})
    return client.post(step.url, {"code": code_for(user)}, follow=True)


def test_an_expired_sign_in_keeps_what_was_typed_and_sends_nothing(desk, navarea4):
    form = filled(desk, **CIRCLE)
    desk.session.flush()
    assert desk.post("/send/preview/", form, headers={"HX-Request": "true"}).status_code == 401
    page = sign_in_again(desk, navarea4, desk.post("/send/", form))
    assert "It is not sent yet" in page.text
    assert (as_served(page)["text"], as_served(page)["radius_nm"]) == ([TEXT], ["35"])
    assert not Broadcast.objects.exists()


def test_a_kept_form_comes_back_only_to_whoever_typed_it(desk, navarea11):
    form = filled(desk)
    desk.session.flush()
    assert TEXT not in sign_in_again(desk, navarea11, desk.post("/send/", form)).text


def test_a_stale_csrf_token_keeps_what_was_typed_and_sends_nothing(navarea4):
    strict = sign_in(Client(enforce_csrf_checks=True), navarea4)
    form = filled(strict)
    strict.cookies[settings.CSRF_COOKIE_NAME] = "x" * 32
    assert as_served(strict.post("/send/", form, follow=True))["text"] == [TEXT]
    assert strict.post("/send/", form | {"owner": "forged"}).status_code == 403
    assert not Broadcast.objects.exists()


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"area": Circle(36.5, -64.25, 35), "echo": 2, "repeat": Every(45, 3)},
        {
            "area": Rectangle(30.5, -70, 2.5, 3),
            "end": NOW + timedelta(days=1),
            "services": (Service.SAFETYCAST,),
        },
    ],
)
def test_send_again_as_new_asks_for_the_same(desk, navarea4, fields):
    original = submit(navarea4, warning(text="BARGE ADRIFT.", series="NAVAREA IV", **fields))
    cancel(original, by=navarea4)
    send_despite_warnings(desk, as_served(desk.get(f"/broadcasts/{original.pk}/again/")))
    copy = Broadcast.objects.exclude(pk=original.pk).get()
    asked = replace(copy.request, accept_warnings=False)
    assert asked == replace(original.request, text="NAVAREA IV 2/27\nBARGE ADRIFT.")


def test_a_new_type_brings_its_own_priority_and_timing_to_be_checked_before_sending(clock):
    client = sign_in(Client(), make_user("met", Role.METAREA_COORDINATOR, [11], "12:00"))
    page = send(client, type="cyclone_warning", echo="2", text="TYPHOON.")
    redrawn = as_served(page)
    assert [redrawn[name] for name in ("priority", "start", "echo")] == [
        ["urgency"],
        ["now"],
        ["2"],
    ]
    assert not Broadcast.objects.exists()
    client.post("/send/", redrawn | {"action": "send"})
    assert Broadcast.objects.get().priority == "urgency"


def test_going_back_to_the_step_of_a_distress_already_sent_shows_its_receipt(rcc_desk):
    form = filled(rcc_desk, **CIRCLE)
    receipt = rcc_desk.post("/send/", as_served(rcc_desk.post("/send/", form)) | {"action": "send"})
    assert rcc_desk.post("/send/", form).url == receipt.url


def test_a_circle_that_cannot_be_drawn_is_refused_with_the_reason(desk):
    answer = desk.get("/send/circle/", {"lat": 91, "lon": 0, "radius_nm": "NaN"})
    assert answer.status_code == 422
    assert "less than or equal to 90" in answer.json()["error"]


def test_a_coordinator_of_two_areas_is_told_how_the_default_is_chosen(clock):
    client = sign_in(Client(), make_user("both", Role.NAVAREA_COORDINATOR, [4, 12]))
    assert "NAVAREA IV or NAVAREA XII, by the positions in the text" in client.get("/send/").text
