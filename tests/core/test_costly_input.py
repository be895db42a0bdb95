"""Input that could take quadratic time gives the right result, or meets a stated limit.

Nothing here is timed. Each input is so large that quadratic work would take many minutes.
"""

import math
import random

import pytest
import shapely

from egc_core import Refused
from egc_core.exchange import cap_areas, html_text, word
from egc_core.exchange import mail as mail_format
from egc_core.geography import geometry
from egc_core.geography.place_shapes import shape_of
from egc_core.geography.places_in_words import MOST_CORNERS, with_few_corners
from egc_core.geography.positions import Position
from egc_core.message_files import split_messages
from egc_core.reading.values import Figure, FigureKind
from egc_core.receiving.comparison import LEAST_LIKENESS, HeardText, differences
from egc_core.receiving.printout import read_pasted
from tests.core.exchange.samples import cap, docx, info, mail, paragraph, the_plan

WARNING = "BUOY ADRIFT IN 36-24N 064-12W."
HEADERS = b"From: a@example.org\nMIME-Version: 1.0\n"


def unordered(count, west=-60):
    chance = random.Random(count)
    return [(chance.uniform(west, west + 5), chance.uniform(30, 35)) for _ in range(count)]


def star(count):
    turns = ((2 * math.pi * n / count, 4 if n % 2 else 0.1) for n in range(count))
    return [(-60 + size * math.cos(turn), 35 + size * math.sin(turn)) for turn, size in turns]


def comb(count):
    return [*((-60 + 5 * n / count, 30 + 5 * (n % 2)) for n in range(count)), (-55, 29), (-60, 29)]


def figure(points, kind=FigureKind.AREA):
    return Figure(kind, tuple(Position(lat, lon) for lon, lat in points))


def polygon(points):
    return f"<polygon>{' '.join(f'{lat:.5f},{lon:.5f}' for lon, lat in points)}</polygon>"


@pytest.mark.parametrize("kind", [FigureKind.AREA, FigureKind.LINE])
@pytest.mark.parametrize("points", [unordered(250), unordered(5_000), star(5_000)])
def test_a_tangle_stands_for_the_area_around_it(points, kind):
    assert shape_of(figure(points, kind)).equals(shapely.MultiPoint(points).convex_hull)


def test_a_long_outline_with_one_wrong_position_keeps_its_shape():
    bay = shapely.box(0, 0, 9, 9).difference(shapely.box(3, 3, 9, 6)).segmentize(0.1)
    points = list(bay.exterior.coords)
    points[5] = (points[5][0] + 0.2, points[9][1] + 0.2)
    assert not geometry.is_tangled(points)
    assert shape_of(figure(points)).area == pytest.approx(bay.area, rel=0.01)


@pytest.mark.parametrize("points", [unordered(1_900), star(1_900), comb(1_900)])
def test_any_outline_is_covered_by_one_with_few_corners(points):
    plain = with_few_corners(figure(points))
    assert len(plain.positions) <= MOST_CORNERS
    assert shape_of(plain).covers(shapely.MultiPoint(points))


@pytest.mark.parametrize(
    "outlines",
    [
        [unordered(250)],
        [[*unordered(2_000, west=174), (180, 33)], [*unordered(2_000, west=-179), (-180, 33)]],
    ],
    ids=["one", "cut at 180"],
)
def test_an_alerts_unordered_polygon_is_written_as_an_area_that_covers_it(outlines):
    (written,) = the_plan(cap(info("".join(map(polygon, outlines))))).reading.figures
    corners = shapely.MultiPoint([point for each in outlines for point in each])
    assert shape_of(written).buffer(0.001).covers(corners)


@pytest.mark.parametrize("area", ["<circle>36,-65 0</circle>", "<areaDesc>Sea</areaDesc>"])
def test_an_alert_has_a_limit_on_its_areas(area):
    assert len(split_messages(cap(info(area * (cap_areas.MOST_AREAS - 1))))) == 1
    with pytest.raises(Refused, match="more than 1,000 areas"):
        split_messages(cap(info(area * (cap_areas.MOST_AREAS + 1))))


