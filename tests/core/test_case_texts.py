"""What a rescue centre tells ships, and how that is kept true."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from egc_core.distress import Casualty, Nature, Phase
from egc_core.geography.positions import Position
from egc_core.rules.text import prepare
from egc_core.writing import case_updates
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


def drafted_for(phase=Phase.DISTRESS, **facts):
    return call_lines(replace(TERN, **facts), RCC, phase, NOW)


def updated(text, drafted=DRAFTED, rcc=RCC, phase=Phase.DISTRESS, **facts):
    current = call_lines(replace(TERN, **facts), rcc, phase, LATER)
    changed = [each.fact for each in case_updates.changes(text, drafted, current)]
    return changed, case_updates.next_version(text, drafted, current, NOW)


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
        ("Søløven 海", "VESSEL SOLOVEN"),
        ("海星 8", "NAME OF VESSEL TO FOLLOW"),
        ("さくら丸", "NAME OF VESSEL TO FOLLOW"),
    ],
)
def test_alphabets_are_transliterated_and_chinese_characters_never_guessed(name, sent):
    casualty = replace(TERN, name=name, description="白色 sloop ⛵\nNNNN\nжёлтый")
    text = call_text(casualty, Rcc("海上搜救中心", "тел 123"), Phase.DISTRESS, NOW)
    assert text.split("\n")[2] == f"{sent}, MMSI 477123456, CALL SIGN QA1."
    assert (prepare(text).text, prepare(text).foreign, "?" in text) == (text, (), False)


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
def test_each_changed_fact_is_noticed_and_the_operators_own_lines_survive(facts, changed):
    own = ["HELICOPTER ON ITS WAY.", "VESSEL IS DRIFTING SOUTH.", "KEEP RADIO WATCH."]
    lines = TEXT.split("\n")
    text = "\n".join([*lines[:3], own[0], *lines[3:6], own[1], *lines[6:], own[2]])
    found, version = updated(text, **facts)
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
    again = updated(text, drafted_for(name="Gannet"), name="Petrel")[1].text
    assert [line for line in again.split("\n") if "REPLACES" in line] == [
        "UPDATE. THIS REPLACES OUR MESSAGE OF 100620 UTC MAR 2027."
    ]


def test_lowering_takes_every_word_of_distress_out_and_says_so():
    lines = updated(f"{TEXT}\nOWN LINE.", phase=Phase.ALERT)[1].text.split("\n")
    assert (lines[0], lines[-1], lines[-3]) == ("PAN PAN", "OWN LINE.", "ALERT PHASE.")
    assert [line[:30] for line in lines if "DISTRESS" in line or "MAYDAY" in line] == [
        "THIS IS NO LONGER A DISTRESS. "
    ]


@pytest.mark.parametrize("call", ["MAYDAY RELAY MAYDAY RELAY MAYDAY RELAY", "MAYDAY, MAYDAY"])
def test_a_call_that_was_said_several_times_stays_so_until_it_is_lowered(call):
    text = TEXT.replace("MAYDAY RELAY", call)
    assert updated(text, name="Gannet")[1].text.startswith(f"{call}\nFROM")
    changed, version = updated(text, phase=Phase.ALERT)
    assert ("call" in changed, "MAYDAY" in version.text) == (True, False)


def test_words_added_to_any_of_the_portals_lines_survive_a_change_of_every_fact():
    lines = updated(TEXT)[1].text.split("\n")
    text = "\n".join(f"{line} OWN {number}." for number, line in enumerate(lines))
    facts = {"name": "Gannet", "position": Position(21, 117), "persons_on_board": None}
    version = updated(text, rcc=Rcc("JRCC Other"), phase=Phase.ALERT, **facts)[1]
    assert [version.text.count(f"OWN {number}.") for number in range(10)] == [1] * 10
    assert not any(old in version.text for old in ("TERN", "116-00", "EXAMPLE", "4 PERSONS"))


@pytest.mark.parametrize("opening", ["LAST KNOWN POSITION", "LKP"])
def test_a_position_with_other_words_before_it_is_changed_where_it_stands(opening):
    text = updated(TEXT.replace("POSITION", opening), position=Position(21, 117))[1].text
    assert (f"\n{opening} 21-00.000N 117-00.000E AT" in text, "116-00" in text) == (True, False)


def test_a_position_in_another_form_is_current_and_one_in_an_own_line_hides_no_change():
    assert updated(TEXT.replace("20-00.000N 116-00.000E", "20-00N 116-00E"))[0] == []
    text = f"{TEXT}\nRAFT SEEN IN 21-00.000N 117-00.000E."
    assert updated(text, position=Position(21, 117))[0] == ["position"]


def test_news_that_was_typed_before_it_was_entered_is_current_and_is_not_doubled():
    text = TEXT.replace("WHITE SLOOP.", "WHITE SLOOP, RED SAILS.")
    changed, version = updated(text, description="12 m white sloop, red sails")
    assert (changed, version.text.count("RED SAILS")) == ([], 1)


def test_a_change_of_only_a_time_in_the_assistance_wanted_is_noticed():
    drafted = drafted_for(assistance="Tow by 101200 UTC MAR 2027")
    text = "\n".join(drafted.values())
    assert updated(text, drafted, assistance="Tow by 100900 UTC MAR 2027")[0] != []


def test_own_words_that_may_give_the_old_fact_stay_and_are_pointed_out():
    text = TEXT.replace("4 PERSONS ON BOARD", "4 POB").replace("VESSEL TERN", "YACHT TERN")
    version = updated(f"{text}\nVESSEL TAKING WATER.", persons_on_board=5, name="Gannet")[1]
    assert (version.left_out, version.to_check) == ([], ["vessel", "persons on board"])


def test_a_relay_from_release_0_2_0_is_current_and_keeps_what_its_operator_typed():
    text = (
        "MAYDAY RELAY\nFROM MRCC EXAMPLE 100600 UTC MAR 2027.\n"
        "VESSEL TERN, MMSI 477123456, CALL SIGN QA1. A SLOOP.\n"
        "POSITION 20-00.000N 116-00.000E AT 100600 UTC MAR 2027. DRIFTING SOUTH.\n"
        "NATURE OF DISTRESS: SINKING, HOLED FORWARD.\n4 PERSONS ON BOARD.\nDESCRIPTION: RED.\n"
        "SHIPS ABLE TO ASSIST ARE REQUESTED TO PROCEED AND REPORT TO MRCC EXAMPLE. USE VHF."
    )
    then = {"persons_on_board": None, "description": "", "assistance": ""}
    then["rcc"] = Rcc("MRCC Example")
    assert updated(text, None, **then)[0] == []
    changed, version = updated(text, None, **then, name="Gannet", position=Position(21, 117))
    assert changed == ["vessel", "position"]
    for own in ("A SLOOP", "DRIFTING SOUTH", "HOLED", "4 PERSONS", "DESCRIPTION: RED", "USE VHF"):
        assert version.text.count(own) == 1
    version = updated(text, None, **then | {"persons_on_board": 5})[1]
    assert (version.left_out, version.text.count("ON BOARD")) == (["4 PERSONS ON BOARD."], 1)
