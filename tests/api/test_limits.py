"""Rates, the metrics' token, and calls made up from the schema."""

from contextlib import suppress

import pytest
import schemathesis
from django.db import InterfaceError, InternalError, OperationalError
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable
from prometheus_client.parser import text_string_to_metric_families
from schemathesis.checks import not_a_server_error

from portal.accounts.models import ApiToken
from portal.broadcasts.submission import submit
from portal.common import rate_limits
from portal.wsgi import application
from tests.support import once, relay

PATH, JSON = "/api/v1/broadcasts", "application/json"
CIRCLE = {"kind": "circle", "lat": 20, "lon": 118, "radius_nm": 200}


@pytest.fixture
def two_a_minute(settings):
    settings.EGC_TOKEN_RATE = settings.EGC_PUBLIC_RATE = 2


def test_each_token_has_a_rate_which_never_holds_up_distress(two_a_minute, api_as, rcc):
    api = api_as(rcc)
    *_, refused = answers = [api.get(PATH) for _ in range(3)]
    assert [each.status_code for each in answers] == [200, 200, 429]
    assert 0 < int(refused["Retry-After"]) <= 60
    body = {"type": "sar_coordination", "text": "SEARCH", "area": CIRCLE}
    assert api.post(PATH, body, JSON).status_code == 429
    sent = api.post(PATH, body | {"priority": "distress"}, JSON)
    assert (sent.status_code, api.post(f"{PATH}/{sent.json()['id']}/cancel").status_code) == (
        201,
        200,
    )
    assert api_as(rcc).get(PATH).status_code == 200


def test_distress_never_reaches_the_limiter(api_as, rcc, monkeypatch):
    monkeypatch.setattr(rate_limits, "limiter", None)
    api = api_as(rcc)
    body = {"type": "sar_coordination", "text": "SEARCH", "area": CIRCLE, "priority": "distress"}
    assert api.post(f"{PATH}/preview", body, JSON).status_code == 200
    path = f"{PATH}/{api.post(PATH, body, JSON).json()['id']}"
    assert (api.get(path).status_code, api.post(f"{path}/cancel").status_code) == (200, 200)


def test_public_pages_have_a_rate_for_each_address_and_signing_in_has_none(
    two_a_minute, client, rcc
):
    answers = [client.get(path) for path in ("/in-force/", "/apply/", "/in-force.txt")]
    assert [(each.status_code, "Retry-After" in each) for each in answers[1:]] == [
        (200, False),
        (429, True),
    ]
    assert client.get("/in-force/", REMOTE_ADDR="127.0.0.2").status_code == 200
    assert client.get("/account/sign-in/").status_code == 200


def test_metrics_need_their_token_and_give_depth_and_wait(settings, client, navarea4, rcc, clock):
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404
    settings.EGC_METRICS_TOKEN = "secret"
    assert client.get("/metrics", headers={"Authorization": "Bearer wrong"}).status_code == 404
    submit(navarea4, once()), submit(navarea4, once()), submit(rcc, relay())
    clock.advance(seconds=7)
    text = client.get("/metrics", headers={"Authorization": "Bearer secret"}).text
    values = {
        (sample.name, sample.labels.get("priority")): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
        if sample.labels.get("service") == "safetycast" and sample.labels["stage"] == "portal"
    }
    assert [values["egc_queue_depth", each] for each in ("safety", "urgency", "distress")] == [
        2,
        0,
        1,
    ]
    assert values["egc_queue_wait_seconds", "safety"] == 7


def test_no_call_that_schemathesis_makes_up_is_a_server_error(transactional_db, navarea4, rcc):
    tokens = [ApiToken.objects.issue(user, "schemathesis") for user in (navarea4, rcc)]
    schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", application)
    statuses = set()

    @settings(max_examples=15, suppress_health_check=list(HealthCheck))
    @given(data=st.data())
    def try_calls(operation, mode, data):
        case = data.draw(operation.as_strategy(generation_mode=mode))
        token = data.draw(st.sampled_from(tokens))
        response = case.call(headers={"Authorization": f"Bearer {token}"})
        case.validate_response(response, checks=[not_a_server_error])
        statuses.add(response.status_code)

    for found in schema.get_all_operations():
        for mode in schemathesis.GenerationMode:
            with suppress(Unsatisfiable):  # any string is a valid id
                try_calls(found.ok(), mode)
    assert {200, 404, 422} <= statuses


def test_every_call_documents_the_503(client):
    paths = client.get("/api/v1/openapi.json").json()["paths"]
    answers = [call["responses"] for path in paths.values() for call in path.values()]
    schemas = {each["503"]["content"][JSON]["schema"]["$ref"] for each in answers}
    assert schemas == {"#/components/schemas/Refusal"}


@pytest.mark.parametrize("fault", [OperationalError, InterfaceError, InternalError])
def test_a_database_that_is_down_is_a_503_that_says_when_to_try_again(
    api_as, rcc, monkeypatch, fault
):
    client = api_as(rcc)

    def fail(_):
        raise fault

    monkeypatch.setattr(ApiToken.objects, "authenticate", fail)
    response = client.get("/api/v1/broadcasts")
    assert (response.status_code, response["Retry-After"]) == (503, "2")
