"""Steady sending and cancelling through the API, with a record of what the senders were told."""

import random
import threading
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import count
from typing import Any

from benchmarks.provider import relay
from benchmarks.stack import call, wait_for
from egc_core import Priority
from portal.simulator import clock
from portal.simulator.models import ClockSetting

# The portal's clock runs this fast, so that echoes come soon and sequence numbers are free again.
SPEED = 1200
SENDERS = 3
PATH = "/api/v1/broadcasts"
LONGEST_OUTAGE_SECONDS = 600


@dataclass(slots=True)
class Sent:
    """All times are real, as the broadcaster's are."""

    transmissions: int
    accepted_at: datetime
    due_at: datetime
    c1: int
    echoes: int
    cancel_asked_at: datetime | None = None
    cancel_confirmed_at: datetime | None = None


@dataclass
class Load:
    ports: list[int]
    authorization: str
    seed: int
    rate: float  # transmissions a second
    sent: dict[str, Sent] = field(default_factory=dict)  # by the message's id
    transmissions: int = 0  # of the messages that were not cancelled
    suspensions: list[tuple[datetime, datetime]] = field(default_factory=list)

    def __post_init__(self) -> None:
        clock.run(SPEED, timedelta(days=1))
        self._setting, self._numbers = ClockSetting.objects.get(), count()
        self._stopping, self._threads = threading.Event(), list[threading.Thread]()

    def start(self) -> None:
        self._stopping.clear()
        self._threads = [threading.Thread(target=self._run, daemon=True) for _ in range(SENDERS)]
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        if not all(thread.is_alive() for thread in self._threads):
            raise RuntimeError("A sender has died.")
        self._stopping.set()
        for thread in self._threads:
            thread.join()

    def now(self) -> datetime:
        """The portal's clock, worked out here, since its database may be down."""
        return self._setting.shown + (datetime.now(UTC) - self._setting.set_at) * SPEED

    def real_time(self, shown: datetime) -> datetime:
        """When the portal's clock showed this."""
        return self._setting.set_at + (shown - self._setting.shown) / SPEED

    def _until_answered(self, path: str, body: Any = None, port: int | None = None) -> Any:
        """As a careful client would: again under the same key, at whichever process answers."""
        key = (body or {}).get("text", "")[:40]

        def attempt() -> Any:
            to = port or random.choice(self.ports)
            status, answer = call(
                to, path, body, Authorization=self.authorization, Idempotency_Key=key
            )
            if 400 <= status < 500 and not (status == 403 and self.suspensions):
                raise RuntimeError(f"{path} was refused: {answer}")
            return answer if 200 <= status < 300 else None

        return wait_for(attempt, LONGEST_OUTAGE_SECONDS, every=0.2)

    def send(self, body: dict[str, Any], port: int | None = None) -> str:
        answer = self._until_answered(PATH, body, port)
        transmissions = len(answer["deliveries"]) * (1 + body["echo"])
        self.sent[answer["id"]] = Sent(
            transmissions,
            accepted_at=datetime.now(UTC),
            due_at=self.real_time(datetime.fromisoformat(body.get("start", answer["accepted_at"]))),
            c1=Priority(answer["priority"]).c1,
            echoes=body["echo"],
        )
        self.transmissions += transmissions
        return str(answer["id"])

    def send_relay(self, port: int | None = None, **fields: object) -> str:
        return self.send(relay(f"RELAY {next(self._numbers)}.") | fields, port)

    def send_traffic(self, **fields: object) -> str:
        number = next(self._numbers)
        chance = random.Random(f"{self.seed} {number}")
        # At a high rate most messages are wider, or accepting them would take all the processors.
        is_wide = self.rate > 100 and chance.random() < 0.8
        others = chance.sample([n for n in range(1, 17) if n != 11], 15 if is_wide else 2)
        usual = {
            "type": "urgency_safety",
            "text": f"MESSAGE {number}.",
            "priority": chance.choice(["safety", "urgency"]),
            "area": {"kind": "global", "areas": [11, *others]},
            "echo": 2 if is_wide else 1,
        }
        return self.send(usual | fields)

    def cancel(self, pk: str) -> None:
        (sent := self.sent[pk]).cancel_asked_at = datetime.now(UTC)
        self.transmissions -= sent.transmissions
        wait_for(
            lambda: self._until_answered(f"{PATH}/{pk}/cancel", {})["cancel_confirmed"],
            LONGEST_OUTAGE_SECONDS,
        )
        sent.cancel_confirmed_at = datetime.now(UTC)

    def acknowledge_alarms(self) -> None:
        for alarm in self._until_answered("/api/v1/alarms?open=true")["results"]:
            self._until_answered(f"/api/v1/alarms/{alarm['id']}/acknowledge", {})

    def has_reached(self, pk: str, time_field: str, port: int | None = None) -> bool:
        """Whether every transmission of a message has this time, by the portal's word."""
        deliveries = self._until_answered(f"{PATH}/{pk}", port=port)["deliveries"]
        return all(row[time_field] for each in deliveries for row in each["transmissions"])

    def _run(self) -> None:
        next_at = time.monotonic()
        while not self._stopping.wait(max(next_at - time.monotonic(), 0)):
            began, chance = time.monotonic(), random.Random(f"{self.seed} {next(self._numbers)}")
            pk = self.send_relay() if chance.random() < 0.2 else self.send_traffic()
            next_at = began + SENDERS * self.sent[pk].transmissions / self.rate
            # A cancel takes a call for each delivery, so few of the widest messages get one.
            if chance.random() < (0.2 if self.sent[pk].transmissions < 50 else 0.01):
                time.sleep(chance.random() * 0.3)
                self.cancel(pk)
