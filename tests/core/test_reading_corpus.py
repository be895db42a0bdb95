"""The reader against real messages and their publishers' answers, counting whole messages."""

import json
from datetime import UTC, datetime

from egc_core import Level, read_text
from egc_core.message_files import guess_type, split_messages
from egc_core.reading.published_list import write_list

TARGET = 0.995
SAME_PLACE = 0.00002  # degrees: the publisher rounds to five decimals


def files_in(reference, folder, at_least):
    """A loop over a folder that had gone missing or empty would pass without checking anything."""
    paths = sorted((reference / "corpus" / folder).iterdir())
    assert len(paths) >= at_least
    return paths


def fraction_right(reference, name, holds):
    lines = (reference / "corpus" / f"{name}.jsonl").read_text().splitlines()
    records = [json.loads(line) for line in lines]
    assert len(records) > 1000
    right = sum(
        bool(holds(read_text(record["text"], datetime.fromisoformat(record["issued"])), record))
        for record in records
    )
    print(f"{name}: {right} of {len(records)}")
    return right / len(records)


def test_positions_are_those_that_the_publisher_plotted(reference):
    def all_among(some, others):
        return all(
            any(max(abs(lat - y), abs(lon - x)) < SAME_PLACE for y, x in others)
            for lat, lon in some
        )

    def holds(reading, record):
        read = [(position.lat, position.lon) for position in reading.positions]
        return all_among(read, record["positions"]) and all_among(record["positions"], read)

    assert fraction_right(reference, "positions", holds) >= TARGET


def test_self_cancel_times_are_those_on_record(reference):
    def holds(reading, record):
        return reading.self_cancel_at == datetime.fromisoformat(record["self_cancel_at"])

    assert fraction_right(reference, "self_cancels", holds) >= TARGET


def test_cancelled_numbers_include_those_on_record(reference):
    def holds(reading, record):
        read = [[number.number, number.year] for number in reading.cancels]
        return all(number in read for number in record["cancels"])

    assert fraction_right(reference, "cancels", holds) >= TARGET


def test_real_warnings_have_their_preamble_read_and_seldom_give_a_finding(reference):
    def holds(reading, record):
        assert reading.identifier.series == record["series"]
        assert reading.issued_at == datetime.fromisoformat(record["issued"])
        return not reading.findings

    assert fraction_right(reference, "navarea_iv_xii", holds) > 0.99


def test_each_coordinators_list_splits_into_warnings_with_numbers_of_their_own(reference):
    now = datetime(2025, 8, 4, tzinfo=UTC)
    for path in files_in(reference, "coordinators", 16):
        readings = [read_text(message.text, now) for message in split_messages(path.read_bytes())]
        numbers = [reading.identifier for reading in readings if reading.identifier]
        assert len(set(numbers)) == len(numbers) >= 0.8 * len(readings), path.name


def test_each_weather_file_is_one_weather_message_with_positions(reference):
    for path in files_in(reference, "weather", 8):
        (message,) = split_messages(path.read_bytes())
        reading = read_text(message.text, datetime(2026, 10, 28, tzinfo=UTC))
        is_urgent = message.header and message.header.priority == "urgency"
        bulletin = "met_warning" if is_urgent else "met_forecast"
        assert guess_type(message) in (bulletin, "cyclone_warning"), path.name
        assert (bool(reading.positions), reading.findings) == (True, ()), path.name


def real_messages(reference):
    """Each message of every corpus, with a time at which it could have been read."""
    corpus = reference / "corpus"
    for path in corpus.glob("*.jsonl"):
        for record in map(json.loads, path.read_text().splitlines()):
            yield record["text"], datetime.fromisoformat(record["issued"])
    files = [
        *corpus.glob("coordinators/*"),
        *corpus.glob("weather/*"),
        *corpus.glob("received/*.txt"),
    ]
    contents = [path.read_bytes() for path in files]
    for path in corpus.glob("navtex/*.jsonl"):
        contents += [json.loads(line)["copy"].encode() for line in path.read_text().splitlines()]
    for data in contents:
        for message in split_messages(data):
            yield message.text, datetime(2025, 8, 4, tzinfo=UTC)


def test_under_one_real_message_in_a_hundred_gives_a_warning_from_the_reader(reference):
    findings = [read_text(text, now).findings for text, now in real_messages(reference)]
    assert len(findings) > 6000
    warned = [each for each in findings if any(f.level is Level.WARNING for f in each)]
    print(*(each[0].message for each in warned), f"{len(warned)} of {len(findings)}", sep="\n")
    assert len(warned) < 0.01 * len(findings)


def test_real_warnings_read_back_from_the_list_in_force(reference):
    paths = files_in(reference, "coordinators", 16)
    texts = [message.text for path in paths for message in split_messages(path.read_bytes())]
    assert [message.text for message in split_messages(write_list(texts).encode())] == texts
