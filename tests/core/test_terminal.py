"""Each rule of a ship's terminal."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from egc_core import OceanRegion, Priority, Refused, Service, read_header
from egc_core.geography.geometry import METRES_PER_NM, WGS84
from egc_core.geography.positions import Position
from egc_core.rules import text
from egc_core.terminal import bridge
from egc_core.terminal.fleet import Fleet
from egc_core.terminal.receiver import Verdict, judge_reception
from egc_core.terminal.signals import Signal, corrupted
from egc_core.terminal.stations import FORGETS_AFTER, Equipment, Fix, Station, Track
from tests.support import NOW

C2, C3, FLEET_SAFETY, IRIDIUM, BDMSS = Equipment
NAVAREA_IV = "9:1:31:04:11:00"
PRINTED = (Verdict.GARBLED, Verdict.RECEIVED)


@dataclass
class RememberingTerminal:
    """Gives `judge` a memory of messages, as the simulator does from its stored receptions."""

    station: Station
    last_heard: dict[tuple[str, int, str], datetime] = field(default_factory=dict)

    def hear(self, signal: Signal) -> Verdict:
        # A terminal knows a repeat by these three (SafetyNET manual, annex 3, 5.8).
        identity = signal.originator, signal.sequence_number, signal.header.c2
        heard_at = self.last_heard.get(identity)
        is_kept = signal.service.profile.network_filters_repeats
        is_known = heard_at is not None and (is_kept or signal.at - heard_at <= FORGETS_AFTER)
        verdict = judge_reception(self.station, signal, is_known=is_known)
        # One with errors is not remembered, so its repeat prints (SafetyNET manual, 6.5).
        if verdict >= Verdict.REPEAT and signal.is_whole:
            self.last_heard[identity] = signal.at
        return verdict


def station(equipment=C2, lat=36, lon=-64, **fields):
    return Station(equipment, Track(Position(lat, lon)), **fields)


def signal(ship, header=NAVAREA_IV, hours=0, **fields):
    """On the channel that the ship listens to."""
    at = NOW + timedelta(hours=hours)
    usual = Signal(
        ship.equipment.service, ship.tuned_to(at), "A", read_header(header), 1, "TEXT", at
    )
    return replace(usual, **fields)


def prints(ship, header=NAVAREA_IV, **fields):
    return judge_reception(ship, signal(ship, header, **fields)) in PRINTED


@pytest.mark.parametrize("header", ["9:1:24:36N064W050:11:00", "9:1:04:36N066W02002:11:00"])
def test_a_circle_or_rectangle_is_accepted_inside_and_can_never_be_rejected(header):
    assert prints(station(rejected_subjects="ABCDEFGHJKLZ"), header)
    assert not prints(station(lat=35), header)


def test_a_navarea_is_the_ships_own_or_one_chosen_for_the_voyage():
    assert prints(station())
    assert not prints(station(lon=-20))
    assert prints(station(lon=-20, areas=frozenset({4})))


@pytest.mark.parametrize(
    ("equipment", "miles", "expected"),
    [(IRIDIUM, 250, True), (IRIDIUM, 350, False), (FLEET_SAFETY, 250, True), (C3, 250, False)],
)
def test_a_ship_250_nm_outside_a_navarea_gets_it_on_safetycast_and_one_at_350_does_not(
    equipment, miles, expected
):
    lon, lat, _ = WGS84.fwd(-35, 40, 90, miles * METRES_PER_NM)
    assert prints(station(equipment, lat, lon)) is expected


def test_safetylink_takes_a_navarea_within_300_nm_too():
    assert prints(station(BDMSS, 12, 95), "9:1:31:11:11:0")


def test_coastal_warnings_are_only_for_chosen_letters_and_subjects():
    ship = station(coastal_areas=frozenset({"04C"}), rejected_subjects="ABCDEL")
    assert [s for s in "ABCDEL" if not prints(ship, f"9:1:13:04C{s}:11:00")] == ["C"]
    assert not prints(ship, "9:1:13:04GA:11:00")


@pytest.mark.parametrize(
    ("equipment", "hours", "expected"), [(C2, 11, False), (C2, 13, True), (IRIDIUM, 13, False)]
)
def test_a_13_hour_old_position_takes_everything_on_inmarsat(equipment, hours, expected):
    ship = station(equipment, fix=Fix(Position(36, -64), NOW))
    for header in ("9:1:31:05:11:00", "9:1:13:05AC:11:00", "9:1:24:10S020W050:11:00"):
        assert prints(ship, header, hours=hours) is expected


def test_an_unknown_position_takes_everything_in_its_ocean_region_alone():
    ship = station(fix=Fix(None, NOW))
    assert prints(ship, "9:1:31:05:11:00")
    assert judge_reception(ship, signal(ship, region=OceanRegion.POR)) is Verdict.OTHER_SATELLITE


def test_a_terminal_goes_by_the_position_that_it_has():
    ship = station(fix=Fix(Position(10, -30), NOW, is_manual=True))
    assert judge_reception(ship, signal(ship, "9:3:14:36N064W200:11:00")) is Verdict.WRONG_POSITION


def test_a_busy_class_2_terminal_misses_the_first_transmission_and_prints_the_echo():
    receiver = RememberingTerminal(station(is_busy=True))
    assert receiver.hear(signal(receiver.station)) is Verdict.BUSY
    receiver.station = station()
    assert receiver.hear(signal(receiver.station, hours=0.1)) is Verdict.RECEIVED
    assert prints(station(C3, is_busy=True))


@pytest.mark.parametrize(("equipment", "at_96"), [(C2, True), (C3, True), (IRIDIUM, False)])
def test_a_repeat_is_not_printed_twice_but_a_96_hour_one_is_on_inmarsat_c(equipment, at_96):
    receiver = RememberingTerminal(ship := station(equipment))
    printed = [receiver.hear(signal(ship, hours=h)) in PRINTED for h in (0, 59, 118, 118 + 96)]
    assert printed == [True, False, False, at_96]


def test_a_repeat_is_known_by_originator_sequence_number_and_c2_and_255_are_kept():
    receiver = RememberingTerminal(ship := station())
    for number in range(1, 256):
        receiver.hear(signal(ship, sequence_number=number))
    assert receiver.hear(signal(ship, text="OTHER WORDS")) is Verdict.REPEAT
    assert receiver.hear(signal(ship, originator="B")) is Verdict.RECEIVED
    assert receiver.hear(signal(ship, "9:1:24:36N064W050:11:00")) is Verdict.RECEIVED


def test_a_corrupt_character_shows_as_an_underscore_and_the_repeat_is_printed():
    assert corrupted("BUOY ADRIFT", seed=1).count("_") == 1
    receiver = RememberingTerminal(ship := station())
    assert receiver.hear(signal(ship, is_whole=False)) is Verdict.GARBLED
    assert receiver.hear(signal(ship)) is Verdict.RECEIVED


def test_a_group_call_is_for_the_members_wherever_they_are():
    assert prints(station(IRIDIUM, -50, 100, groups=frozenset({7})), "9:1:02:00007:11:00")
    assert not prints(station(IRIDIUM), "9:1:02:00007:11:00")


def test_nothing_is_heard_when_off_or_beyond_coverage():
    for ship, why in [(station(is_on=False), Verdict.OFF), (station(lat=85), Verdict.NO_SATELLITE)]:
        assert judge_reception(ship, signal(ship, "9:3:00:00:11:00")) is why


@dataclass
class Entry:
    priority: Priority = Priority.SAFETY
    received_at: datetime = NOW
    read_at: datetime | None = NOW
    acknowledged_at: datetime | None = None
    is_tagged: bool = False


def test_the_log_forces_printing_for_urgency_and_distress():
    assert [bridge.routeing(each) for each in Priority] == ["Mem", "Mem", "Prn+Mem", "Prn+Mem"]


def test_the_store_keeps_500_overwrites_the_oldest_and_spares_a_tagged_quarter():
    store = [Entry(received_at=NOW + timedelta(minutes=n), is_tagged=n < 124) for n in range(502)]
    assert (bridge.messages_to_overwrite(store[:500]), bridge.messages_to_overwrite(store)) == (
        [],
        store[124:126],
    )
    bridge.check_room_to_tag(store)
    store[200].is_tagged = True
    with pytest.raises(Refused):
        bridge.check_room_to_tag(store)


@pytest.mark.parametrize("priority", [Priority.DISTRESS, Priority.URGENCY])
def test_the_store_overwrites_an_alarm_only_once_it_has_been_reset(priority):
    store = [Entry(received_at=NOW + timedelta(minutes=n)) for n in range(501)]
    store[0].priority = priority
    assert bridge.messages_to_overwrite(store) == [store[1]]
    store[0].acknowledged_at = NOW
    assert bridge.messages_to_overwrite(store) == [store[0]]


def test_a_store_full_of_alarms_still_takes_the_next_message():
    assert (
        bridge.messages_to_overwrite([*(Entry(Priority.DISTRESS) for _ in range(500)), Entry()])
        == []
    )


def test_the_display_has_40_columns_and_keeps_words_whole():
    words = "DERELICT " * 20 + "36-24.00N"
    lines = text.as_printed(words).splitlines()
    assert (max(map(len, lines)) <= 40, " ".join(lines[:-1])) == (True, words)


def test_distress_and_urgency_sound_until_reset_by_hand():
    store = [Entry(each) for each in Priority]
    assert [each.priority for each in bridge.ringing_messages(store)] == [
        Priority.DISTRESS,
        Priority.URGENCY,
    ]
    assert bridge.ringing_messages([replace(each, acknowledged_at=NOW) for each in store]) == []


def test_distress_and_urgency_have_their_own_alarm_tones():
    assert bridge.tone(Priority.DISTRESS) == bridge.Tone(2200, 1300, 250)
    assert bridge.tone(Priority.URGENCY) == bridge.Tone(2200, 0, 250)
    assert bridge.tone(Priority.URGENCY, is_acknowledgement=True).milliseconds == 500


@pytest.mark.parametrize(
    ("ship", "store", "others", "minutes", "number"),
    [
        (station(), [Entry(Priority.URGENCY)], {}, None, 3122),
        (station(), [Entry(read_at=None)], {}, None, 3123),
        (station(), [], {"silent_since": NOW}, 1, 3116),
        (station(fix=Fix(None, NOW)), [], {}, 10, 3016),
        (station(fix=Fix(Position(0, 0), NOW, True)), [], {}, 241, 3013),
        (station(), [], {"paper_low_since": NOW}, None, 3079),
    ],
)
def test_each_bridge_alert_comes_at_its_time(ship, store, others, minutes, number):
    (alert,) = bridge.alerts(ship, store, NOW + timedelta(minutes=minutes or 0), **others)
    assert (alert.number, alert.is_warning) == (number, number == 3122)
    if minutes:
        assert bridge.alerts(ship, store, NOW + timedelta(minutes=minutes - 1), **others) == []


# Places where the rules have edges: NAVAREA limits, 180°, the poles, the ends of coverage.
LATS = st.sampled_from([-90, -45, 0, 7, 10, 20.5, 36, 55, 67, 76, 85, 90]) | st.floats(-90, 90)
LONS = st.sampled_from([-180, -76, -64, -35, -31, 75, 118, 135, 179.5, 180]) | st.floats(-180, 180)
POSITIONS = st.builds(Position, LATS, LONS)
TIMES = st.sampled_from([0, 1, 12, 13, 70]).map(lambda hours: NOW - timedelta(hours=hours))
STATIONS = st.builds(
    Station,
    equipment=st.sampled_from(Equipment),
    track=st.builds(Track, POSITIONS)
    | st.builds(
        Track,
        st.builds(Position, st.floats(-85, 85), LONS),
        *(st.integers(-4, 4), st.integers(-4, 4), st.floats(0, 25), TIMES),
    ),
    fix=st.none() | st.builds(Fix, st.none() | POSITIONS, TIMES),
    is_on=st.sampled_from([True, True, True, False]),
    is_busy=st.booleans(),
    region=st.none() | st.sampled_from(OceanRegion),
    areas=st.frozensets(st.sampled_from([4, 11])),
    coastal_areas=st.frozensets(st.sampled_from(["04C", "11K"])),
    rejected_subjects=st.sampled_from(["", "C", "AC"]),
    groups=st.frozensets(st.sampled_from([1, 2])),
)
ADDRESSES = [
    *("00:00", "02:00001", "13:04CA", "13:04CC", "31:04", "31:11", "31:12", "14:85N010E999"),
    *("24:20N180E500", "24:36N064W999", "04:10N170E57020", "04:67N120W23360"),
]
CHANNELS = [(Service.SAFETYNET, region) for region in OceanRegion] + [
    (s, None) for s in list(Service)[1:]
]


@settings(max_examples=40)
@given(st.lists(STATIONS, min_size=10, max_size=12), st.booleans())
def test_the_fleets_fast_path_agrees_with_the_single_terminal(stations, is_whole):
    # Half of them replace others, as when a crew changes its settings.
    ships = Fleet().with_stations(enumerate(stations[::-2])).with_stations(enumerate(stations))
    known = np.arange(len(stations)) % 3 == 0
    for address in ADDRESSES:
        for service, region in CHANNELS:
            sent = Signal(
                service, region, "A", read_header(f"2:{address}:01:00"), 1, "", NOW, is_whole
            )
            singly = [
                judge_reception(each, sent, is_known=known[n]) for n, each in enumerate(stations)
            ]
            assert ships.judge(sent, known).tolist() == singly
