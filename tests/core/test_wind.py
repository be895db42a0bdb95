"""The wind force in the styles of many weather offices. The texts are invented."""

from datetime import UTC, datetime

import pytest

from egc_core import read_text

NOW = datetime(2027, 5, 4, 12, tzinfo=UTC)


def force_in(text):
    return read_text(text, NOW).wind_force


@pytest.mark.parametrize(
    ("text", "force"),
    [
        ("SUPERTY HALDA 2711\n00HR 18.2N 131.5E 905HPA 68M/S\n30KTS WINDS 400KM NORTHEAST", 12),
        ("00HR 18.2N 131.5E 990HPA 23M/S\nMOVE NW 95KM/H\nP+12HR 19.0N 130.0E 980HPA 30M/S", 11),
        ("00HR 18.2N 131.5E 998HPA 15M/S\nMOVE NW 20KM/H\n50KTS WINDS 80KM", 10),
        ("PRES 955HPA\nMOVE NNE 70KT\nMXWD 060KT\nGUST 085KT", 11),
        ("LOW 1004 HPA AT 41N 155E EAST 35 KT. WINDS 25 KT.", 6),
        ("MAX AVERAGE WIND SPEED (10 MN): 70 KT", 12),
        ("MOVEMENT: WEST 35 KT\nMAX WIND: 30 KT", 7),
        ("MAX SUSTAINED WINDS - 045 KT, GUSTS 055 KT\nVECTOR TO 24 HR POSIT: 040 DEG/ 50 KTS", 9),
        ("WIND SPEED 80-90 KMPH GUSTING TO 120 KMPH.", 10),
        ("SUSTAINED WINDS NEAR 75 MPH.", 12),
        ("FORECAST. NORD BANK: 45 KNOTS.", 9),
        ("WIND NW 25G45KT.", 6),
        ("WND(KT): NW35. 05/06Z W50.", 10),
        ("WINDS ABOVE 63 KNOTS.", 12),
        ("WINDS OF NO MORE THAN 33 KNOTS.", 7),
        ("WIND 270/15 KT.", 4),
        ("WIND 27035KT.", 8),
        ("WINDS 100/110 KT.", 12),
        ("990HPA\nMOVE WNW 25KM/H\nMAX 23M/S", 9),
        ("WINDS...45 MPH...75 KM/H\nPRESENT MOVEMENT...NE AT 60 MPH...96 KM/H", 9),
        ("WINDS BELOW 34 KNOTS.", 7),
        ("WINDS SW 45 EASING TO 30 KNOTS.", 9),
        ("WIND SW 10 INCREASING 25 KT.", 6),
        ("WINDS NE 20 KT. LATER SE 35 TO 45.", 9),
        ("LOW 985HPA MOVING EAST 40KT WITH 55KT NEAR ITS CENTRE.", 10),
        ("WIND FARM. TOW AT 6 KNOTS.", None),
    ],
)
def test_a_speed_counts_if_it_is_that_of_the_wind(text, force):
    assert force_in(text) == force


@pytest.mark.parametrize(
    ("speed", "force"),
    [
        *[("8 M/S", 5), ("11 M/S", 6), ("14 M/S", 7), ("17 M/S", 7), ("20.8 M/S", 9)],
        *[("32 M/S", 11), ("33 M/S", 12), ("117 KM/H", 11), ("118 KM/H", 12), ("8 BFT", 8)],
    ],
)
def test_each_unit_has_its_own_limits(speed, force):
    assert force_in(f"WIND NORTH {speed}.") == force


