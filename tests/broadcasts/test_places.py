"""Named places: loaded, saved from warnings, used on Send BDR, and kept as a rig list."""

import json

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile

from egc_core import read_text
from egc_core.writing.named_places import PlaceKind, rig_list_text, rigs_in
from portal.broadcasts.models import Broadcast, InForceMessage, Place
from portal.broadcasts.place_files import read_places
from portal.broadcasts.submission import submit
from tests.broadcasts.test_several_areas import again
from tests.drafts.test_drafts import press
from tests.support import NOW, air, as_served, live, warning

POINT = "IN 36-24.00N 064-12.00W."
CIRCLE = "IN AREA WITHIN 2.5 MILES OF 36-24.00N 064-12.00W."
AREA = "IN AREA BOUND BY 37-00.00N 065-00.00W, 37-00.00N 064-00.00W, 36-00.00N 064-00.00W."
RIGS = "Name,Position\nAlpha 12,36-24N 064-12W\nBravo,36-30N 064-20W\n"


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return json.dumps(
        {"type": "Feature", "geometry": geometry, "properties": {"name": "A"} | properties}
    )


def upload(desk, content, **fields):
    file = SimpleUploadedFile("places.csv", content.encode())
    return desk.post("/desk/places/", {"file": file, "kind": "rig"} | fields, follow=True)


def kept():
    return dict(Place.objects.values_list("name", "positions"))


