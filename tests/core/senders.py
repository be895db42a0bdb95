"""Providers as `egc_core` sees them, and a short way to plan for one."""

from datetime import time

import egc_core
from egc_core import OceanRegion, Sender, Service
from egc_core.geography import geometry
from egc_core.rules.message_types import Role
from egc_core.rules.sender import AreaKind, NamedArea
from egc_core.rules.timetable import Slot
from tests.support import NOW

ALL = tuple(Service)
SCHEDULE = (Slot(time(10), (OceanRegion.AOR_W,)), Slot(time(22), (OceanRegion.AOR_W,)))
LUZON = NamedArea(AreaKind.COASTAL, "11K", "Luzon Strait", geometry.box(18, 118, 4, 5), 11)
BANKS = NamedArea(AreaKind.FIXED, "BANKS", "Grand Banks", geometry.box(42.3, -56.5, 6, 9))


def sender(role, *areas, **fields):
    return Sender("The provider", frozenset([role]), areas=areas, **{"services": ALL} | fields)


def navarea(number):
    return NamedArea.whole(AreaKind.NAVAREA, number)


NAV4 = sender(Role.NAVAREA_COORDINATOR, navarea(4), BANKS, schedule=SCHEDULE)
NAV11 = sender(Role.NAVAREA_COORDINATOR, navarea(11), LUZON)
MET4 = sender(Role.METAREA_COORDINATOR, NamedArea.whole(AreaKind.METAREA, 4), schedule=SCHEDULE)
RCC = sender(Role.RCC)


def plan(request, by=NAV4):
    return egc_core.plan(request, by, NOW)


def headers(planned):
    assert not planned.errors, planned.errors
    return [f"{each.service} {each.header}" for each in planned.deliveries]
