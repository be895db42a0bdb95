"""Decide whether one ship's terminal accepts a signal, and if it does not, why.

The rules are in the International SafetyNET Services Manual, 12. The simulator and the portal call
this to explain what happened on one ship. `fleet` has the same rules for many ships.
"""

from enum import IntEnum

from egc_core.geography import geometry, navareas
from egc_core.geography.positions import Position
from egc_core.rules.addresses import Address, AllShips, CoastalArea, GroupCall, WholeArea
from egc_core.terminal.signals import Signal
from egc_core.terminal.stations import MANDATORY_SUBJECTS, Station


class Verdict(IntEnum):
    """What happened to a signal on one ship.

    The numbers are stored in the database, so they must not change. A higher number means that the
    signal came nearer to being received.
    """

    NOT_FOR_IT = 0
    OFF = 1
    NO_SATELLITE = 2
    OTHER_SATELLITE = 3
    BUSY = 4
    WRONG_POSITION = 5
    SUBJECT_REJECTED = 6
    GARBLED = 7
    REPEAT = 8
    RECEIVED = 9

    @property
    def label(self) -> str:
        return {
            Verdict.NOT_FOR_IT: "It was not for this ship",
            Verdict.OFF: "Its terminal was off",
            Verdict.NO_SATELLITE: "It was outside the satellite's coverage",
            Verdict.OTHER_SATELLITE: "It was tuned to another satellite",
            Verdict.BUSY: "Its terminal was busy",
            Verdict.WRONG_POSITION: "Its terminal had an old or wrong position",
            Verdict.SUBJECT_REJECTED: "It rejects this subject",
            Verdict.GARBLED: "It received it with errors",
            Verdict.REPEAT: "It had it already",
            Verdict.RECEIVED: "Received",
        }[self]


def is_addressed(station: Station, address: Address, position: Position | None) -> bool:
    """Whether an address includes a station, if that station is at the given position."""
    match address:
        case AllShips():
            return True
        case GroupCall(number):
            return number in station.groups
        case CoastalArea():
            return address.c3[:3] in station.coastal_areas
        case WholeArea(number):
            is_wide = station.equipment.takes_nearby_areas
            area = navareas.with_margin(number) if is_wide else navareas.outline(number)
            is_inside = position and geometry.contains_point(area, position.lat, position.lon)
            return number in station.areas or bool(is_inside)
        case _:
            return bool(position and address.contains(position.lat, position.lon))


def judge_reception(station: Station, signal: Signal, *, is_known: bool = False) -> Verdict:
    """The first reason why a station does not print a signal, or else `Verdict.RECEIVED`.

    `is_known` means that it has already received this message without errors.
    """
    address, now = signal.header.address, signal.at
    takes_everything = station.takes_everything(now)
    is_selected = takes_everything or is_addressed(station, address, station.known_position(now))
    is_concerned = is_selected or is_addressed(station, address, station.track.position(now))
    subject = address.subject if isinstance(address, CoastalArea) else "A"
    rejects = subject in station.rejected_subjects and subject not in MANDATORY_SUBJECTS
    tests = {
        Verdict.NOT_FOR_IT: station.equipment.service is not signal.service or not is_concerned,
        Verdict.OFF: not station.is_on,
        Verdict.NO_SATELLITE: not station.is_covered(now),
        Verdict.OTHER_SATELLITE: station.tuned_to(now) is not signal.region,
        Verdict.BUSY: station.is_busy and station.equipment.misses_when_busy,
        Verdict.WRONG_POSITION: not is_selected,
        Verdict.SUBJECT_REJECTED: rejects and not takes_everything,
        Verdict.REPEAT: is_known,
        Verdict.GARBLED: not signal.is_whole,
    }
    return next((verdict for verdict, applies in tests.items() if applies), Verdict.RECEIVED)
