import json
import re
from uuid import uuid4

import pytest
from django.test import Client
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from portal.accounts import second_factor
from portal.accounts.models import ApiToken
from portal.broadcasts.models import Broadcast
from portal.wsgi import application
from tests.support import TEXT, air, codes, on_air, set_certificate

URL = "/api/v1/broadcasts"
CIRCLE = {"kind": "circle", "lat": 36.4, "lon": -64.2, "radius_nm": 35}
WARNING = {"type": "navigational_warning", "text": TEXT}
RELAY = {"type": "distress_relay", "text": "MAYDAY RELAY", "area": CIRCLE | {"radius_nm": 200}}
EXAMPLE = WARNING | {
    "priority": "safety",
    "area": CIRCLE,
    "start": "now",
    "echo": 1,
    "repeat": {"every_minutes": 720, "times": None},
    "end": None,
    "services": ["safetynet"],
    "accept_warnings": False,
}


class Api(Client):
    def __init__(self, user):
        token = ApiToken.objects.issue(user, "test")
        super().__init__(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {token}"})

    def send(self, body, path="", key=None, content_type="application/json"):
        data = body if isinstance(body, str | bytes) else json.dumps(body)
        headers = {"Idempotency-Key": key} if key else {}
        return self.generic("POST", URL + path, data, content_type, headers=headers)


@pytest.fixture
def api(navarea4):
    return Api(navarea4)


@pytest.fixture
def rcc_api(rcc):
    return Api(rcc)


def refusal(response):
    return response.status_code, codes(response.json()["findings"])[0]


def test_a_broadcast_is_sent_followed_and_cancelled(api, clock):
    response = api.send(EXAMPLE)
    sent = response.json()
    assert (response.status_code, sent["status"], codes(sent["findings"])) == (
        201,
        "active",
        ["repeats_off_schedule"],
    )
    air(clock)
    delivery = api.get(f"{URL}/{sent['id']}").json()["deliveries"][0]
    assert (delivery["service"], delivery["header"]) == ("safetynet", "0:1:24:36N064W061:17:00")
    assert delivery["sequence_number"] == on_air()[0].sequence_number
    assert [
        (t["due_at"][11:16], t["state"], t["on_air_at"]) for t in delivery["transmissions"][:3]
    ] == [
        ("06:00", "on_air", "2027-03-10T06:00:08.640Z"),
        ("06:06", "scheduled", None),
        ("18:00", "scheduled", None),
    ]
    for is_confirmed in (False, True):
        response = api.post(f"{URL}/{sent['id']}/cancel")
        assert (response.status_code, response.json()["status"]) == (200, "cancelled")
        assert response.json()["cancel_confirmed"] == is_confirmed
        air(clock, hours=1)
    assert len(api.get(f"{URL}/{sent['id']}/transmissions").json()["results"]) == 8


def test_a_cancel_answers_as_confirmed_when_a_worker_runs(worker, api, settings):
    settings.EGC_CANCEL_WAIT_SECONDS = 60
    cancelled = api.post(f"{URL}/{api.send(EXAMPLE).json()['id']}/cancel").json()
    assert cancelled["cancel_confirmed"]
    assert {t["state"] for d in cancelled["deliveries"] for t in d["transmissions"]} == {
        "cancelled"
    }


def test_the_same_key_gives_the_same_broadcast_and_another_body_a_conflict(api, navarea11):
    first, again = api.send(WARNING, key="k"), api.send(dict(reversed(WARNING.items())), key="k")
    assert (again.status_code, again.json()["id"]) == (201, first.json()["id"])
    assert refusal(api.send(EXAMPLE, key="k")) == (409, "idempotency_key_reused")
    assert (
        Api(navarea11).send(WARNING | {"text": "TEST"}, key="k").json()["id"] != first.json()["id"]
    )
    assert Broadcast.objects.count() == 2


def test_a_preview_gives_deliveries_and_findings_and_stores_nothing(api):
    preview = api.send(EXAMPLE | {"text": "“café”"}, "/preview").json()
    assert (preview["acceptable"], preview["text"]) == (True, 'NAVAREA IV 1/27\n"CAFE"')
    assert codes(preview["findings"]) == ["characters_rewritten", "repeats_off_schedule"]
    assert preview["deliveries"][0]["header"] == "0:1:24:36N064W061:17:00"
    refused = api.send(WARNING | {"text": ""}, "/preview")
    assert (refusal(refused), refused.json()["acceptable"]) == ((200, "empty_text"), False)
    assert not Broadcast.objects.exists()


def test_a_warning_is_refused_until_accepted(api):
    outside = WARNING | {
        "area": {"kind": "rectangle", "lat": 35, "lon": -32, "north_deg": 5, "east_deg": 20}
    }
    assert refusal(api.send(outside)) == (422, "mostly_outside_own_area")
    assert refusal(api.send(outside | {"accept_warnings": True})) == (
        201,
        "mostly_outside_own_area",
    )


def test_a_plain_body_is_a_c_coded_message(api):
    coded = "1:24:36N064W061:61:00\r\nbarge adrift.\r\nNNNN\r\n"
    sent = api.send(coded, "?type=navigational_warning", content_type="text/plain").json()
    assert (sent["text"], sent["deliveries"][0]["header"]) == (
        "NAVAREA IV 1/27\nBARGE ADRIFT.",
        "0:1:24:36N064W061:01:00",
    )
    assert [each["c4"] for each in sent["deliveries"][0]["transmissions"]] == ["01", "16"]
    assert refusal(api.send(coded, content_type="text/plain")) == (422, "missing_field")
    assert refusal(api.send(coded, "?type=rumour", content_type="text/plain")) == (
        422,
        "unreadable_field",
    )
    wrong = coded.replace(":61:", ":65:")
    assert refusal(api.send(wrong, "?type=navigational_warning", content_type="text/plain")) == (
        422,
        "wrong_code",
    )


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ("{", "broken_json"),
        ("", "broken_json"),
        ("[]", "broken_json"),
        pytest.param("[" * 100_000, "broken_json", id="deep"),
        pytest.param(WARNING | {"text": "A" * 1_000_001}, "body_too_large", id="megabyte"),
        (WARNING | {"text": "A" * 32_001}, "text_too_long"),
        (WARNING | {"text": " "}, "empty_text"),
        (WARNING | {"text": "⚓"}, "character_not_ia5"),
        (WARNING | {"text": "A\x00\ud800"}, "character_not_ia5"),
        ({"type": "navigational_warning"}, "missing_field"),
        (WARNING | {"type": "rumour"}, "unreadable_field"),
        (WARNING | {"servies": ["safetynet"]}, "unknown_field"),
        (WARNING | {"services": ["navtex"]}, "unreadable_field"),
        (WARNING | {"echo": True}, "unreadable_field"),
        (WARNING | {"start": 1900000000}, "unreadable_field"),
        (WARNING | {"start": "2020-01-01T00:00:00Z"}, "start_in_past"),
        (WARNING | {"area": {"kind": "blob"}}, "unreadable_field"),
        (WARNING | {"area": CIRCLE | {"lat": 91}}, "latitude_out_of_range"),
        (WARNING | {"area": CIRCLE | {"lat": float("nan")}}, "latitude_out_of_range"),
        (WARNING | {"area": CIRCLE | {"lat": "36N"}}, "unreadable_field"),
        (WARNING | {"area": CIRCLE | {"radius_nm": 0}}, "radius_out_of_range"),
        (WARNING | {"area": {"kind": "global", "areas": [22]}}, "unknown_area"),
        (WARNING | {"area": CIRCLE, "services": ["safetylink"]}, "no_coverage"),
    ],
)
def test_bad_input_gets_a_finding_and_stores_nothing(api, body, code):
    assert refusal(api.send(body)) == (422, code)
    assert not Broadcast.objects.exists()


