"""What the portal writes reads back the same, and readers that others wrote agree."""

import json
from datetime import datetime

import pytest
import shapely
from cap_tools.models import Alert
from lxml import etree
from pyogrio.raw import read as read_with_gdal
from xsdata.formats.dataclass.parsers import XmlParser

from egc_core import MessageType, read_text
from egc_core.exchange import cap_writer, s124_writer
from egc_core.exchange.values import UNFIT, Earlier
from egc_core.geography import navareas
from egc_core.geography.place_shapes import shape_of
from egc_core.message_files import FileMessage
from egc_core.preflight import preflight
from egc_core.rules.text import prepare
from tests.core.exchange.s124_rules import assert_keeps_the_rules, parts
from tests.core.exchange.samples import NOW, issued, places, the_plan
from tests.support import codes

SENDER = "office@example.org"
TEXT = """NAVAREA XII 5/27
NORTH PACIFIC.
1. HAZARDOUS OPERATIONS 110600Z TO 121800Z MAR IN AREA BOUND BY
20-00N 179-00E, 21-00N 179-00E, 21-00N 178-00W, 20-00N 178-00W.
2. CABLE ALONG A LINE JOINING 25-00N 170-00W, 26-00N 171-00W.
3. BUOY <A> & ]]> IN 30-30N 160-15W.
4. CANCEL NAVAREA XII 4/27.
5. CANCEL THIS MSG 121900Z MAR 27."""


def both(message):
    return s124_writer.write(message), cap_writer.write(message, SENDER)


def values(data, name):
    return etree.fromstring(data).xpath(f"//*[local-name()='{name}']/text()")


def gdal_shapes(data, folder):
    (path := folder / "warning.gml").write_bytes(data)
    (folder / "warning.gfs").unlink(missing_ok=True)
    return shapely.from_wkb(read_with_gdal(path, layer="NavwarnPart")[2])


@pytest.mark.parametrize("text", [TEXT, "NAVAREA IV 6/27\nGPS UNRELIABLE."])
def test_a_warning_reads_back_as_it_was_sent(text):
    for data in both(issued(text)):
        plan = the_plan(data)
        assert (plan.request.text, plan.errors, plan.warnings_to_accept) == (text, [], [])


def test_s124_has_the_subject_the_times_and_the_references():
    data = s124_writer.write(issued(TEXT), s124_writer.Choices("AB01"))
    expected = {
        "datasetFileIdentifier": ["124AB01NAVAREAXII202700005.GML"],
        "navwarnTypeGeneral": ["Special Operations"],
        "cancellationDate": ["2027-03-12T19:00:00Z"],
        "date": ["2027-03-12", "2027-03-11"] * 2 + ["2027-03-12", "2027-03-10"] * 2,
        "warningNumber": ["5", "4"],
        "referenceCategory": ["Warning Cancellation"],
        "text": ["NORTH PACIFIC", *[TEXT] * 4],
    }
    assert {name: values(data, name) for name in expected} == expected


@pytest.mark.parametrize(("listed", "numbers"), [("3, 4, 9", ["9", "3", "4"]), ("9", ["9"])])
def test_a_bulletin_lists_what_is_in_force(listed, numbers):
    heading = "NAVAREA IV 9/27\nNAVAREA IV WARNINGS IN FORCE AT 100600 UTC MAR 2027:"
    text = f"{heading}\n2027 SERIES: {listed}."
    data = s124_writer.write(issued(text))
    assert values(data, "warningType")[0] == "NAVAREA In-Force Bulletin"
    assert values(data, "warningNumber") == numbers
    assert values(data, "noMessageOnHand") == ["false" if numbers[1:] else "true"]


def test_gdal_finds_each_shape_and_none_crosses_180(tmp_path):
    found = gdal_shapes(s124_writer.write(issued(TEXT)), tmp_path)
    assert sorted(each.bounds for each in found) == [
        (-180, 20, -178, 21),
        (-171, 25, -170, 26),
        (-160.25, 30.5, -160.25, 30.5),
        (179, 20, 180, 21),
    ]


def parsed(data):
    return XmlParser().from_bytes(data, Alert)


def test_a_cap_library_reads_an_update_and_its_areas():
    alert = parsed(cap_writer.write(issued(TEXT, ends=(Earlier("old", NOW),)), SENDER))
    (info,) = alert.infos
    assert (alert.msg_type.value, alert.status.value, info.description) == (
        "Update",
        "Actual",
        TEXT,
    )
    assert alert.references == f"{SENDER},old,2027-03-10T06:00:00-00:00"
    assert (len(info.areas[0].polygons), info.areas[0].circles) == (
        3,
        ["30.500000,-160.250000 1.852"],
    )


def test_a_cancellation_and_a_stop_are_each_a_cancel():
    text = "NAVAREA IV 7/27\nCANCEL NAVAREA IV 6/27 AND THIS MSG."
    by_text = cap_writer.write(issued(text, ends=(Earlier("old", NOW),)), SENDER)
    by_hand = cap_writer.write_stop(issued(TEXT), SENDER, NOW)
    assert [parsed(each).msg_type.value for each in (by_text, by_hand)] == ["Cancel", "Cancel"]
    assert ",one," in parsed(by_hand).references
    assert the_plan(by_text).request.text == text
    assert the_plan(by_hand).request.text == "CANCEL NAVAREA XII 5/27 AND THIS MSG."


