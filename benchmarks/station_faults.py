"""`make faults ARGS=--station`: break the station under load, and judge by its own store.

A station cannot tell a second copy from a new message. So here a double is no failure, provided
that a lost reply or a killed portal explains it. The run says how often that happened.
"""

import random
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from django.conf import settings

from benchmarks.loopback_station import Station, Stored
from benchmarks.stack import wait_for
from benchmarks.station_office import Office, running_office

HOLDS_SECONDS = 3  # before a message is on air, and again before its echo
CANCELLED_SHARE = 0.25
KILL = "The portal is killed"


@dataclass
class Sent:
    id: str
    is_distress: bool
    regions: int
    is_cancelled: bool
    cancel_result: str = ""
    confirmed_at: float | None = None


@contextmanager
def changed(station: Station, habits: dict[str, Any]) -> Iterator[None]:
    before = {name: getattr(station, name) for name in habits}
    vars(station).update(habits)
    try:
        yield
    finally:
        vars(station).update(before)


class Run:
    def __init__(self, office: Office, seed: int) -> None:
        self.office, self.station, self.dice = office, office.station, random.Random(seed)
        self.sent: dict[str, Sent] = {}
        self.kills = 0

    def faults(self) -> dict[str, dict[str, Any]]:
        def hangs_up(moment: str) -> dict[str, Any]:
            return {"hangs_up_at": moment, "hangs_up_if": lambda: self.dice.random() < 0.4}

        return {
            "No fault": {},
            "Replies are lost": hangs_up("submit"),
            "The line drops at a command": hangs_up("command"),
            "The line drops in a text": hangs_up("text"),
            "Idle sessions time out": {"idle_seconds": 0.2},
            "Too many commands": {"most_commands": 2},
            "The store is full": {"reply_to_text": "Messagestore full"},
            "There is no delete": {"lacks": ("delete",)},
            "Replies are lost, and there is no scan": hangs_up("submit") | {"lacks": ("scan",)},
            KILL: {},
        }

    def cause(self, name: str, habits: dict[str, Any], messages: int) -> None:
        with changed(self.station, habits):
            for _ in range(messages):
                self.send()
                time.sleep(0.25)
            if name == KILL:
                self.send()
                time.sleep(self.dice.uniform(0, 0.05))
                self.office.stack.kill("web")
                self.office.stack.start("web")
                self.office.wait_until_it_answers()
                self.kills += 1
        print(f"{name}: done, at {len(self.station.stored):,} stored", flush=True)

    def send(self) -> None:
        text = f"OBJECT {len(self.sent)} ADRIFT IN 30-00.000N 060-00.000W."
        is_distress = len(self.sent) % 3 == 0
        is_cancelled = self.dice.random() < CANCELLED_SHARE
        # An echo that the portal makes comes after the run, so only a cancelled message has one.
        send = self.office.relay if is_distress else self.office.warn
        answer = send(text, echo=int(is_cancelled))
        self.sent[text] = sent = Sent(
            answer["id"], is_distress, len(answer["deliveries"]), is_cancelled
        )
        if is_cancelled:
            time.sleep(self.dice.uniform(0, 0.4))
            self.ask_to_cancel(sent)

    def ask_to_cancel(self, sent: Sent) -> bool:
        """Whether the answer is final."""
        answer = self.office.api(f"/{sent.id}/cancel", {})
        sent.cancel_result = str(answer["cancel_result"])
        if answer["cancel_confirmed"]:
            sent.confirmed_at = sent.confirmed_at or time.time()
        return sent.cancel_result != "unconfirmed"

    def settle(self) -> None:
        from portal.dispatch.models import Transmission

        # A killed portal's lease on a station's transmission lasts for over two minutes.
        wait_for(lambda: not Transmission.objects.filter(state__in=Transmission.OPEN), 200, 0.5)
        for sent in self.sent.values():
            if sent.cancel_result == "unconfirmed":
                wait_for(lambda: self.ask_to_cancel(sent), 200, 0.5)  # noqa: B023

    def judge(self) -> bool:
        """Whatever the station still holds counts as going on air."""
        copies: dict[str, dict[str, list[Stored]]] = defaultdict(lambda: defaultdict(list))
        for each in self.station.stored:
            text = next(line for line in each.lines if line in self.sent)
            copies[text][each.command.split()[1]].append(each)
        wrong = Counter({"lost": 0, "on air after a confirmed cancel": 0})
        lost_replies, doubles, unexplained = Counter[bool](), Counter[bool](), 0
        for text, sent in self.sent.items():
            wrong["lost"] += 0 if sent.is_cancelled else sent.regions - len(copies[text])
            for same in copies[text].values():
                lost = sum(each.was_reply_lost for each in same)
                lost_replies[sent.is_distress] += lost
                doubles[sent.is_distress] += min(lost, len(same) - 1)
                unexplained += max(len(same) - 1 - lost, 0)
                late = (
                    at for each in same for at in each.airs_at if at > (sent.confirmed_at or at)
                )
                wrong["on air after a confirmed cancel"] += len(list(late))
        sessions = settings.EGC_LES_SESSIONS + 1
        wrong["doubles with no cause"] = max(unexplained - self.kills * sessions, 0)
        for is_distress, name in ((True, "Distress"), (False, "Safety")):
            lost, doubled = lost_replies[is_distress], doubles[is_distress]
            print(f"{name}: {lost} lost replies made {doubled} doubles")
        print(f"{self.kills} kills made {unexplained - wrong['doubles with no cause']} doubles")
        results = Counter(each.cancel_result for each in self.sent.values() if each.is_cancelled)
        print("Cancels:", ", ".join(f"{count} {name}" for name, count in results.items()))
        counts = "; ".join(f"{count} {name}" for name, count in wrong.items())
        stored, most = len(self.station.stored), self.station.most_sessions
        print(f"{stored:,} stored, in at most {most} sessions at once; {counts}")
        return not wrong.total() and lost_replies.total() > 0 and results["confirmed"] > 0


def run_on(database: str, *, is_short: bool, seed: int) -> bool:
    """The short form leaves out the kill, since recovery from that takes over two minutes."""
    habits = {"delay": 0.01, "holds_for": HOLDS_SECONDS, "echo_after": HOLDS_SECONDS}
    with running_office(database, **habits) as office:
        run = Run(office, seed)
        for name, fault in run.faults().items():
            if not (is_short and name == KILL):
                run.cause(name, fault, messages=6 if is_short else 60)
        run.settle()
        return run.judge()
