import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from egc_core import Refused
from egc_core.geography.positions import read_position
from egc_core.rules import text
from tests.support import codes


@pytest.mark.parametrize(
    ("typed", "sent"),
    [
        ("“Café” – l’île\u00a0Saint‑Pierre…", '"CAFE" - L\'ILE SAINT-PIERRE...'),
        ("Tromsø, Łeba, Þórshöfn, Straße, Đà Nẵng", "TROMSO, LEBA, THORSHOFN, STRASSE, DA NANG"),
        ("54°28.65′N 012°05'E", "54-28.65'N 012-05'E"),
        ("54°N, bearing 270°, -5°C", "54N, BEARING 270 DEG, -5 DEG C"),
        (
            "wreck 045° 2.5 NM, 270° 15NM off; 54°28.6N",
            "WRECK 045 DEG 2.5 NM, 270 DEG 15NM OFF; 54-28.6N",
        ),
        ("depth ≠ charted, •5 m, 35‰, 10⁻³", "DEPTH <> CHARTED, *5 M, 35 PER MILLE, 10^-3"),
        ("2½ miles, 10³ m, 4 m²", "2 1/2 MILES, 10^3 M, 4 M2"),
        ("fee €500, 20€ or £ 5; § 4", "FEE EUR 500, 20 EUR OR GBP 5; SECTION 4"),
        ("© port, 10÷2, ≈5 m → north", "(C) PORT, 10/2, ~5 M -> NORTH"),
        ("43-40.0N 037-10.0Е, 12°30'е", "43-40.0N 037-10.0E, 12-30'E"),
        ("tug â€˜Heronâ€™ at SÃ¨te", "TUG 'HERON' AT SETE"),
        ("sea 25℃, air -3 ℃, 77℉, 5 °C", "SEA 25 DEG C, AIR -3 DEG C, 77 DEG F, 5 DEG C"),
        ("buoy №5, berth№ 12", "BUOY NO 5, BERTH NO 12"),
        ("1½, １½, 1\u200b½, 1¹⁄₂, 2³/₁₆", "1 1/2, 1 1/2, 1 1/2, 1 1/2, 2 3/16"),
        ("½5, ¼½, ①5, 2❷, ⒈5, 5₂, 4㎡5", "1/2 5, 1/4 1/2, (1)5, 2(2), 1. 5, 5 2, 4M2 5"),
        ("10²³, 10⁻¹², m s⁻¹, m³5, ¹5, H₂S", "10^23, 10^-12, M S^-1, M3 5, ^1 5, H2S"),
        ("５４°２８．６′Ｎ ０１２°\u2009０５′Ｅ", "54-28.6'N 012-05'E"),
        ("54⁰28ʹ30˝N, 270ᵒ", "54-28'30\"N, 270 DEG"),
        ("≧5, ⩽3, ±2, 5×3, ∼4, ¯5, 12∶30", ">=5, <=3, +/-2, 5X3, ~4, -5, 12:30"),
        ("■ ﬁring by Acme™", "* FIRING BY ACME(TM)"),
        ("5\u202f000 ㎞, 9μm, ￡5", "5 000 KM, 9MICROM, GBP 5"),
        ("\ufeffzero\u200bwidth", "ZEROWIDTH"),
        ("\r\n\r\none  \r\n\ttwo\rthree\n\n", "ONE\n    TWO\nTHREE"),
    ],
)
def test_text_becomes_upper_case_ia5_with_its_meaning_kept(typed, sent):
    prepared = text.prepare(typed)
    assert (prepared.text, prepared.foreign) == (sent, ())


def test_a_bullet_and_degrees_celsius_have_an_ia5_form() -> None:
    assert text.prepare("\N{BULLET} SEA 4\N{DEGREE CELSIUS}").text == "* SEA 4 DEG C"


def test_a_rewriting_is_pointed_out_but_upper_case_is_not():
    assert codes(text.prepare("café").findings) == ["characters_rewritten"]
    assert text.prepare("cafe").findings == ()


@pytest.mark.parametrize("character", ["船", "⚓", "Ж", "≮", "\u0e49", "\x00", "\x1b", "\ud800"])
def test_other_scripts_symbols_and_controls_are_not_guessed_at(character):
    prepared = text.prepare(f"A{character}B")
    assert prepared.foreign == (character,)
    assert prepared.for_alphabet(ia5_only=True) == "A?B"


def test_a_closing_nnnn_is_not_doubled():
    assert text.as_printed(text.prepare("UNLIT.\n nnnn \n\nNNNN\n").text) == "UNLIT.\nNNNN"