junk = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(st.characters(codec=None), max_size=8)
    | st.sampled_from(
        ["now", "scheduled", "global", "predefined", "safetynet", "0001-01-01T00:00+14:00", 10**400]
    ),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["kind", "every_minutes", "times", "code", "areas", "\ud800"]), inner
        )
    ),
    max_leaves=4,
)
fuzzing = settings(max_examples=80, suppress_health_check=[HealthCheck.function_scoped_fixture])


@fuzzing
@given(
    st.dictionaries(st.sampled_from(list(EXAMPLE)), junk, max_size=2),
    st.dictionaries(st.sampled_from(list(CIRCLE)), junk, max_size=2),
)
def test_no_body_is_a_server_error(api, fields, area):
    assert api.send(EXAMPLE | {"area": CIRCLE | area} | fields).status_code in (201, 403, 422)


@fuzzing
@given(
    st.dictionaries(
        st.sampled_from(["start", "echo", "repeat", "end", "services", "accept_warnings", "\x00"]),
        junk,
    )
)
def test_nothing_but_authority_text_or_address_can_stop_distress(rcc_api, fields):
    response = rcc_api.send(RELAY | {"text": "MAYDAY ⚓\x00\ud800"} | fields)
    assert response.status_code == 201
    assert response.json()["deliveries"][0]["text"] == "MAYDAY ???"
    assert response.json()["deliveries"][0]["transmissions"][0]["due_at"] == "2027-03-10T06:00:00Z"


def test_coded_distress_is_not_stopped_by_a_wrong_repetition_code(rcc_api):
    response = rcc_api.send(
        "8:3:14:20N118E200:99:07\nMAYDAY RELAY", "?type=distress_relay", content_type="text/plain"
    )
    assert response.json()["deliveries"][0]["header"] == "2:3:14:20N118E200:11:00"