@pytest.mark.parametrize("kind", cap_writer.CATEGORIES)
def test_the_stop_of_a_message_without_a_number_passes_our_own_checks(kind):
    plan = the_plan(cap_writer.write_stop(issued("BUOY ADRIFT.", type=kind), SENDER, NOW))
    assert (plan.reading.cancels_itself, plan.errors, plan.warnings_to_accept) == (True, [], [])


@pytest.mark.parametrize("number", [4, 14, 19])
def test_weather_has_the_whole_area_that_it_was_sent_to(number):
    area = navareas.outline(number)
    message = issued("GALE WARNING. LOW AT 40N 050W.", type=MessageType.MET_WARNING, area=area)
    rings = values(cap_writer.write(message, SENDER), "polygon")
    drawn = (shapely.Polygon([map(float, p.split(",")[::-1]) for p in r.split()]) for r in rings)
    assert area.difference(shapely.union_all(list(drawn))).area < area.area / 1000


def test_practice_is_marked_and_cannot_be_read_in_as_real():
    for data in both(issued(TEXT, is_practice=True)):
        assert codes(the_plan(data).errors) == ["not_to_be_broadcast"]


def test_a_control_character_cannot_break_the_xml():
    assert all(b"A?B" in data for data in both(issued("NAVAREA IV 6/27\nX.", issuer="A\x07B")))


def test_real_warnings_pass_the_schemas_and_read_back(reference, pytestconfig, tmp_path):
    names = ["s124/schema/S124_2.0.0_reconstructed.xsd", "cap/CAP-v1.2.xsd"]
    schemas = [etree.XMLSchema(file=str(reference / "formats" / name)) for name in names]
    lines = (reference / "corpus/navarea_iv_xii.jsonl").read_text().splitlines()
    assert len(lines) == 1645
    for row in map(json.loads, lines[:: 1 if pytestconfig.getoption("whole_corpus") else 20]):
        text, at = prepare(row["text"]).text, datetime.fromisoformat(row["issued"])
        sent, files = read_text(text, at), both(issued(text, at))
        assert_keeps_the_rules(files[0])
        assert len({bool(days) for _, days, _ in parts(files[0])}) == 1 or not sent.self_cancel_at
        if sent.cancels_itself:
            assert values(files[0], "cancellationDate") == values(files[0], "publicationTime")
        as_text = preflight(FileMessage(1, None, text), MessageType.NAVIGATIONAL_WARNING, at)
        its_own = {
            *codes(as_text.findings),
            *[UNFIT] * ("self_cancel_passed" in codes(as_text.findings)),
        }
        for schema, data in zip(schemas, files, strict=True):
            schema.assertValid(etree.fromstring(data))
            back = the_plan(data, at)
            assert back.request.text == text
            assert (back.reading.identifier, back.reading.positions) == (
                sent.identifier,
                sent.positions,
            )
            assert set(codes(back.errors + back.warnings_to_accept)) <= its_own, sent.identifier
        assert parsed(files[1]).infos[0].description == text
        if sent.figures:
            ours = shapely.GeometryCollection([shape_of(each) for each in sent.figures])
            theirs = shapely.GeometryCollection(list(gdal_shapes(files[0], tmp_path)))
            # A circle is written with fewer corners than the map draws.
            assert theirs.bounds == pytest.approx(ours.bounds, abs=0.05), sent.identifier
            assert theirs.area == pytest.approx(ours.area, rel=0.01), sent.identifier


REAL_FILES = {
    "s124/samples/124CA01C_3398_24.GML": ("2024-12-10", "C 3398/24", [(46.405, -72.379)], []),
    "s124/samples/124CA01P_1120_26.GML": ("2026-09-01", "P 1120/26", [(49.563, -126.661)], []),
    "cap/samples/met-eireann-small-craft-2025.xml": ("2025-04-14", "None", [], ["area_not_given"]),
    "cap/samples/nws-tsunami-warning-2011.xml": (
        "2011-09-02",
        "None",
        [(51.8, -171.4)],
        ["area_not_given"],
    ),
    "cap/samples/nws-gale-warning-api.json": (
        "2026-05-14",
        "None",
        [],
        ["time_unread", "area_not_given"],
    ),
}


@pytest.mark.parametrize("name", REAL_FILES)
def test_real_files_are_read(reference, name):
    day, *expected = REAL_FILES[name]
    plan = the_plan(
        (reference / "formats" / name).read_bytes(), datetime.fromisoformat(f"{day}T12:00Z")
    )
    assert [str(plan.reading.identifier), places(plan), codes(plan.warnings_to_accept)] == expected
    assert not plan.errors


def test_a_real_cancellation_and_a_real_cyclone_at_180_are_read(reference):
    cancelling = the_plan((reference / "formats/s124/samples/124CA01C_3398_24.GML").read_bytes())
    assert [str(each) for each in (cancelling.reading.identifier, *cancelling.reading.cancels)] == [
        "C 3398/24",
        "C 3283/24",
    ]
    cyclone = the_plan(
        (reference / "formats/cap/samples/gdacs-tropical-cyclone-2025.xml").read_bytes()
    )
    assert (len(cyclone.reading.figures), codes(cyclone.errors)) == (1, ["not_to_be_broadcast"])
    assert all(cyclone.asked.contains(shapely.Point(lon, -23)) for lon in (179, -179))
