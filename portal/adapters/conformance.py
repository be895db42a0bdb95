"""Try a gateway's implementation of the HTTP protocol against the guarantees.

`check-gateway` runs these checks, and only on a test system: they send a distress message.
"""

import time
from collections.abc import Callable
from datetime import datetime
from typing import Any
from uuid import UUID, uuid4

from egc_core import Service
from portal.adapters.http_gateway import GatewayClient, TokenRefusedError
from portal.adapters.protocol import Recall, Result, Transmission

TEXT = "TEST OF A GATEWAY. THIS IS NOT A REAL MESSAGE. "
_CIRCLE = "20N118E050"  # All three services cover it.
_LONG_TEXT = TEXT * 40
_BACKLOG = 12


class CheckFailedError(Exception):
    pass


def _require(condition: object, otherwise: str) -> None:
    if not condition:
        raise CheckFailedError(otherwise)


class Checks:
    def __init__(self, url: str, client: GatewayClient, service: Service, wait: float) -> None:
        self.url, self.client, self.service, self.wait = url, client, service, wait
        self.sequence_number = int(time.time()) % 60_000

    def all(self) -> dict[str, Callable[[], None]]:
        """By the promise that each one tests."""
        return {
            "A wrong token is refused": self.wrong_token,
            "What is taken goes on air, and only once": self.goes_once,
            "A report leaves out what the gateway does not hold": self.unknown_id,
            "A bad transmission is refused, and the rest of its batch is taken": self.bad_one,
            "A hand-over that arrives after its recall is refused": self.late_hand_over,
            "Nothing goes on air once its recall is confirmed": self.recall_of_queued,
            "Distress overtakes a backlog": self.distress_first,
        }

    def wrong_token(self) -> None:
        stranger, one = GatewayClient(self.url, f"wrong-{uuid4()}"), self._new()
        calls: dict[str, Callable[[], object]] = {
            "hand-over": lambda: stranger.hand_over([one]),
            "recall": lambda: stranger.recall(self._recall_of(one)),
            "report": lambda: stranger.report([one.transmission_id]),
        }
        for name, call in calls.items():
            try:
                call()
            except TokenRefusedError:
                continue
            raise CheckFailedError(f"A {name} with a wrong token was accepted.")

    def goes_once(self) -> None:
        one = self._new()
        taken_at = self._taken(one).taken_at
        _require(self._taken(one).taken_at == taken_at, "It was taken anew the second time.")
        aired_at = self._wait_until_on_air(one)
        _require(self._taken(one).taken_at == taken_at, "It was taken anew after it went on air.")
        self._let_the_queue_drain()
        _require(self._report(one) == {one.transmission_id: aired_at}, "It went on air again.")

    def unknown_id(self) -> None:
        _require(not self._report(self._new()), "It reported a transmission that it never had.")

    def bad_one(self) -> None:
        bad, good = self._new(header="NOT A HEADER"), self._new()
        results = self.client.hand_over([bad, good])
        outcomes = [
            results[t.transmission_id].outcome if t.transmission_id in results else ""
            for t in (bad, good)
        ]
        _require(outcomes == ["refused", "taken"], f"The outcomes were {outcomes}.")

    def late_hand_over(self) -> None:
        one = self._new(generation=1)
        self.client.recall(self._recall_of(one))
        # An older recall that arrives afterwards must not undo the newer one.
        self.client.recall(self._recall_of(one).model_copy(update={"generation": 1}))
        outcome = self._result(one).outcome
        _require(outcome == "recalled", f"Its outcome was {outcome}.")
        # After a suspension the same delivery goes on, in a later generation.
        self._taken(self._new(delivery_id=one.delivery_id, generation=2))

    def recall_of_queued(self) -> None:
        delivery_id = uuid4()
        backlog = [self._new(delivery_id=delivery_id, text=_LONG_TEXT) for _ in range(_BACKLOG)]
        self._taken(*backlog)
        self.client.recall(self._recall_of(backlog[0]))
        at_the_recall = self._report(*backlog)
        _require(all(at_the_recall.values()), "Some were still in the queue after the recall.")
        self._let_the_queue_drain()
        _require(self._report(*backlog) == at_the_recall, "Some went on air after the recall.")

    def distress_first(self) -> None:
        delivery_id = uuid4()
        backlog = [self._new(delivery_id=delivery_id, text=_LONG_TEXT) for _ in range(_BACKLOG)]
        self._taken(*backlog)
        distress = self._new(header=self._header("3:14"))
        taken_at = self._taken(distress).taken_at
        assert taken_at
        aired_at = self._wait_until_on_air(distress)
        aired = self._report(*backlog).values()
        self.client.recall(self._recall_of(backlog[0]))
        # The frame that was being sent may end first, and can finish more than one message.
        frames_ahead = {at for at in aired if at and taken_at < at < aired_at}
        _require(len(frames_ahead) <= 1, "Safety messages went on air while distress waited.")

    def _header(self, priority_and_service_code: str) -> str:
        profile = self.service.profile
        c0 = 2 if profile.has_ocean_regions else 9
        return f"{c0}:{priority_and_service_code}:{_CIRCLE}:01:{profile.c5}"

    def _new(self, **changes: Any) -> Transmission:
        self.sequence_number += 1
        usual = {
            "transmission_id": uuid4(),
            "delivery_id": uuid4(),
            "generation": 0,
            "originator": "check-gateway",
            "region": "POR" if self.service.profile.has_ocean_regions else "",
            "header": self._header("1:24"),
            "sequence_number": self.sequence_number,
            "text": TEXT.strip(),
        }
        return Transmission.model_validate(usual | changes)

    def _recall_of(self, one: Transmission) -> Recall:
        return Recall.model_validate(dict(one) | {"generation": one.generation + 1})

    def _result(self, *batch: Transmission) -> Result:
        """That of the first one that was not taken, or else that of the first."""
        results = self.client.hand_over(batch)
        _require(results.keys() == {t.transmission_id for t in batch}, "A result is missing.")
        return min(results.values(), key=lambda result: result.outcome == "taken")

    def _taken(self, *batch: Transmission) -> Result:
        result = self._result(*batch)
        _require(result.outcome == "taken", f"A sound one got {result.outcome}. {result.reason}")
        _require(result.taken_at, "It was taken, but taken_at is missing.")
        return result

    def _report(self, *asked: Transmission) -> dict[UUID, datetime | None]:
        return self.client.report([each.transmission_id for each in asked])

    def _wait_until_on_air(self, one: Transmission) -> datetime:
        give_up_at = time.monotonic() + self.wait
        while time.monotonic() < give_up_at:
            report = self._report(one)
            _require(report, "It took a transmission, and then did not know of it.")
            if aired_at := report[one.transmission_id]:
                return aired_at
            time.sleep(0.1)
        raise CheckFailedError(f"A transmission did not go on air within {self.wait:g} s.")

    def _let_the_queue_drain(self) -> None:
        """Whatever was queued before this marker goes on air before it."""
        self._taken(marker := self._new())
        self._wait_until_on_air(marker)