@pytest.mark.parametrize(
    ("text", "force"),
    [
        ("FCST\nSKUA: W 7 TO SEV GALE 9, OCNL STORM 10.", 10),
        ("FCST\nSKUA: W OR SW 4 OR 5, INCR 6 OR 7 LTR, PERHAPS 8.", 8),
        ("FCST\nSKUA: NE 4 OR 5, BACK N 6 LTR. SHWRS.", 6),
        ("FORECAST. SKUA: CYCLONIC 7, INCREASING STORM LATER.", 10),
        ("FORECAST. SKUA: S 9 TO VIOLENT STORM 11, PERHAPS HURRICANE 12.", 12),
        ("FORECAST. SKUA: SOUTHWESTERLY 7 OR 8, AT TIMES 9 IN THE NORTH.", 9),
        ("FORECAST. SKUA: SW'LY 5. INCREASING 7 TONIGHT.", 7),
        ("FORECAST. NORTH SEA: NNE 6 LOC 7. SEA 8 M. VIS 10 KM.", 7),
        ("FORECAST. SW 4. SEA STATE 5 INCREASING 7. SWELL NW 9.", 4),
        ("FORECAST. SOUTHWEST NEAR GALE FORCE 7.", 7),
        ("FORECAST. SOUTH FRESH BREEZE, LATER STRONG BREEZE.", 6),
        ("FORECAST. NORTHERLY FORCE NINE.", 9),
        ("FORECAST. W 3 AT FIRST, LATER 12 UTC. FOG IN THE NORTH\n4. OUTLOOK.", 3),
        ("WARNING NR 8\nSKUA. SOUTHEAST 8 OR 9.", 9),
        ("METAREA 3 WARNING NO 14\nSKUA. WEST 9\nSEVERE GUSTS.", 9),
        ("FORECAST. NO WARNING\nSKUA SW 6.", 6),
        ("TROPICAL STORM 12. WINDS 40 KT.", 8),
        ("AVIS DE COUP DE VENT. VENT OUEST 8 PARFOIS 9.", 9),
        ("FORECAST. EAST OF 10 W, SOUTH 5. MODERATE SWELL, SW 6 LATER.", 6),
        ("FORECAST. LOW SLOW MOVING\nSKUA SW 8.", 8),
        ("VENT OUEST 4 A 5, FRAICHISSANT 6 A 7.", 7),
        ("VIENTO DEL OESTE FUERZA 8 A 9.", 9),
        ("AVVISO DI BURRASCA. NORDOVEST FORZA 8.", 8),
        ("WIND NE F4-5.", 5),
        ("WIND SW FORCE BETWEEN 6 AND 8.", 8),
        ("WINDS OF SCALE 8 TO 9.", 9),
        ("NE WINDS FORCE 11 TO 14.", 12),
        ("BERTH NORTH 8 CLOSED.", None),
    ],
)
def test_a_force_is_read_as_a_figure_or_as_words(text, force):
    assert force_in(text) == force


@pytest.mark.parametrize(
    ("text", "force"),
    [
        ("WIND NE/NW FORCE 7/8 WITH GUSTS 9/10.", 8),
        ("WIND NE 7 WITH GUSTS FORCE 9.", 7),
        ("WIND W 6 WITH GUSTS, INCREASING 8.", 8),
        ("WIND W 30 KT GUSTING 45 KT, INCREASING TO 50 KT GUSTING 70 KT.", 10),
        ("WIND W 30 KT GUSTS 45 KT THEN NW 40 KT.", 8),
        ("WIND W 40 KT, GUSTS 55 KT, LOCALLY 70 KT.", 8),
        ("WIND 25 KT, 50 KT IN SQUALLS.", 6),
        ("WIND 25 KT.\nGUSTS: 70 KT.", 6),
        ("WINDS 35 KT.\nGUSTS...70 KT.", 8),
        ("WINDS OF 110 KM/H, GUSTINESS OF UP TO 135 KM/H.", 11),
        ("WIND W 6 WITH GALE FORCE GUSTS.", 6),
        ("WIND SW 8, GUSTS 55 KT.", 8),
        ("FORECAST. SKUA: W 5, RAIN AND SQUALLS\nTERN: SW 7.", 7),
    ],
)
def test_gusts_do_not_count_and_do_not_hide_the_wind_after_them(text, force):
    assert force_in(text) == force


@pytest.mark.parametrize(
    ("text", "force"),
    [
        ("GALE WARNINGS.\nSKUA. SOUTHWEST 7.\nTERN.\nNO WARNING.", 7),
        ("STORM WARNING\nSKUA, TERN: NONE\nFORECAST: FAIR.", None),
        ("GALE WARNINGS: SKUA TERN.", 8),
        ("GALE WARNING FOR SKUA. NO WARNING FOR TERN.", 8),
        ("GALEWARNING FOR SKUA.", 8),
        ("STORM WARNING.\nWIND NE 17-20 M/S.", 8),
        ("NO GALE OR STORM WARNINGS. W 4.", 4),
        ("GALE WARNING NR 12 IS CANCELLED. W 5.", 5),
        ("JOINT TYPHOON WARNING CENTER\nMAX SUSTAINED WINDS - 025 KT.", 6),
        ("GALE WARNING\nNO STORM WARNING\nSKUA.", 8),
        ("GALE-WARNING\nSKUA SW 7.", 7),
        ("GALE NOT EXPECTED. W 5.", 5),
        ("THERE ARE WARNINGS OF GALES IN SKUA. TERN: W 5.", 8),
        ("TYPHOON WARNING.\nMAX WINDS 60 KNOTS.", 12),
    ],
)
def test_a_heading_counts_only_where_the_text_gives_no_wind(text, force):
    assert force_in(text) == force