def test_want_of_authority_is_403(api, navarea4):
    assert refusal(api.send(RELAY)) == (403, "type_not_permitted")
    assert refusal(api.send(WARNING | {"area": CIRCLE | {"lon": 64.2}})) == (
        403,
        "outside_own_area",
    )
    sent = api.send(WARNING).json()
    set_certificate(navarea4, status="suspended")
    assert refusal(api.send(WARNING)) == (403, "certificate_suspended")
    assert api.post(f"{URL}/{sent['id']}/cancel").status_code == 200


def test_another_providers_broadcast_is_404(api, rcc_api):
    path = f"{URL}/{api.send(WARNING).json()['id']}"
    for response in (
        rcc_api.get(path),
        rcc_api.get(f"{path}/transmissions"),
        rcc_api.post(f"{path}/cancel"),
        api.get(f"{URL}/{uuid4()}"),
        api.get(f"{URL}/7"),
    ):
        assert refusal(response) == (404, "not_found")
    assert rcc_api.get(URL).json()["results"] == []
    assert Broadcast.objects.get().status == "active"


def test_a_token_needs_an_active_owner_with_a_second_factor(api, rcc_api, navarea4, rcc, desk):
    assert refusal(desk.get(URL)) == (401, "no_token")  # a session is no token
    second_factor.reset(navarea4)
    rcc.is_active = False
    rcc.save()
    assert api.get(URL).status_code == rcc_api.get(URL).status_code == 401


def test_the_list_is_filtered_and_paged_by_cursor(api, clock):
    ids = []
    for number in range(7):
        ids.append(api.send(WARNING | {"text": f"NUMBER {number}"}).json()["id"])
        clock.advance(seconds=number % 2)  # some share a time
    seen, link = [], f"{URL}?page_size=2"
    while link:
        page = api.get(link).json()
        seen, link = seen + [each["id"] for each in page["results"]], page["next"]
    assert (sorted(seen), seen[0]) == (sorted(ids), ids[-1])
    api.post(f"{URL}/{ids[3]}/cancel")
    assert [
        each["id"]
        for each in api.get(URL, {"status": "cancelled", "q": "number"}).json()["results"]
    ] == [ids[3]]
    for wrong in ({"status": "lost"}, {"cursor": "!"}, {"cursor": "cD1qdW5r"}, {"since": "soon"}):
        assert refusal(api.get(URL, wrong)) == (422, "unreadable_field")


def test_the_docs_are_whole_and_served_from_here(client, db):
    schema = client.get("/api/v1/openapi.json")
    named = set(re.findall(r"#/components/schemas/(\w+)", schema.text))
    assert "NewBroadcast" in named
    assert named <= set(schema.json()["components"]["schemas"])
    assert not re.search(r'(src|href)="(https?:)?//', client.get("/api/v1/docs").text)


@pytest.mark.parametrize(
    ("body", "query", "content_type"),
    [
        (RELAY | {"area": RELAY["area"] | {"name": "x"}}, "", "application/json"),
        (RELAY, "?notify=maybe", "application/json"),
        (
            b"3:14:20N118E200:11:00\nMAYDAY 20\xb0N",
            "?type=distress_relay",
            "text/plain; charset=utf-8",
        ),
        (
            "3:14:20N118E200:11:00\nMAYDAY\nNNNN\n2 5 PERSONS ON BOARD 1",
            "?type=distress_relay",
            "text/plain",
        ),
    ],
)
def test_distress_is_not_stopped_by_what_surrounds_it(rcc_api, body, query, content_type):
    data = json.dumps(body) if isinstance(body, dict) else body
    response = rcc_api.generic("POST", URL + query, data, CONTENT_TYPE=content_type)
    assert response.status_code == 201
    assert response.json()["findings"]


def test_letters_that_were_read_as_windows_1252_must_be_accepted_or_stated(api):
    body = json.dumps(WARNING | {"text": f"SÈTE. {TEXT}"}, ensure_ascii=False).encode("cp1252")
    unstated = api.send(body)
    assert (unstated.status_code, "SÈTE" in str(unstated.json())) == (422, True)
    stated = api.generic("POST", URL, body, CONTENT_TYPE="application/json; charset=windows-1252")
    assert "SETE." in stated.json()["text"]


def test_typographic_signs_are_spelled_in_ia5(api):
    body = json.dumps(WARNING | {"text": "BUOY №5 GONE. SEA 4℃."}, ensure_ascii=False).encode()
    assert api.send(body).json()["text"].endswith("BUOY NO 5 GONE. SEA 4 DEG C.")


@pytest.mark.parametrize("charset", ["hex", "undefined", "punycode"])
def test_a_charset_that_is_no_charset_is_no_server_error(transactional_db, rf, charset):
    environ = rf.post(f"{URL}?type=x").environ | {"CONTENT_TYPE": f"text/plain; charset={charset}"}
    statuses = []
    application(environ, lambda status, headers: statuses.append(status))
    assert statuses == ["401 Unauthorized"]
