"""Numbers, cancellations and places as particular offices write them. The texts are invented."""

from datetime import UTC, datetime

import pytest

from egc_core import MessageType, read_text
from egc_core.message_files import split_messages
from egc_core.planning.inland import check_inland
from portal.registry.coastline import land

NOW = datetime(2027, 5, 4, 12, tzinfo=UTC)
CORNERS = "50-00N 020-00W, 51-00N 020-00W, 51-00N 021-00W"


def read(text):
    return read_text(text, NOW)


def codes(text):
    return [each.code for each in read(text).findings]


@pytest.mark.parametrize(
    ("own", "named", "cancelled"),
    [
        ("LOCAL SB", "LOCAL SB 7/27 AND SB 8/27", ["LOCAL SB 7", "LOCAL SB 8"]),
        ("LOCAL SB", "LOCAL SB 7/27, LOCAL SB 8/27", ["LOCAL SB 7", "LOCAL SB 8"]),
        ("LOCAL SB", "SB 7/27 AND LOCAL SP 8/27", ["LOCAL SB 7", "LOCAL SP 8"]),
        (
            "COASTAL N",
            "COASTAL N 7/27, E 8/27 AND N 9/27",
            ["COASTAL N 7", "COASTAL E 8", "COASTAL N 9"],
        ),
        ("COASTAL N", "N7/27,\nN8/27", ["COASTAL N 7", "COASTAL N 8"]),
        ("COASTAL N", "COASTAL N 7/27 AND LOCAL 8/27", ["COASTAL N 7", "LOCAL 8"]),
        ("NAVAREA IV", "NAVAREA IV 7/27 AND IV 8/27", ["NAVAREA IV 7", "NAVAREA IV 8"]),
        ("NAVAREA IV", "NAVAREA IV 7/27, XII 8/27", ["NAVAREA IV 7", "NAVAREA XII 8"]),
        ("NAVAREA IV", "NAVAREA IV NR 7/27 AND NR 8/27", ["NAVAREA IV 7", "NAVAREA IV 8"]),
        (
            "SKUA NAV WARN",
            "SKUA NAV WARN 7/27 AND SKUA 8/27",
            ["SKUA NAV WARN 7", "SKUA NAV WARN 8"],
        ),
        ("SEC SK BNM", "SEC SK BNM 0007-27 AND 0008-27", ["SEC SK BNM 7", "SEC SK BNM 8"]),
        ("WZ", "WZ 7/27 / 8/27", ["WZ 7", "WZ 8"]),
        ("WZ", "WZ 7/27 DATED 01 MAY AND 8/27 DATED 02 MAY", ["WZ 7", "WZ 8"]),
        ("WZ", "WZ 7/27 DTG 021410Z MAY 27, WZ 8/27", ["WZ 7", "WZ 8"]),
        ("WZ", "THE FOLLOWING:\nA. WZ 7/27.\nB. WZ 8/27", ["WZ 7", "WZ 8"]),
        ("WZ", "THE FOLLOWING:\n- 7/27\n- 8/27", ["WZ 7", "WZ 8"]),
        ("WZ", "WZ 7/27.\nB. WZ 8/27 BUOY MOVED", ["WZ 7"]),
        ("COASTAL N", "COASTAL N 7/27, LIGHTS 12/14 RESTORED", ["COASTAL N 7"]),
        ("COASTAL N", "COASTAL N 7/27, SEE 8/27", ["COASTAL N 7"]),
    ],
)
def test_a_list_of_cancelled_numbers_may_shorten_or_change_its_series(own, named, cancelled):
    reading = read(f"{own} 90/27\nCANCEL {named}.")
    assert [f"{each.series} {each.number}" for each in reading.cancels] == cancelled
    assert reading.findings == ()


@pytest.mark.parametrize("more", ["AND NORLAND 8/27", "E 8/27", ", HARBOUR NOTICE 8/27", ", 8, 9"])
def test_a_number_whose_series_is_unclear_is_reported_and_not_lost(more):
    text = f"COASTAL N 90/27\nCANCEL COASTAL N 7/27 {more}."
    assert (len(read(text).cancels), codes(text)) == (1, ["unread_cancellation"])


@pytest.mark.parametrize(
    ("above", "count"),
    [("BUOY MOVED TO", 1), ("LIGHT WILL BE", 1), ("DO NOT", 0), ("ARE ASKED NOT TO", 0)],
)
def test_an_unfinished_line_does_not_hide_the_cancellation_below_it(above, count):
    assert len(read(f"NAVAREA IV 90/27\n{above}\nCANCEL NAVAREA IV 7/27.").cancels) == count


