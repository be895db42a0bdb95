"""What a rescue centre tells ships, and how that is kept true."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from egc_core.distress import Casualty, Nature, Phase
from egc_core.geography.positions import Position
from egc_core.rules.text import prepare
from egc_core.writing import case_texts
from egc_core.writing.case_texts import Rcc, call_lines, call_text

NOW = datetime(2027, 3, 10, 6, tzinfo=UTC)
LATER = NOW + timedelta(minutes=20)
RCC = Rcc("MRCC Example", "Tel +000 1234")
TERN = Casualty(
    "Tern",
    "477123456",
    "QA1",
    Position(20, 116),
    NOW,
    Nature.SINKING,
    4,
    "12 m white sloop",
    "Pump",
)
DRAFTED = call_lines(TERN, RCC, Phase.DISTRESS, NOW)
TEXT = "\n".join(DRAFTED.values())


def updated(text, drafted=DRAFTED, rcc=RCC, phase=Phase.DISTRESS, **facts):
    current = call_lines(replace(TERN, **facts), rcc, phase, LATER)
    changed = [each.fact for each in case_texts.changes(text, drafted, current)]
    return changed, case_texts.next_version(text, drafted, current, NOW)


def test_a_relay_says_all_that_a_rescuer_needs():
    assert TEXT.split("\n") == [
        "MAYDAY RELAY",
        "FROM MRCC EXAMPLE 100600 UTC MAR 2027.",
        "VESSEL TERN, MMSI 477123456, CALL SIGN QA1.",
        "DESCRIPTION: 12 M WHITE SLOOP.",
        "POSITION 20-00.000N 116-00.000E AT 100600 UTC MAR 2027.",
        "NATURE OF DISTRESS: SINKING.",
        "4 PERSONS ON BOARD.",
        "ASSISTANCE WANTED: PUMP.",
        "SHIPS ABLE TO ASSIST ARE REQUESTED TO PROCEED AND REPORT TO MRCC EXAMPLE, TEL +000 1234.",
    ]
    assert case_texts.lines_in(TEXT) == DRAFTED
    assert "THROUGH ANY COAST STATION" in call_text(Casualty(), Rcc("RCC"), Phase.DISTRESS, NOW)


@pytest.mark.parametrize(
    ("name", "sent"),
    [
        ("Надежда", "VESSEL NADEZHDA"),
        ("Ελπίδα 2", "VESSEL ELPIDA 2"),
        ("Søløven", "VESSEL SOLOVEN"),
        ("さくら", "VESSEL SAKURA"),
        ("한진", "VESSEL HANJIN"),
        ("Hai Xing (海星)", "VESSEL HAI XING"),
        ("海星 8", "NAME OF VESSEL TO FOLLOW"),
        ("さくら丸", "NAME OF VESSEL TO FOLLOW"),
    ],
)
def test_alphabets_are_transliterated_and_chinese_characters_never_guessed(name, sent):
    casualty = replace(TERN, name=name, description="白色 sloop ⛵\nNNNN\nжёлтый")
    text = call_text(casualty, Rcc("海上搜救中心", "тел 123"), Phase.DISTRESS, NOW)
    assert text.split("\n")[2] == f"{sent}, MMSI 477123456, CALL SIGN QA1."
    assert (prepare(text).text, prepare(text).foreign, "?" in text) == (text, (), False)


@pytest.mark.parametrize("drafted", [DRAFTED, case_texts.lines_in(TEXT)])
@pytest.mark.parametrize(
    ("facts", "changed"),
    [
        ({}, []),
        ({"position_at": LATER}, []),
        ({"position": Position(20, -116)}, ["position"]),
        ({"name": "Tern II"}, ["vessel"]),
        ({"mmsi": ""}, ["vessel"]),
        ({"nature": Nature.FIRE}, ["nature"]),
        ({"persons_on_board": 14}, ["persons on board"]),
        ({"persons_on_board": 0}, ["persons on board"]),
        ({"persons_on_board": None, "description": ""}, ["description", "persons on board"]),
        ({"rcc": Rcc("JRCC Other", "VHF 16")}, ["coordinating centre", "request and contacts"]),
    ],
)
def test_each_changed_fact_is_noticed_and_the_operators_own_lines_survive(drafted, facts, changed):
    own = ["HELICOPTER ON ITS WAY.", "VESSEL IS DRIFTING SOUTH.", "KEEP RADIO WATCH."]
    lines = TEXT.split("\n")
    text = "\n".join([*lines[:3], own[0], *lines[3:6], own[1], *lines[6:], own[2]])
    found, version = updated(text, drafted, **facts)
    assert (found, version.left_out) == (changed, [])
    rcc, facts = facts.get("rcc", RCC), {name: v for name, v in facts.items() if name != "rcc"}
    fresh = call_text(replace(TERN, **facts), rcc, Phase.DISTRESS, LATER).split("\n")
    fresh.insert(2, "UPDATE. THIS REPLACES OUR MESSAGE OF 100600 UTC MAR 2027.")
    assert [line for line in version.text.split("\n") if line not in own] == fresh
    assert [line for line in version.text.split("\n") if line in own] == own


def test_words_added_to_a_line_survive_and_a_reworded_one_only_while_its_fact_holds():
    text = TEXT.replace("ON BOARD.", "ON BOARD, ONE INJURED.").replace("SINKING.", "HOLED.")
    text = text.replace("ASSISTANCE WANTED: PUMP.\n", "")
    changed, version = updated(text, persons_on_board=5)
    assert changed == ["persons on board"]
    assert "NATURE OF DISTRESS: HOLED.\n5 PERSONS ON BOARD, ONE INJURED.\nSHIPS" in version.text
    _, version = updated(text, nature=Nature.FIRE)
    assert (version.left_out, "HOLED" in version.text) == (["NATURE OF DISTRESS: HOLED."], False)


def test_a_position_that_was_changed_only_in_the_text_is_not_taken_for_the_cases():
    assert updated(TEXT.replace("116-00", "117-00"))[0] == ["position"]


def test_a_second_update_names_only_the_message_before_it():
    text = updated(TEXT, name="Gannet")[1].text
    again = updated(text, case_texts.lines_in(text), name="Petrel")[1].text
    assert [line for line in again.split("\n") if "REPLACES" in line] == [
        "UPDATE. THIS REPLACES OUR MESSAGE OF 100620 UTC MAR 2027."
    ]


def test_lowering_takes_every_word_of_distress_out_and_says_so():
    lines = updated(f"{TEXT}\nOWN LINE.", phase=Phase.ALERT)[1].text.split("\n")
    assert (lines[0], lines[-1], lines[-3]) == ("PAN PAN", "OWN LINE.", "ALERT PHASE.")
    assert [line[:30] for line in lines if "DISTRESS" in line or "MAYDAY" in line] == [
        "THIS IS NO LONGER A DISTRESS. "
    ]