@pytest.mark.parametrize(
    ("content", "positions"),
    [
        ("Name,Latitude,Longitude\nA,36.4,-64.2", POINT),
        ("Our places\n\nname;lat;lon;radius_nm\nA;36,4;-64,2;2,5\n;;;", CIRCLE),
        ("Name\tLat\tLong\nA\t36°24'N\t64°12'W", POINT),
        ('Name,Positions\nA,"36-00N 064-00W, 37-00N 064-00W, 37-00N 065-00W"', AREA),
        ("Name,Positions\nA,within 2.5 miles of 36-24N 064-12W", CIRCLE),
        (feature("Point", [-64.2, 36.4, 0], radius_nm=2.5), CIRCLE),
        (feature("MultiPolygon", [[[[-64, 36], [-64, 37], [-65, 37], [-64, 36]]]]), AREA),
        (
            feature("LineString", [[179, 1], [181, 1]]),
            "ALONG A LINE JOINING 01-00.00N 179-00.00E, 01-00.00N 179-00.00W.",
        ),
    ],
)
def test_a_place_is_read_into_the_manuals_form(content, positions):
    [place] = read_places(content.encode(), PlaceKind.RANGE).places
    assert (place.name, place.positions) == ("A", positions)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("Name,Lat,Lon\nA,96.4,-64.2", "Row 2: A latitude of 96.4"),
        ("Name,Lat,Lon\nA,36.4,", "Row 2: Give either"),
        ("Name,Lat,Lon,Radius\nA,36.4,-64.2,500", "The unit of 'Radius'"),
        ("Name,Lat,Lon\nA,36,-64\nA,37,-64", "Row 2 is also named A"),
        ("Name,Lat,Lon,Kind\nA,36,-64,wreck", "not a kind of place"),
        ("Name,Position\nA,36N 064W 37N 064W", "three or more corners"),
        ("Name,Position\nA,36N 064W 37N 065W 37N 064W 36N 065W", "crosses itself"),
        ("Name,Position\nA,36N 064W 37N 065W 37N 064W 36.5", "'36.5' cannot be read"),
        ("Name,Position,Heading\nA,36N 064W,CANCEL NAVAREA IV 1/27.", "would be read as"),
        (feature("Point", [500000, 4000000]), "leaves the globe"),
        (feature("Point", [float("nan"), 1]), "Feature 1"),
        (feature("Point", [1, 1], name=None), "no name"),
        (feature("Blob", [1, 1]), "cannot be read"),
        ('{"type": "Point", "coordinates": [1, 1]}', "Give a GeoJSON Feature"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(content, said):
    with pytest.raises(ValidationError) as refusal:
        read_places(content.encode(), PlaceKind.RANGE)
    assert said in " ".join(refusal.value.messages)


def test_a_file_is_loaded_whole_or_not_at_all_and_a_download_loads_again(desk):
    upload(desk, RIGS + "Charlie,36N\n")
    assert kept() == {}
    upload(desk, RIGS)
    assert "Nothing has changed" in upload(desk, desk.get("/desk/places.csv").text).text
    upload(desk, "Name,Position\nBravo,36-24N 064-12W", replaces_rigs="on")
    assert kept() == {"BRAVO": POINT}


def test_a_warnings_place_is_saved_and_fills_a_starting_text(desk, navarea4):
    sent = submit(navarea4, warning(text=f"NORTH ATLANTIC.\nBERMUDA.\n1. FIRING {AREA}"))
    path = f"{sent.get_absolute_url()}place/"
    desk.post(path, as_served(desk.get(path)) | {"name": "East range"})
    page = press(desk, "insert", starting_text="Exercise, firing or launch")
    [text] = as_served(again(desk, page, "add-place", named_place=Place.objects.get().pk))["text"]
    assert text.startswith("NORTH ATLANTIC.\nBERMUDA.\n1. [[KIND OF OPERATIONS]]")
    assert f"YYYY]] {AREA}\n2. CANCEL" in text


def test_another_providers_place_is_not_offered(desk, navarea11):
    theirs = live(navarea11)
    place = Place.objects.create(workspace=theirs, name="A", positions=POINT, changed_at=NOW)
    assert as_served(press(desk, "add-place", named_place=place.pk))["text"] == [""]


def test_each_rig_list_cancels_the_last_and_keeps_its_remarks(desk, clock):
    def draft(**changes):
        table = as_served(desk.get("/desk/rigs/"))
        return desk.post("/desk/rigs/", table | changes | {"draft": "NAVAREA IV"})

    upload(desk, RIGS)
    page = draft()
    again(desk, page, "send", text=as_served(page)["text"][0] + "\n2. REPORT MOVES TO US.")
    air(clock)
    alpha, bravo = Place.objects.values_list("pk", flat=True)
    edits = {f"position-{alpha}": "36.5, -64.5", f"remove-{bravo}": "on"}
    page = draft(**edits, **{"new-name-1": "Charlie", "new-position-1": "36-24N 064-12W"})
    again(desk, page, "send")
    air(clock)
    assert Broadcast.objects.latest("accepted_at").text.split("\n")[3:] == [
        *("ALPHA 12 IN 36-30.00N 064-30.00W.", f"CHARLIE {POINT}"),
        *("2. REPORT MOVES TO US.", "3. CANCEL NAVAREA IV 1/27."),
    ]
    assert [each.number for each in InForceMessage.objects.in_force(clock.now)] == [2]
    Place.objects.all().delete()
    desk.post(f"{Broadcast.objects.latest('accepted_at').get_absolute_url()}place/")
    assert kept() == {"ALPHA 12": "IN 36-30.00N 064-30.00W.", "CHARLIE": POINT}


def test_two_people_can_move_different_rigs_at_once(desk):
    upload(desk, RIGS)
    table = as_served(desk.get("/desk/rigs/"))
    for pk in Place.objects.values_list("pk", flat=True):
        desk.post("/desk/rigs/", table | {f"position-{pk}": "30N 060W"})
    assert set(kept().values()) == {"IN 30-00.00N 060-00.00W."}


def test_a_real_rig_list_becomes_a_table_and_reads_back(reference):
    lines = (reference / "corpus/navarea_iv_xii.jsonl").read_text().splitlines()
    real = read_text(json.loads([each for each in lines if "RIG LIST" in each][-1])["text"], NOW)
    rigs, unread = rigs_in(real)
    written = read_text(rig_list_text(rigs, NOW), NOW)
    assert (unread, written.findings, len(rigs)) == ([], (), len(real.figures))
    assert set(written.figures) == set(real.figures)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Name,Lat,Lon\nA,10,20\nB,11,21\nTotal,21,41\n", "Row 4: This looks like a sum"),
        ('// From the GIS\n{"type": "FeatureCollection"}', "not valid JSON, at line 1"),
        ('```json\n{"type":"Feature"}\n```', "not valid JSON, at line 1"),
    ],
)
def test_what_was_added_around_the_places_is_named(content, cause):
    with pytest.raises(ValidationError, match=cause):
        read_places(content.encode(), PlaceKind.RANGE)


def test_degrees_may_have_the_wide_digits_of_an_east_asian_keyboard():
    wide = "".join(chr(ord(each) + 0xFEE0) for each in "36.4")
    [place] = read_places(f"Name,Lat,Lon\nA,{wide},-64.2".encode(), PlaceKind.RANGE).places
    assert place.positions == POINT
