"""The reader against real messages and their publishers' answers, counting whole messages."""

import json
from datetime import UTC, datetime

from egc_core import read_text
from egc_core.message_files import guess_type, split_messages

TARGET = 0.995
SAME_PLACE = 0.00002  # degrees: the publisher rounds to five decimals


def share(reference, name, holds):
    lines = (reference / "corpus" / f"{name}.jsonl").read_text().splitlines()
    records = [json.loads(line) for line in lines]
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

    assert share(reference, "positions", holds) >= TARGET


def test_self_cancel_times_are_those_on_record(reference):
    def holds(reading, record):
        return reading.self_cancel_at == datetime.fromisoformat(record["self_cancel_at"])

    assert share(reference, "self_cancels", holds) >= TARGET


def test_cancelled_numbers_include_those_on_record(reference):
    def holds(reading, record):
        read = [[number.number, number.year] for number in reading.cancels]
        return all(number in read for number in record["cancels"])

    assert share(reference, "cancels", holds) >= TARGET


def test_real_warnings_have_their_preamble_read_and_seldom_draw_a_finding(reference):
    def holds(reading, record):
        assert reading.identifier.series == record["series"]
        assert reading.issued_at == datetime.fromisoformat(record["issued"])
        return not reading.findings

    assert share(reference, "navarea_iv_xii", holds) > 0.99


def test_each_coordinators_list_splits_into_warnings_with_numbers_of_their_own(reference):
    now = datetime(2025, 8, 4, tzinfo=UTC)
    for path in (reference / "corpus" / "coordinators").iterdir():
        readings = [read_text(message.text, now) for message in split_messages(path.read_bytes())]
        numbers = [reading.identifier for reading in readings if reading.identifier]
        assert len(set(numbers)) == len(numbers) >= 0.8 * len(readings), path.name


def test_each_weather_file_is_one_weather_message_with_positions(reference):
    for path in (reference / "corpus" / "weather").iterdir():
        (message,) = split_messages(path.read_bytes())
        reading = read_text(message.text, datetime(2026, 10, 28, tzinfo=UTC))
        is_urgent = message.header and message.header.priority == "urgency"
        bulletin = "met_warning" if is_urgent else "met_forecast"
        assert guess_type(message) in (bulletin, "cyclone_warning"), path.name
        assert (bool(reading.positions), reading.findings) == (True, ()), path.name