@pytest.mark.parametrize(
    "ending",
    ["\nN N N N", "\n++++", "\n+ + + +\nnnnn", "\n++++++++\n\n", " NNNN", "++++", "\nNNNN="],
)
def test_no_form_of_end_marker_is_broadcast_as_words(ending):
    prepared = text.prepare(f"UNLIT.{ending}")
    assert (prepared.text, prepared.findings) == ("UNLIT.", ())


@pytest.mark.parametrize("marker", ["\nNNNN\n", "\n N N N N\n", "\n++++\n", " ++++\n"])
def test_an_end_marker_inside_the_text_is_left_out_and_pointed_out(marker):
    prepared = text.prepare(f"ONE{marker}TWO")
    assert prepared.text == "ONE\nTWO"
    assert codes(prepared.findings) == ["inner_end_marker"]


def test_a_telephone_number_keeps_its_plus_and_a_cyrillic_word_its_letters():
    assert text.prepare("TEL +44 1, +/- 2").text == "TEL +44 1, +/- 2"
    assert text.prepare("5 ЕМКОСТЕЙ").text == "5 ЕМКОСТЕЙ"


def test_nnnn_as_a_list_label_is_ordinary_text():
    listing = "MMMM. RIG ONE.\n   NNNN. RIG TWO.\nNNNN."
    assert text.prepare(listing).text == listing


@given(st.text())
def test_any_text_ends_as_printable_ia5_and_needs_no_second_preparing(typed):
    sent = text.prepare(typed).for_alphabet(ia5_only=True)
    assert re.fullmatch(r"[ -`{-~\n]*", sent)
    assert text.prepare(sent).text == sent


def test_a_long_text_is_split_at_line_ends_into_numbered_parts():
    lines = [f"{number}. BUOY {number} OFF STATION." for number in range(400)]
    parts = text.split_into_parts("\n".join(lines), 5000)
    assert [part.split("\n")[0] for part in parts] == ["PART 1 OF 3", "PART 2 OF 3", "PART 3 OF 3"]
    assert [line for part in parts for line in part.split("\n")[1:]] == lines


def test_a_text_at_the_limit_stays_whole():
    assert text.split_into_parts("A" * 5000, 5000) == ["A" * 5000]


@given(st.lists(st.sampled_from(["NNNN", " ", "\n", "BUOY", "X" * 70, "12-30N"]), max_size=200))
def test_splitting_loses_nothing_and_ends_nothing_early(pieces):
    whole = text.prepare("".join(pieces)).text
    parts = text.split_into_parts(whole, 100)
    assert all(
        len(part) <= 100 and "NNNN" not in map(str.strip, part.split("\n")) for part in parts
    )
    assert "".join(re.sub(r"PART \d+ OF \d+|[\s.]", "", part) for part in parts) == re.sub(
        r"\s", "", whole
    )


def test_a_ship_prints_forty_columns_with_words_whole():
    printed = text.as_printed("DERELICT BARGE ADRIFT IN THE VICINITY 36-24.00N 064-12.00W.")
    assert printed == "DERELICT BARGE ADRIFT IN THE VICINITY\n36-24.00N 064-12.00W.\nNNNN"


@pytest.mark.parametrize(
    "written",
    [
        "36-24.00N 064-12.00W",
        "36-24N, 64-12W.",
        "36 24,0 n - 064 12,0 w",
        "36°24′00″N 64°12′00″W",
        "36-24-00N 064-12-00W",
        "3624N06412W",
        "362400N 0641200W",
        "N36 24.0 W064 12.0",
        "36.4N 64.2W",
        "36.4, -64.2",
    ],
)
def test_a_pasted_position_is_read_in_the_usual_spellings(written):
    assert str(read_position(written)) == "36-24.00N 064-12.00W"


@pytest.mark.parametrize(
    ("written", "code"),
    [
        ("91-00N 064-12W", "latitude_out_of_range"),
        ("90-01N 064-12W", "latitude_out_of_range"),
        ("36-24N 181-00W", "longitude_out_of_range"),
        ("36-60N 064-12W", "minutes_out_of_range"),
        ("36-24-60N 064-12W", "seconds_out_of_range"),
        ("36.5-24N 064-12W", "ambiguous_position"),
        ("36-24 064-12", "unreadable_position"),
        ("-36.4N 64.2W", "unreadable_position"),
        ("36.4N -64.2E", "unreadable_position"),
        ("36N 64W 37N 65W", "unreadable_position"),
    ],
)
def test_a_doubtful_position_is_refused_and_never_guessed(written, code):
    with pytest.raises(Refused) as refusal:
        read_position(written)
    assert codes(refusal.value.findings) == [code]
