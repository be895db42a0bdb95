"""A draft is a request, and whatever else was typed comes back with it."""

import json
from dataclasses import replace

import pytest

from egc_core import Circle
from portal.broadcasts.forms import SendForm
from portal.incoming.models import Draft
from portal.registry.authority import sender_in
from tests.drafts.test_drafts import press, the_draft
from tests.support import TEXT, as_served, live, warning

CIRCLE = {"area_kind": "circle", "lat_deg": "36", "lat_side": "N", "lon_deg": "64", "lon_side": "W"}


def test_a_finished_draft_is_a_versioned_request(desk):
    press(desk, "save", text=TEXT, radius_nm="100", **CIRCLE)
    draft = Draft.objects.get()
    assert (draft.request.text, draft.request.area) == (TEXT, Circle(36, -64, 100))
    assert json.loads(draft.stored_request)["version"] == 1
    assert not {"text", "radius_nm", "lat_deg", "type"} & set(draft.content.as_typed)


@pytest.mark.parametrize(
    "typed",
    [
        {"area_kind": "circle", "lat_deg": "36", "radius_nm": "1OO"},
        CIRCLE | {"lat_min": "24.123456789", "radius_nm": "100.0000001"},
        CIRCLE | {"area_kind": "default", "radius_nm": "50"},
        {"repeat": "every", "every": "120", "unit": "1", "until": "count", "times": "x"},
        {"start": "at", "start_at": "2027-03-10T08:00"},
        {"services": "safetycast", "notify": "on"},
    ],
)
def test_what_was_typed_comes_back_as_it_was_typed(desk, clock, typed):
    press(desk, "save", text=TEXT, **typed)
    clock.advance(hours=3)
    page = desk.get(the_draft())
    assert {name: as_served(page)[name] for name in typed} == {n: [v] for n, v in typed.items()}
    assert page.context["preview"].fingerprint == Draft.objects.get().fingerprint


def test_a_text_with_a_nul_in_it_can_be_saved(desk):
    press(desk, "save", text="BUOY\0ADRIFT.")
    assert Draft.objects.get().request.text == "BUOY\0ADRIFT."


def test_a_draft_gains_no_service_that_was_not_ticked(navarea4, clock):
    own = live(navarea4)
    with_all = sender_in(own, clock.now)
    with_one = replace(with_all, services=with_all.services[:1])
    saved = SendForm(None, with_one, own, warning()).edited({}).to_draft()
    assert SendForm.for_draft(saved, with_all, own).to_request().services == with_one.services
