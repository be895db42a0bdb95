"""Steady sending and cancelling over HTTP, and the verdict of the on-air log on it."""

import random
import threading
import time
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import count
from typing import Any

from django.utils import timezone

from benchmarks.provider import relay
from benchmarks.stack import call, wait_for
from portal.clock import clock
from portal.clock.models import ClockSetting
from portal.dispatch.models import Delivery
from portal.simulator.models import Airing

SPEED = 120  # so that the channels can carry it all, and echoes come within the run
PATH = "/api/v1/broadcasts"


@dataclass
class Sent:
    """What the sender was told, which the log is compared with."""

    expected: Counter[tuple[str, str, int]]  # airings, by service, region and sequence number
    is_cancelled: bool = False
    confirmed_at: datetime | None = None


@dataclass
class Load:
    ports: list[int]
    authorization: str
    seed: int
    pause_seconds: float  # of each sender, between messages
    sent: dict[str, Sent] = field(default_factory=dict)
    stopping: threading.Event = field(default_factory=threading.Event)

    def __post_init__(self) -> None:
        clock.run(SPEED, timedelta(hours=2))
        self.setting = ClockSetting.objects.get()
        self.numbers = count()
        self.threads = [threading.Thread(target=self._run, daemon=True) for _ in range(3)]
        for thread in self.threads:
            thread.start()

    def now(self) -> datetime:
        """The broadcast clock, worked out here, since the database may be down."""
        return self.setting.shown + (timezone.now() - self.setting.set_at) * SPEED

    @property
    def transmissions(self) -> int:
        return sum(
            each.expected.total() for each in list(self.sent.values()) if not each.is_cancelled
        )

    def _until_answered(
        self, path: str, body: object = None, key: str = "", port: int | None = None
    ) -> Any:
        """As a careful client would: again under the same key, at whichever process answers."""

        def attempt() -> Any:
            headers = {"Authorization": self.authorization, "Idempotency_Key": key}
            status, answer = call(port or random.choice(self.ports), path, body, **headers)
            if 400 <= status < 500:
                raise RuntimeError(f"{path} was refused: {answer}")
            return answer if 200 <= status < 300 else None

        return wait_for(attempt, every=0.2)

    def send(self, body: dict[str, Any], port: int | None = None) -> str:
        answer = self._until_answered(PATH, body, key=body["text"][:40], port=port)
        airings = {
            (each["service"], each["region"] or "", each["sequence_number"]): 1 + body["echo"]
            for each in answer["deliveries"]
        }
        self.sent[body["text"]] = Sent(Counter(airings))
        return str(answer["id"])

    def _run(self) -> None:
        while not self.stopping.wait(self.pause_seconds):
            number = next(self.numbers)
            chance = random.Random(f"{self.seed} {number}")
            # One that is to be cancelled is long, so that its cancel meets it in a queue.
            is_cancelled = chance.random() < 0.2
            text = f"MESSAGE {number}." + " LONG." * 150 * is_cancelled
            areas = {"kind": "global", "areas": [11, *chance.sample(range(1, 11), 3)]}
            traffic = {"type": "urgency_safety", "text": text, "area": areas, "echo": 1}
            traffic["priority"] = chance.choice(["safety", "urgency"])
            pk = self.send(relay(text) if chance.random() < 0.2 else traffic)
            if is_cancelled:
                time.sleep(chance.random() * 0.3)
                self._cancel(pk, self.sent[text])

    def _cancel(self, pk: str, sent: Sent) -> None:
        sent.is_cancelled = True
        wait_for(lambda: self._until_answered(f"{PATH}/{pk}/cancel", {})["cancel_confirmed"])
        sent.confirmed_at = self.now()

    def stop(self) -> None:
        if not all(thread.is_alive() for thread in self.threads):
            raise RuntimeError("A sender has died.")
        self.stopping.set()
        for thread in self.threads:
            thread.join()

    def verdict(self) -> dict[str, int]:
        aired: dict[str, Counter[tuple[str, str, int]]] = {text: Counter() for text in self.sent}
        found = dict.fromkeys(["on air", "lost", "twice", "after its cancel"], 0)
        columns = ("text", "on_air_at", "channel__service", "channel__region", "sequence_number")
        # The pages' time comes before the sender's, which counts in case the portal kept none.
        recalled_at = dict(Delivery.objects.values_list("pk", "recalled_at"))
        log = Airing.objects.on_air().values_list("delivery_id", *columns)
        for delivery, text, at, service, region, number in log:
            assert at
            aired[text][service, region, number] += 1
            found["on air"] += 1
            limits = (recalled_at[delivery], self.sent[text].confirmed_at)
            found["after its cancel"] += any(at > limit for limit in limits if limit)
        for text, sent in self.sent.items():
            found["twice"] += (aired[text] - sent.expected).total()
            found["lost"] += 0 if sent.is_cancelled else (sent.expected - aired[text]).total()
        return found
