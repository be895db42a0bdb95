"""CAP from other producers, with the habits that real files have."""

import json

import pytest
import shapely

from egc_core.exchange.values import UNFIT
from egc_core.geography import geometry
from egc_core.geography.place_shapes import shape_of
from egc_core.message_files import split_messages
from tests.core.exchange.samples import cap, info, places, plans, the_plan
from tests.support import codes

EARLIER = "met@example.org,gale-0,2027-03-09T18:00:00-00:00"


def test_the_english_block_becomes_a_warning_for_an_area_around_its_polygon():
    plan = the_plan(cap(info(language="no", description="Kuling."), info()))
    assert plan.request.text.splitlines() == [
        "GALE WARNING.",
        "SOUTHWEST GALE FORCE 8.",
        "AREA: BERMUDA RISE.",
        "IN AREA BOUND BY 37-00.00N 065-00.00W, 37-00.00N 063-00.00W, 36-00.00N 065-00.00W.",
        "VALID FROM 100800 UTC MAR 2027 TO 110600 UTC MAR 2027.",
        "CANCEL THIS MSG 110600 UTC MAR 2027.",
    ]
    assert (plan.request.type, plan.is_acceptable) == ("met_warning", True)
    assert geometry.box(30, -72, 13, 16).contains(plan.asked)
    assert plan.asked.contains(geometry.box(36, -65, 1, 2))


def test_a_radius_is_in_kilometres():
    plan = the_plan(cap(info("<circle>36,-64 185.2</circle>", event="Hurricane warning")))
    assert "WITHIN 100 MILES OF 36-00.00N 064-00.00W." in plan.request.text
    assert plan.request.type == "cyclone_warning"


@pytest.mark.parametrize("area", ["", "<circle>36,-64 0</circle>"])
def test_a_name_or_a_point_is_no_area_so_a_person_is_asked(area):
    assert codes(the_plan(cap(info(area))).warnings_to_accept) == ["area_not_given"]


