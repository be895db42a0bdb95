"""Which type a text in a file gets, and what its sender is told. The texts are invented."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest

from egc_core import BroadcastRequest, Level, MessageType, plan
from egc_core.exchange.values import Details
from egc_core.message_files import guess_type, split_messages
from egc_core.preflight import preflight, request_from_file
from egc_core.rules.message_types import Role
from egc_core.rules.sender import AreaKind, NamedArea, Sender
from egc_core.rules.services import Service
from egc_core.rules.timetable import Start

NOW = datetime(2027, 5, 4, 12, tzinfo=UTC)
TSUNAMI = "TSUNAMI WARNING NUMBER 1\nHAZARDOUS WAVES ARE FORECAST FOR THE COASTS OF NORLAND."
TEXTS = {
    "met_forecast": [
        "INSHORE WATERS FCST TO 12 MILES\nSKUA: W 4.",
        "NORLAND SEAFORECAST\nSKUA: W 4.",
        "STORM WARNINGS - NIL\nFCST 24 H\nSKUA: W 4.",
        "NO GALE WARNING.\nSYNOPSIS: ANTICYCLONE 1030 HPA.\nSKUA: W 4.",
        "GALE WARNINGS.\nSKUA. TERN.\nNO WARNING.\nFORECAST: W 4.",
        "SECURITE METAREA 3\nPART 1: WARNING NR 14\nPART 2: SYNOPSIS\nSKUA: W 8.",
        "WEATHER BULLETIN\nNO TROPICAL CYCLONE. SCATTERED TS NEAR 1200 UTC.",
        "HIGH SEAS FORECAST\nNATIONAL HURRICANE CENTER\n...GALE WARNING...",
        "WWXX20 XXNO 040600\nWARNING/INFORMATION FOR SKUA.\nWARNINGS\nNIL.\nFORECAST: W 4.",
        "FQXX20 XXNO 040600\nSKUA: W 4.",
        "FORECAST FOR SKUA: W 4. FOG NEAR THE OUTER BUOY.",
        "SKUA: WIND W 4, FAIR.",
        "ISSUED BY THE STORM WARNING CENTRE\nSEA FORECAST\nSKUA: W 4.",
        "TROPICAL CYCLONE WARNING CENTRE NORLAND\nHIGH SEAS FORECAST\nSKUA: W 4.",
        "GALE WARNING: NO GALE.\nFORECAST: W 4.",
        "SEEWETTERVORHERSAGE\nSKUA: W 4.",
    ],
    "met_warning": [
        "STORMWARNING 3\nSKUA: W 10.",
        "NEAR GALE WRNG\nSKUA: W 7.",
        "WARNING OF SEVERE GALES IN SKUA.",
        "METAREA V\nWARNING NR 412/2027\nSKUA: WIND SW FORCE 8.\nFORECAST TO EASE.",
        "WARNING NR 14\nSKUA. SOUTHEAST 8 OR 9.",
        "WOXX20 XXNO 040600\nSKUA: W 7.",
        "NORLAND FORECAST OFFICE\nDENSE FOG ADVISORY FOR SKUA.",
        "MARINE FORECAST AND GALE WARNING\nSKUA: W 8.",
        "MARINE WEATHER BULLETIN\nSTORM WARNING NR 5\nSKUA: W 10.",
        "WARNING NR 15\nSKUA. WEST 8.",
        "COASTAL WIND WARNING\nSKUA: 35 KT.",
        "GALE WARNING NR 12 IS CANCELLED.",
        "GALE WARNING\nSKUA: W 8. SMALL CRAFT MAY GO ADRIFT.\nSTORM WARNING: NIL.",
        "AVIS DE COUP DE VENT NR 4\nOUEST 8.",
        "WEATHER BULLETIN\nWARNING NR 12\nSKUA: W 9.",
        "WARNINGS\nSKUA: W 9.\nNEXT MARINE FORECAST AT NOON.",
        "GALE WARNING\nNO STORM WARNING\nSKUA: W 7.\nFORECAST: EASING.",
        "GALE WARNING\nSKUA: NO WARNING\nTERN: SW 8.\nOUTLOOK: EASING.",
        "SEAWARNING\nSKUA: WIND SW 7.\nOUTLOOK: EASING.",
        "SEVERE WEATHER BULLETIN NR 5\nSW 45 KT.\nFORECAST: EASING.",
        "HIGH SEAS FORECAST\nPAN PAN\n...HURRICANE FORCE WIND WARNING...\nWINDS 70 KT.",
        "WOXX20 XXNO 040600\nMARINE FORECAST\nHEAVY SWELL WARNING FOR SKUA.",
        "SQUALLY WEATHER. FISHERMEN ARE ADVISED TO STAY IN PORT.",
        "AVISO ESPECIAL DE MAREJADAS\nOLEAJE DEL SUROESTE.",
        "STORMWAARSCHUWING\nSKUA ZUIDWEST 9.",
        "SKUA: SW GALE 8 EXPECTED SOON.",
    ],
    "cyclone_warning": [
        "SUBJECTIVE FORECAST\nSTS HALDA 2711 (2711) INITIAL TIME 040600 UTC\n985HPA 28M/S",
        "SUPERTY HALDA 2711\n00HR 18.2N 131.5E 905HPA 68M/S",
        "WTXX20 XXNO 040600\nFORECAST POSITION 18.2N 131.5E.",
        "STORM WARNING.\nSEVERE TROPICAL STORM HALDA 985 HPA.",
        "WEATHER BULLETIN\nTYPHOON WARNING NR 5\nFORECAST POSITION 18N 125E.",
        "AVISO DE CICLON TROPICAL\nVIENTOS 150 KM/H.",
        "SEVERE CYCLONIC STORM HALDA. WIND 55 KT.",
    ],
    "sar_coordination": [
        "NORLAND SAR WARNING 3/27\nKAYAK FOUND EMPTY OFF SKUA POINT.",
        "NORLAND RADIO\nSAR 12/27\nBOAT CAPSIZED.",
        "EPIRB HEARD OFF SKUA POINT. REPORT TO MRCC NORLAND.",
        "SAR MESSAGE NR 2\nYACHT NOT HEARD FROM.",
        "PAN PAN\nMAN OVERBOARD OFF SKUA POINT. WIND W 5. KEEP A SHARP LOOKOUT.",
    ],
    "navigational_warning": [
        "NORLAND NAV WARN 3/27\nSKUA LIGHT DESTROYED BY TYPHOON HALDA.",
        "NORLAND NAV WARN 4/27\nSEARCH AND RESCUE EXERCISE OFF SKUA POINT.",
        "DUE TO HURRICANE HALDA THE PORT OF SKUA IS CLOSED.",
        "ICEBERG WARNING\nICEBERG OFF SKUA. ICE FORECAST TO DRIFT SOUTH.",
        "WEATHER BUOY ADRIFT. DRIFT FORECAST TO THE NORTH.",
        "CHART 12\nMAN OVERBOARD OFF SKUA POINT.",
        TSUNAMI,
    ],
}


def office(role, kind):
    area = NamedArea.whole(kind, 4)
    return Sender("Norland", frozenset({role}), areas=(area,), services=tuple(Service))


WEATHER = office(Role.METAREA_COORDINATOR, AreaKind.METAREA)
NAVIGATION = office(Role.NAVAREA_COORDINATOR, AreaKind.NAVAREA)


def message(text):
    (only,) = split_messages(text.encode())
    return only


def outcome(file_message, sender):
    request = request_from_file(file_message, None, sender, NOW)
    about_type = [each for each in request.reading if each.field == "type"]
    return request.type, [(each.code, each.for_a_person().level) for each in about_type]


@pytest.mark.parametrize(("kind", "text"), [(k, text) for k in TEXTS for text in TEXTS[k]])
def test_the_first_title_decides_and_then_the_subject(kind, text):
    assert guess_type(message(text)) == kind


@pytest.mark.parametrize(
    "text",
    [
        TSUNAMI,
        f"WEATHER BULLETIN\n{TSUNAMI}",
        "NAVIGATIONAL WARNING\nPUMICE IN SKUA SOUND.",
        "ALERTA DE MAREMOTO.",
        "PIRACY ATTACK OFF SKUA POINT.",
        "SAR WARNING\nKAYAK FOUND EMPTY.",
    ],
)
def test_a_weather_office_sends_any_warning_at_once_and_is_told_of_the_substitute(text):
    assert outcome(message(text), WEATHER) == ("met_warning", [("type_substituted", "warning")])
    planned = plan(request_from_file(message(text), None, WEATHER, NOW), WEATHER, NOW)
    assert (planned.request.start, planned.is_acceptable) == (Start.NOW, True)


@pytest.mark.parametrize(
    ("text", "sender", "kind", "findings"),
    [
        ("VOLCANIC ASH WARNING FOR SKUA.", WEATHER, "met_warning", [("type_unsure", "warning")]),
        ("SKUA: AS BEFORE.", WEATHER, "met_forecast", [("type_unsure", "warning")]),
        ("SKUA: WIND W 4.", WEATHER, "met_forecast", [("type_unsure", "warning")]),
        ("SEA FORECAST\nGALE WARNING.", WEATHER, "met_forecast", [("type_unsure", "warning")]),
        ("SEA FORECAST\nSKUA: W 4.", WEATHER, "met_forecast", []),
        ("GALE WARNING\nSKUA: W 8.", WEATHER, "met_warning", []),
        ("1:2:31:04:11:00\nSKUA: W 12.", WEATHER, "met_warning", [("type_unsure", "warning")]),
        ("GALE WARNING.", NAVIGATION, "navigational_warning", [("type_substituted", "warning")]),
        ("MAN OVERBOARD.", NAVIGATION, "navigational_warning", [("type_substituted", "warning")]),
        ("SKUA: AS BEFORE.", NAVIGATION, "navigational_warning", [("type_unsure", "note")]),
        ("BUOY ADRIFT.", NAVIGATION, "navigational_warning", []),
        ("MAYDAY RELAY\nYACHT SINKING.", NAVIGATION, "distress_relay", []),  # and is refused
    ],
)
def test_a_substitute_or_an_unsure_guess_is_never_silent(text, sender, kind, findings):
    assert outcome(message(text), sender) == (kind, findings)


@pytest.mark.parametrize("given", [MessageType.NAVIGATIONAL_WARNING, MessageType.MET_FORECAST])
def test_the_type_that_a_document_gives_is_not_replaced_by_a_forecast_either(given):
    alert = replace(message(TSUNAMI), details=Details(given))
    assert outcome(alert, WEATHER) == ("met_warning", [("type_substituted", "warning")])


@pytest.mark.parametrize(
    ("section", "holds_warning"),
    [
        ("PART I: TTT WARNING\nA DEEP DEPRESSION LIES OFF SKUA.", True),
        ("ASHFALL ADVISORY FOR SKUA.", True),
        ("WARNINGS\nSKUA: W 9.", True),
        ("SKUA: WIND W 4. FAIR.\n" * 25 + "TSUNAMI WARNING IN EFFECT.", True),
        ("PART 1: WARNING: NO GALES.", False),
        ("GALE WARNING: NOT IN EFFECT.", False),
        ("GALE WARNING NR 4 IS CANCELLED.", False),
    ],
)
def test_a_forecast_with_any_warning_in_it_gets_a_finding(section, holds_warning):
    findings = [("type_unsure", "warning")] * holds_warning
    assert outcome(message(f"SEA FORECAST\n{section}"), WEATHER) == ("met_forecast", findings)


def test_a_search_with_no_header_is_not_refused_for_want_of_an_area():
    search = message("SAR WARNING\nKAYAK FOUND EMPTY.")
    both = replace(NAVIGATION, roles=NAVIGATION.roles | {Role.RCC})
    assert outcome(search, both) == ("navigational_warning", [("type_substituted", "warning")])
    checked = preflight(search, None, NOW)
    assert (checked.request.type, checked.errors) == ("sar_coordination", [])


def test_preflight_says_when_it_is_unsure_unless_the_type_is_stated():
    unclear = message("SKUA: WIND W 4.")
    assert "type_unsure" in [each.code for each in preflight(unclear, None, NOW).findings]
    stated = preflight(unclear, MessageType.MET_FORECAST, NOW)
    assert "type_unsure" not in [each.code for each in stated.findings]


@pytest.mark.parametrize(
    ("text", "start", "is_cautioned"),
    [
        (TSUNAMI, None, True),
        ("ASH WARNING.", None, True),
        (TSUNAMI, Start.NOW, False),
        ("SEA FORECAST\nW 4.", None, False),
    ],
)
def test_a_warning_that_would_wait_as_a_forecast_gets_a_caution(text, start, is_cautioned):
    planned = plan(BroadcastRequest(MessageType.MET_FORECAST, text, start=start), WEATHER, NOW)
    found = [each.level for each in planned.findings if each.code == "warning_as_forecast"]
    assert found == [Level.NOTE] * is_cautioned
