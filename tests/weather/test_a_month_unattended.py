"""Thirty days of a weather office, through `feed` and `serve` to a station on loopback."""

import os
import re
import subprocess
import sys
from collections import Counter
from contextlib import ExitStack
from datetime import timedelta
from pathlib import Path

import pytest
from django.db.models import Min

from benchmarks.loopback_station import running_station
from benchmarks.stack import call
from portal.accounts.models import ApiToken
from portal.alarms.models import Alarm
from portal.broadcasts.in_force import lifecycle
from portal.dispatch.models import Delivery, Transmission
from portal.incoming.models import ReceivedBulletin
from tests import support
from tests.support import wait_for
from tests.weather import switch

pytestmark = pytest.mark.either_database

CYCLONE = "TROPICAL CYCLONE WARNING.\nCENTRE 18S 175E. MAX WINDS 80 KT."
CORRECTED_WHILE_WAITING, CORRECTED_ON_AIR, DOUBLED = {3, 21, 44}, {8, 50}, {1, 17, 30, 58}
LATE, MISSING, CYCLONE_SLOTS = 12, 26, range(36, 40)
FEED_KILLED, PORTAL_KILLED = {5, 21, 47}, {15, 44}


def texts():
    """Real ones where they are at hand, with their dates left to be filled in."""
    if not (reference := os.environ.get("EGC_REFERENCE")):
        return [switch.FORECAST], CYCLONE
    names = ("fqps01-nffn.txt", "fqps01-nffn-2026-10-28.txt", "al102017.fstadv.004.txt")
    *forecasts, advisory = (Path(reference, "corpus/weather", name).read_text() for name in names)
    forecasts = [re.sub(r"(OCT )?\d{6} ?UTC", "{at}", t.split("\n", 1)[1]) for t in forecasts]
    advisory = re.sub(r"\d{4} UTC MON AUG 28 2017|\d\d/\d{4}Z", "{at}", advisory.split("\n", 2)[2])
    return [each.replace("UNTIL {at}", "UNTIL {end}") for each in forecasts], advisory


class Installation:
    def __init__(self, office, clock, folder, station, stack):
        self.clock, self.folder, self.stack, self.files = clock, folder, stack, 0
        self.port, self.processes = support.free_port(), {}
        self.environment = support.environment_for_this_database(EGC_SAFETYNET_GATEWAY=station.url)
        token, url = ApiToken.objects.issue(office.user, "feed"), f"http://127.0.0.1:{self.port}"
        self.commands = {
            "portal": ["serve", "--port", str(self.port)],
            "feed": ["feed", str(folder), "--url", url, "--token", token],
        }
        for name in self.commands:
            self.start(name)
        wait_for(lambda: call(self.port, "/healthz")[0] == 200, every=0.2)

    def start(self, name):
        command = [sys.executable, "-m", "portal", *self.commands[name]]
        started = support.running(command, env=self.environment, stdout=subprocess.DEVNULL)
        self.processes[name] = self.stack.enter_context(started)

    def write(self, heading, text, kill=None):
        """A kill comes as soon as the portal has stored it, which may be before it has answered."""
        self.files += 1
        stored = ReceivedBulletin.objects.count()
        form = switch.FRAMED[self.files % len(switch.FRAMED)]
        (unfinished := self.folder / "next.tmp").write_bytes(form(heading, text))
        unfinished.rename(self.folder / f"NFFN{self.files:08}.a")
        if kill:
            wait_for(lambda: ReceivedBulletin.objects.count() > stored, every=0.001)
            self.processes[kill].kill()
            self.processes[kill].wait()
            self.start(kill)
        wait_for(lambda: not any(self.folder.iterdir()))

    def run_until(self, moment):
        """The clock stops at each transmission, until the station has it."""
        waiting = Transmission.objects.filter(state__in=Transmission.OPEN)
        while (due := waiting.aggregate(at=Min("due_at"))["at"]) and due <= moment:
            self.jump_to(max(due, self.clock.now))
            wait_for(lambda: not waiting.filter(due_at__lte=self.clock.now).exists())
        self.jump_to(moment)

    def jump_to(self, moment):
        """What takes the portal a moment must be done first, or it would seem to take hours."""
        lifecycle.update_all()
        wait_for(lambda: not Delivery.objects.filter(recall_due_at__isnull=False).exists())
        self.clock.set(moment)


def test_each_right_version_airs_once_and_every_alarm_is_true(
    transactional_db, office, clock, tmp_path
):
    office.product(due=["07:45", "19:45"])
    office.product("WTPS11_NFFN", type="cyclone_warning", replaces=True)
    (forecasts, advisory), right, warnings = texts(), [], []
    missing = Alarm.objects.open().filter(kind="bulletin_missing")
    first_slot = clock.now.replace(hour=8)
    with running_station() as station, ExitStack() as stack:
        site = Installation(office, clock, tmp_path, station, stack)
        for number in range(60):
            slot = first_slot + number * timedelta(hours=12)
            issued = slot - timedelta(hours=1)
            dates = {"at": f"{issued:%b %d%H%M} UTC", "end": f"{slot + timedelta(1):%b %d%H%M} UTC"}
            heading = f"FQPS01 NFFN {issued:%d%H%M}"
            text = forecasts[number % len(forecasts)].format(**dates)
            site.run_until(slot + timedelta(minutes=36) if number in (LATE, MISSING) else issued)
            if number in (LATE, MISSING):
                wait_for(missing.exists)
            if number == MISSING:
                continue
            kill = (
                "feed" if number in FEED_KILLED else "portal" if number in PORTAL_KILLED else None
            )
            site.write(heading, text, kill)
            wait_for(lambda: not missing.exists())
            if number in DOUBLED:
                site.write(heading, text)
            if number in CORRECTED_WHILE_WAITING:
                site.write(heading := f"{heading} CCA", f"{text}\nCORRECTED.")
            right.append(heading)
            site.run_until(max(slot, clock.now))
            if number in CORRECTED_ON_AIR:
                site.write(f"{heading} CCA", f"{text}\nCORRECTED.")
                right.append(f"{heading} CCA")
            if number in CYCLONE_SLOTS:
                warnings.append(f"WTPS11 NFFN {slot:%d%H%M}")
                site.write(warnings[-1], "PAN PAN\n" + advisory.format(**dates))
        site.run_until(clock.now + timedelta(hours=2))

    heard = [(m.lines[0].strip(), m.command.split()[1]) for m in station.stored for _ in m.airs_at]
    # Each goes once on each satellite. At urgency it also has an echo, and goes at the next slot.
    for kind, headings, times in (("FQ", right, 1), ("WT", warnings, 3)):
        counts = Counter(each for each in heard if each[0].startswith(kind))
        assert list(dict.fromkeys(heading for heading, _ in counts)) == headings
        assert set(counts.values()) == {times}
    raised = Alarm.objects.raised().exclude(kind="nobody_to_call")
    assert [each.summary for each in raised.order_by("pk")] == [
        "FQPS01 NFFN was due at 16 Mar 07:45 UTC, and has not come.",
        "FQPS01 NFFN was due at 23 Mar 07:45 UTC, and has not come.",
    ]