def test_an_area_that_was_cut_at_180_is_one_again_and_has_few_corners():
    halves = shapely.get_parts(disc := geometry.circle(-20, 179, 200))
    polygons = "".join(
        f"<polygon>{' '.join(f'{y},{x}' for x, y in half.exterior.coords)}</polygon>"
        for half in halves
    )
    plan = the_plan(cap(info(polygons)))
    (figure,) = plan.reading.figures
    assert len(figure.positions) <= 20
    assert shape_of(figure).covers(disc)
    assert plan.asked.area < 3 * disc.area


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        *((cap(info(), status=each), each) for each in ("Test", "Exercise", "System", "Draft")),
        (cap(info(event="Required Monthly Test")), "it is a test"),
        (cap(info(headline="TEST: Gale warning")), "it is a test"),
        (cap(info(headline="[Test] Gale warning")), "it is a test"),
        (cap(info(), scope="Restricted"), "scope"),
        (cap(info(), msgType="Ack"), "warns of nothing"),
        (cap(info(urgency="Past")), "is over"),
        (cap(info(language="is-IS")), "not in English"),
        (cap(info(onset="", expires="2027-03-10T05:59:00Z")), "expired at 2027-03-10 05:59"),
        (cap(info("<polygon>162,1 2,3 4,5 162,1</polygon>")), "longitude first"),
        (cap(), "no text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_real_warning_is_not_sent(data, cause):
    assert cause in " ".join(each.message for each in the_plan(data).errors)


@pytest.mark.parametrize(
    "data",
    [
        cap(msgType="Cancel", references=EARLIER),
        cap(info(responseType="AllClear"), msgType="Update", references=EARLIER),
        cap(info(urgency="Past"), msgType="Update", references=EARLIER),
    ],
    ids=["cancel", "all clear", "past"],
)
def test_an_ending_is_a_cancellation_and_not_a_new_warning(data):
    (message,), plan = split_messages(data), the_plan(data)
    (earlier,) = message.details.replaces
    assert (earlier.identifier, message.details.is_ending) == ("gale-0", True)
    assert plan.request.text.endswith("OF 091800 UTC MAR 2027 AND THIS MSG.")
    assert plan.reading.cancels_itself


def test_a_warning_until_further_notice_does_not_cancel_itself():
    plan = the_plan(cap(info(instruction="It remains in effect until further notice.")))
    assert plan.reading.self_cancel_at is None


def test_alerts_are_found_inside_a_feed_and_before_a_signature():
    signed = cap(info(), "<Signature xmlns='urn:signature'>abc</Signature>")
    assert (
        len(plans(b"<feed><entry>" + signed + b"</entry><entry>" + signed + b"</entry></feed>"))
        == 2
    )


def test_the_us_weather_services_json_is_read_as_cap():
    fields = {
        "messageType": "Alert",
        "status": "Actual",
        "category": "Met",
        "event": "Gale Warning",
    }
    fields |= {"expires": "2027-03-10T05:00:00Z", "ends": "2027-03-12T00:00:00-07:00"}
    outline = {"type": "Polygon", "coordinates": [[[-65, 37], [-63, 37], [-65, 36], [-65, 37]]]}
    plan = the_plan(json.dumps({"properties": fields, "geometry": outline}).encode())
    assert (places(plan), plan.errors) == ([(37, -65), (37, -63), (36, -65)], [])
    assert plan.request.text.endswith("CANCEL THIS MSG 120700 UTC MAR 2027.")


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (cap(info(), info(responseType="AllClear"), msgType="Update"), "partly_over"),
        (cap(info(description="It remains for Sable."), msgType="Cancel"), "partly_over"),
        (
            cap(info().replace("</area>", "</area><area><areaDesc>Sable</areaDesc></area>")),
            "area_not_given",
        ),
        (cap(info("<polygon>10,-100 10,100 20,100 10,-100</polygon>")), "area_in_doubt"),
        (cap(info(expires=""), sent="2019-01-01T00:00:00-00:00"), "old_alert"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubt_is_put_to_a_person(data, code):
    assert code in codes(the_plan(data).warnings_to_accept)


def test_a_band_round_the_globe_is_not_taken_for_a_strip_at_180():
    (message,) = split_messages(
        cap(info("<polygon>60,-180 80,-180 80,180 60,180 60,-180</polygon>"))
    )
    assert shape_of(message.details.places[0]).area == 20 * 360


def test_the_area_is_written_although_the_text_has_a_storms_position():
    plan = the_plan(
        cap(
            info(description="Test firing stopped. Low at 36-50N 064-00W."),
            info(language="en-US", description="Test firing stopped. Low at 36-50N 064-00W."),
        )
    )
    assert (len(places(plan)), plan.errors) == (4, [])


def test_the_weather_services_own_code_for_a_cancellation_is_an_ending():
    code = "<valueName>VTEC</valueName><value>/O.CAN.KMTR.GL.W.0016/</value>"
    assert the_plan(cap(info(parameter=code), msgType="Update")).reading.cancels_itself


@pytest.mark.parametrize(
    ("centre", "area", "errors"),
    [
        ("45-00N 050-00W", "<polygon>-52,44 -52,46 -49,46 -52,44</polygon>", [UNFIT]),
        ("15-00N 063-00E", "<circle>60,15 100</circle>", [UNFIT]),
        ("15-00N 063-00E", "<circle>15,60 100</circle>", []),
        ("36-00N 033-00E", "<circle>33,35 100</circle>", []),
        ("25-00N 070-00W", "<circle>36,-64 100</circle>", []),
    ],
)
def test_an_area_that_fits_its_text_only_with_the_longitude_first_is_not_sent(centre, area, errors):
    plan = the_plan(cap(info(area, description=f"Gale centred at {centre}.")))
    assert codes(plan.errors) == errors


def test_an_impossible_polygon_is_not_called_an_area_without_a_shape():
    plan = the_plan(cap(info("<polygon>162,1 2,3 4,5 162,1</polygon>")))
    assert (codes(plan.errors), plan.warnings_to_accept) == ([UNFIT], [])


def test_a_warning_of_a_missile_test_is_real():
    block = info(category="Safety", event="Missile test warning", description="Weapon system test.")
    assert the_plan(cap(block)).is_acceptable


def test_an_alert_may_expire_at_24_00():
    plan = the_plan(cap(info(expires="2027-03-10T24:00:00+01:00")))
    assert plan.request.text.endswith("CANCEL THIS MSG 102300 UTC MAR 2027.")


def test_a_headline_and_an_areas_name_are_unwrapped():
    data = cap(info(headline="Gale\u00a0warning for\n    Bermuda Rise"))
    text = the_plan(data.replace(b">Bermuda Rise", b">Bermuda\n    Rise")).request.text
    assert text.startswith("GALE WARNING FOR BERMUDA RISE.\nSOUTHWEST GALE FORCE 8.\nIN AREA")


@pytest.mark.parametrize("event", ["Gale warning", "Storm No. 12/27", "Tsunami cancellation", ""])
@pytest.mark.parametrize(
    "area", ["NAVAREA IV", "Pt. Ann to Cape Joy, 10/60 nm", "Zone 7/26", "Far " * 40 + "Sea"]
)
def test_a_cancellation_passes_our_own_checks_whatever_it_names(event, area):
    block = info(event=event, description="All clear.").replace("Bermuda Rise", area)
    plan = the_plan(cap(block, msgType="Cancel", references=EARLIER))
    assert (plan.reading.cancels_itself, plan.reading.cancels) == (True, ())
    assert (plan.errors, plan.for_a_person().warnings_to_accept) == ([], [])
    assert area.upper() in plan.request.text


def test_a_warning_does_not_cancel_itself_before_the_end_that_it_announces():
    plan = the_plan(cap(info(description="Gale from 101200 UTC to 121200 UTC MAR.")))
    assert plan.request.text.endswith("CANCEL THIS MSG 121200 UTC MAR 2027.")
    assert plan.is_acceptable


@pytest.mark.parametrize("category", ["Geo", "Met", "Safety", "Other", ""])
@pytest.mark.parametrize("claimed", ["", "met_forecast", "piracy_sitrep", "distress_relay"])
def test_a_tsunami_warning_is_a_warning_and_goes_at_once(category, claimed):
    block = info(
        category=category,
        event="Tsunami warning",
        urgency="Immediate",
        severity="Extreme",
        description="A tsunami is forecast.",
        parameter=f"<valueName>EGCMessageType</valueName><value>{claimed}</value>",
    )
    (message,) = split_messages(cap(block))
    assert (message.details.type.rule.is_warning, message.details.type.rule.start) == (True, "now")
    assert message.text.startswith("TSUNAMI WARNING.")


@pytest.mark.parametrize("references", ["", "gale-0"])
def test_an_update_that_names_no_alert_says_that_it_ends_nothing(references):
    plan = the_plan(cap(info(), msgType="Update", references=references))
    assert codes(plan.for_a_person().warnings_to_accept) == ["references_end_nothing"]