@pytest.mark.parametrize("words", ["AT//", "AT TIME //", "THIS MSG //", "THIS MSG AT// ", "//"])
def test_a_self_cancel_time_may_stand_between_slashes(words):
    reading = read(f"NAVAREA IV 90/27\nBUOY UNLIT.\nCANCEL {words}091500Z MAY 27//\nBT")
    assert (reading.self_cancel_at, reading.findings) == (NOW.replace(day=9, hour=15), ())


def test_a_bulletin_may_cancel_itself_with_no_time_but_a_warning_may_not():
    bulletin = read("NAVAREA IV 90/27\n1. WARNINGS IN FORCE: 7/27, 8/27.\n2. CANCEL THIS MSG.")
    assert (bulletin.cancels_itself, bulletin.findings) == (True, ())
    assert codes("NAVAREA IV 90/27\n1. BUOY UNLIT.\n2. CANCEL THIS MSG.") == ["unread_cancellation"]


@pytest.mark.parametrize(
    ("opening", "series"),
    [
        ("SAFETY/NL - SKUA SOUND/HAZ NAV/SEC SK BNM 0090-27\n", "SEC SK BNM"),
        ("SAFETY/PIER 4/ATON/CCGD9 BNM 0090-27 UPDATE-1\n", "CCGD9 BNM"),
        ("SKUA NAV WARN 090-27\n", "SKUA NAV WARN"),
        ("NAVAREA IV 090\nOF 2027\n", "NAVAREA IV"),
        ("SECURITE\nNAVAREA IV 090/\n27\n", "NAVAREA IV"),
        ("SKUA NAV WARN\n090/27\n", "SKUA NAV WARN"),
        ("SECURITE FM MRCC SKUA 040900Z MAY 27 NAVAREA IV 090/27 ", "NAVAREA IV"),
        ("SECURITE\nFM MRCC SKUA 040900Z MAY 27 AUSCOAST WARNING 090/27 ", "AUSCOAST WARNING"),
        ("PAN PAN FM MRCC SKUA NAVAREA IV 090/27 ", "NAVAREA IV"),
        ("ZCZC QA12 SKUA RADIO 040900 UTC MAY 27 SKUA NAV WARN 090/27 ", "SKUA NAV WARN"),
    ],
)
def test_the_own_number_may_follow_a_title_or_be_wrapped_or_run_in(opening, series):
    text = f"{opening}BUOY ADRIFT IN 50-00N 020-00W."
    (message,) = split_messages(text.encode())
    for reading in (read(text), read(message.text)):
        assert (str(reading.identifier), reading.findings) == (f"{series} 90/27", ())
        assert reading.body.endswith("BUOY ADRIFT IN 50-00N 020-00W.")


@pytest.mark.parametrize(
    ("headings", "gap"),
    [
        (["N 31/27", "E 30/27", "SB 12/26"], "\n\n"),
        (["N 31/27", "E 30/27", "S 12/26"], "\n"),
        (["LOCAL SB 31/27", "LOCAL SP 30/27", "0012/27"], "\n\n"),
        (["NAVAREA V 31/27", "N 30/27", "LOCAL SP 12/27"], "\n\n"),
        (["AVURNAV SKUA 31/27", "AVIRADE SKUA 30/27"], "\n\n"),
        (["COASTAL N 31/27", "COASTAL E 30/27", "I 12/27"], "\n\n"),
        (["NAVAREA IV 31 OF\n2027", "NAVAREA IV 30 OF\n2027", "NAVAREA IV 12\nOF 2026"], "\n"),
    ],
)
def test_a_list_is_split_where_the_series_letter_changes_or_a_number_is_wrapped(headings, gap):
    texts = [f"{heading}\nCHART 5\nBUOY UNLIT" for heading in headings]
    assert [each.text for each in split_messages(gap.join(texts).encode())] == texts


def test_the_first_warning_under_a_title_keeps_its_time_of_origin():
    text = "040900 UTC MAY 27\nSKUA COASTAL WARNING 7/27\nBUOY UNLIT."
    assert [each.text for each in split_messages(f"Coastal, area B:\n{text}".encode())] == [text]


@pytest.mark.parametrize(
    "written",
    [
        "38!30.0'N 024!15.0'E",
        "38@30'N, 024@15'E",
        "38#30'00\"N 024#15'00\"E",
        "38-30.0B 024-15.0A",
        "3830.0B 02415.0A",
        "38 30 B - 024 15 A",
        "38°30'B 024°15'A",
        "38-30C 024-15B",
    ],
)
def test_a_lost_degree_sign_and_foreign_hemispheres_are_read(written):
    reading = read(f"WRECK IN {written}.")
    assert ([(p.lat, p.lon) for p in reading.positions], reading.findings) == ([(38.5, 24.25)], ())


