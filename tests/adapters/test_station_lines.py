"""The sessions that are kept with a station, and how an account's few are shared out."""

import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from subprocess import PIPE
from uuid import uuid4

import pytest

from egc_core import Service
from portal.adapters import station_lines
from portal.adapters.station_lines import Lines, Need, NoPlaceError
from portal.broadcasts.submission import submit
from portal.dispatch import claims, direct, handover
from portal.dispatch.gateways import gateway_for
from portal.dispatch.models import Delivery
from tests.adapters.test_station_session import hand_over
from tests.support import BERMUDA, once, relay, running, states, wait_for

# Another process that has the three places of an account, and takes no notice of anyone.
FROZEN = """
import fcntl, sys
file = open(sys.argv[1], "r+")
fcntl.lockf(file, fcntl.LOCK_EX, 3, int(sys.argv[2]))
print(flush=True)
sys.stdin.read()
"""
WAITING = FROZEN.replace("LOCK_EX, 3", "LOCK_SH, 1")


@contextmanager
def another_process(script, file, byte):
    with running([sys.executable, "-c", script, file, str(byte)], stdin=PIPE, stdout=PIPE) as other:
        other.stdout.readline()
        yield


@pytest.mark.parametrize("echoes", [False, True])
def test_one_login_serves_for_many(station, echoes):
    station.echoes = station.splits = echoes
    assert [hand_over().reference for _ in range(3)] == ["123456", "123457", "123458"]
    assert station.logins == ["office"]


@pytest.mark.parametrize("ending", ["time-out", "dropped", "too many", "at the command"])
def test_a_session_that_the_station_has_ended_costs_only_a_login(station, ending):
    station.idle_seconds = 0.2 if ending == "time-out" else 120
    hand_over()
    if ending == "too many":
        station.most_commands = 1
    elif ending == "at the command":
        station.hangs_up_at, station.hangs_up_if = "command", lambda: len(station.logins) == 1
    else:
        station.drop_sessions(idle_for=0 if ending == "dropped" else 1000)
        wait_for(lambda: not station.sessions)
        station.idle_seconds = 120
    assert (hand_over().reference, len(station.logins), len(station.stored)) == ("123457", 2, 2)


def test_an_idle_session_is_closed(station, monkeypatch):
    monkeypatch.setattr(station_lines, "KEPT_SECONDS", 0.05)
    hand_over()
    wait_for(lambda: not station.sessions)


@pytest.mark.parametrize("sessions", [1, 2])
def test_one_place_is_left_for_distress(settings, sessions):
    settings.EGC_LES_SESSIONS, lines = sessions, Lines(uuid4().hex)
    with ExitStack() as taken:
        for _ in range(sessions):
            taken.enter_context(lines.line(Need.MESSAGE, 0))
        with pytest.raises(NoPlaceError):
            taken.enter_context(lines.line(Need.PRESSING, 0.05))
        taken.enter_context(lines.line(Need.DISTRESS, 0))
        with pytest.raises(NoPlaceError):
            taken.enter_context(lines.line(Need.DISTRESS, 0.05))


def test_distress_gets_the_next_place_that_is_free(settings):
    settings.EGC_LES_SESSIONS, lines, order = 1, Lines(uuid4().hex), []

    def take(need):
        with lines.line(need, 60):
            order.append(need)

    threads = [threading.Thread(target=take, args=[n]) for n in (Need.MESSAGE, Need.DISTRESS)]
    with lines.line(Need.DISTRESS, 0):
        with lines.line(Need.MESSAGE, 0):
            for thread in threads:
                thread.start()
            wait_for(lambda: lines._waiting.total() == 2)
        for thread in threads:
            thread.join()
    assert order == [Need.DISTRESS, Need.MESSAGE]


def test_another_process_counts_but_cannot_stop_distress(settings, monkeypatch):
    monkeypatch.setattr(station_lines, "DISTRESS_HEEDS_OTHERS_SECONDS", 0.1)
    lines = Lines(name := uuid4().hex)
    file = settings.EGC_DATA_DIR / "station-sessions" / name
    with another_process(FROZEN, file, station_lines._FIRST_PLACE):
        with pytest.raises(NoPlaceError), lines.line(Need.MESSAGE, 0.2):
            pass
        with lines.line(Need.DISTRESS, 60) as line:
            assert line.place == 0
    with lines.line(Need.MESSAGE, 0) as line:  # Its death has freed them.
        assert line.place == 1


def test_an_idle_session_is_given_up_to_another_process(station, settings, monkeypatch):
    monkeypatch.setattr(station_lines, "KEPT_SECONDS", 1000)
    hand_over()
    key = gateway_for("safetynet")._account(None).key
    time.sleep(0.1)
    assert station.sessions
    with another_process(
        WAITING, settings.EGC_DATA_DIR / "station-sessions" / key, int(Need.MESSAGE)
    ):
        wait_for(lambda: not station.sessions)


def test_a_broadcast_is_left_to_the_process_that_is_sending_it(station, navarea4, rcc):
    for text in "AB":
        submit(navarea4, once(text=text, services=(Service.SAFETYNET,)))
    sent = submit(rcc, relay(echo=0, services=(Service.SAFETYNET,)))
    claims.claim("safetynet", distress=False, at_most=1)
    Delivery.objects.exclude(held_until=None).update(held_by="another")
    for distress in (False, True):
        handover.hand_over_due("safetynet", distress=distress)
    assert len(station.stored) == len(states(sent))


def test_distress_goes_from_the_process_that_accepted_it(transactional_db, station, rcc):
    with direct.enabled():
        sent = submit(rcc, relay(echo=0, area=BERMUDA, services=(Service.SAFETYNET,)))
    assert (states(sent), len(station.stored)) == (["handed_over"] * 2, 2)