def test_a_test_is_recognized_after_many_empty_lines():
    empty_lines = "\n" * 200_000
    (message,) = split_messages(cap(info(description=f"Gale.{empty_lines}Force 8.\n*TEST*")))
    assert "so it is a test" in message.findings[0].message


@pytest.mark.parametrize(
    "markup",
    ["<a " * 200_000, "<!--" * 200_000, f"<a {' '.join(f'a{n}' for n in range(200_000))}>"],
    ids=["tags", "comments", "attributes"],
)
def test_html_without_end_leaves_the_text_before_it(markup):
    (message,) = split_messages(mail(f"<p>{WARNING}</p>{markup}", subtype="html"))
    assert message.text == WARNING


def test_html_has_a_limit_on_its_depth():
    assert html_text.text_of_html("<div>" * (html_text.DEEPEST - 10) + WARNING) == WARNING
    with pytest.raises(Refused, match="nested more than 1,000 deep"):
        html_text.text_of_html("<div>" * html_text.DEEPEST + WARNING)


def in_parts(count):
    parts = b"--b\n\nTEXT\n" * count
    return HEADERS + b"Content-Type: multipart/mixed; boundary=b\n\n" + parts + b"--b--\n"


def forwarded(times):
    return HEADERS + b"Content-Type: message/rfc822\n\n" * times + b"\nTEXT\n"


def with_a_subject(length):
    return HEADERS + b"Subject: " + b"A" * length + b"\n\nTEXT\n"


@pytest.mark.parametrize(
    ("make", "limit", "cause"),
    [
        (in_parts, mail_format.MOST_PARTS, "more than 200 parts"),
        (forwarded, mail_format.DEEPEST, "nested more than 20 deep"),
        (with_a_subject, mail_format.LONGEST_HEADER, "Subject header is over 4,000"),
    ],
)
def test_a_mail_has_limits(make, limit, cause):
    assert mail_format.read_mail(make(limit)).body.startswith("TEXT")
    with pytest.raises(Refused, match=cause):
        mail_format.read_mail(make(limit + 1))


def test_many_paragraphs_may_share_a_large_list_level():
    level = f"<w:lvl w:ilvl='0'>{'<w:x/>' * 50_000}<w:lvlText w:val='%1.'/></w:lvl>"
    numbering = (
        f"<w:abstractNum w:abstractNumId='0'>{level}</w:abstractNum>"
        "<w:num w:numId='1'><w:abstractNumId w:val='0'/></w:num>"
    )
    listed = paragraph("A", properties="<w:pPr><w:numPr><w:numId w:val='1'/></w:numPr></w:pPr>")
    assert word.text_of_document(docx(listed * 3_000, numbering)).endswith("\n3000. A\n")


def test_a_pasted_printout_may_have_many_empty_lines():
    pasted = "ONE\nNNNN" + "\n" * 99_000 + "TWO"
    assert [each.text for each in read_pasted(pasted)] == ["ONE\nNNNN", "TWO"]


def test_a_long_reception_is_like_only_the_text_that_it_repeats():
    heard = HeardText("A FIRST LINE\n" * 6 + WARNING.replace(" ", "") * 3_000)
    others = [f"WRECK NUMBER {number} REPORTED IN THE FAIRWAY." for number in range(3_000)]
    assert {(heard.lines_added_to(each), heard.likeness_to(each)) for each in others} == {(None, 0)}
    assert heard.likeness_to(WARNING * 2) >= LEAST_LIKENESS


def test_the_difference_is_found_among_many_equal_words():
    sent = "A " * 2_000
    _, heard = differences(sent, sent + "B " + "A " * 40_000)
    assert sum(len(words.split()) for words, differs in heard if not differs) == 2_000