@pytest.mark.parametrize(
    "written",
    [
        "5012.40N 132.75W",
        "5012N 132.75W",
        "5012.40N 132W",
        "50-12.40N 132.75W",
        "50 12.40N 132.75W",
        "50-12.40N 132W",
        "50-12-24N 132W",
        "5012N 132W",
        "50.12'N 001.32'W",
        "50.12N 001-32.75W",
        "50.12N 00132.75W",
        "38-30.0N 024-15.0A",  # the Greek N is south
    ],
)
def test_halves_in_forms_that_do_not_go_together_are_reported(written):
    text = f"WRECK IN {written}."
    assert (read(text).positions, codes(text)) == ((), ["impossible_position"])


@pytest.mark.parametrize(
    ("words", "count"),
    [
        ("ENTRE AS BOIAS N 12 E 14", 0),
        ("VAO DOS PILARES N 201 E 202", 0),
        ("PIERS 14N, 15E CLOSED", 0),
        ("BERTH 5N, 6E CLOSED", 0),
        ("LOW 4430N 060W", 1),
        ("WRECK IN N 36 E 25", 1),
        ("WRECK N 36 E 025", 1),
        ("WRECK N 36 30 E 25 10", 1),
        ("WRECK 44-30N 060W", 1),
    ],
)
def test_the_numbers_of_piers_and_buoys_are_no_position(words, count):
    assert (len(read(f"{words}.").positions), codes(f"{words}.")) == (count, [])


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        (f"FIRING FROM {CORNERS} TO THE POINT OF BEGINNING.", "area"),
        (f"FIRING: {CORNERS}, THENCE BACK TO ORIGIN.", "area"),
        (f"FIRING WITHIN LINES JOINING {CORNERS}, 50-00N 020-00W.", "area"),
        (f"SURVEY TOWING 8 CABLES BETWEEN {CORNERS}, 50-00N 020-00W.", "area"),
        (f"TUG TOWING A BARGE IN AREA BOUND BY {CORNERS}, 50-00N 020-00W.", "area"),
        (f"TOW\nTUG SKUA AND A BARGE\nBETWEEN {CORNERS}, 50-00N 020-00W.", "line"),
        (f"RACE ALONG THE ROUTE {CORNERS} AND BACK TO THE START.", "line"),
        (f"FIRING INSIDE THE TRIANGLE {CORNERS}.", "area"),
        (f"FIRING WITHIN {CORNERS}.", "area"),
        (f"AREA DEFINED BY LINES JOINING {CORNERS}.", "area"),
        (f"FROM {CORNERS}, THENCE ALONG THE SHORE TO THE BEGINNING.", "area"),
        (f"AREA BOUND BY 49-00N 020-00W, THENCE NORTH TO {CORNERS}.", "area"),
        ("TOW FROM 50-00N 020-00W VIA 51-00N 020-00W TO 51-00N 021-00W.", "line"),
        ("CIRCLE OF 5 NM CENTRED ON 50-00N 020-00W.", "circle"),
        ("CENTRE 50-00N 020-00W. RADIUS 5 NM.", "circle"),
        ("RAIO DE 5 MILHAS DE 50-00N 020-00W.", "circle"),
        (f"CABLE LAID FROM {CORNERS}.", "line"),
    ],
)
def test_an_outline_may_be_closed_in_words_and_a_round_trip_is_no_outline(text, shape):
    assert [each.kind for each in read(text).figures] == [shape]


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("RIO AMAZONAS. BUOY 02-37.0S 056-44.0W MISSING.", []),
        ("RIO PARAGUAI. BUOY 19-00.0S 057-39.0W MISSING.", []),
        ("RIO PARANA. WRECK 32-57.0S 060-37.0W.", []),
        ("LAKE SUPERIOR. BUOY 47-30.0N 087-30.0W UNLIT.", []),
        ("RIO TROMBETAS. SHOAL 01-28.0S 056-23.0W.", ["note"]),
        ("BUOY 47-30.0N 087-30.0W UNLIT.", ["note"]),
        ("RIVER THAMES. BUOY 24-00.0N 000-30.0E UNLIT.", ["warning"]),
        ("OFF RIO DE JANEIRO. BUOY 13-00.0S 045-00.0W UNLIT.", ["warning"]),
        ("FIRING IN AREA BOUND BY 30N 020W, 30N 005W, 36N 005W, 36N 020W.", ["note"]),
        ("LAUNCH WITHIN 300 MILES OF 29-00N 007-00W.", ["note"]),
        ("FIRING IN AREA BOUND BY 30N 015W, 31N 015W, 31N 016W, 30N 006W.", ["warning"]),
        ("FIRING IN AREA BOUND BY 24N 001E, 25N 001E, 25N 002E.", ["warning"]),
    ],
)
def test_rivers_lakes_and_the_corners_of_a_sea_area_are_no_mistake(text, levels):
    found = check_inland(text, read(text), land(), MessageType.NAVIGATIONAL_WARNING)
    assert [each.level for each in found] == levels
