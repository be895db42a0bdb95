"""The simulated gateway, with traps that `faults` sets by leaving a file in the data folder."""

import os
import signal
import time
from collections.abc import Sequence
from dataclasses import replace
from uuid import uuid4

from django.conf import settings

from portal.dispatch.gateways import Outcome, OutgoingTransmission, PermanentError, Recall
from portal.simulator.gateway import SimulatedGateway
from portal.simulator.models import Airing

LONGEST_HANG_SECONDS = 60


def _is_set(fault: str) -> bool:
    return (settings.EGC_DATA_DIR / fault).exists()


def _die_if_set(fault: str) -> None:
    try:
        (settings.EGC_DATA_DIR / fault).unlink()  # so that only one process does
    except FileNotFoundError:
        return
    os.kill(os.getpid(), signal.SIGKILL)


class FaultyGateway(SimulatedGateway):
    def hand_over_all(self, transmissions: Sequence[OutgoingTransmission]) -> list[Outcome]:
        _die_if_set("die-before")
        give_up_at = time.monotonic() + LONGEST_HANG_SECONDS
        while _is_set(f"hang-{self.service}") and time.monotonic() < give_up_at:
            time.sleep(0.1)
        # Only for some, or nothing would be left to show that a retry can go twice.
        gives_up = _is_set("without-retry") and transmissions[0].sequence_number % 2
        if gives_up and _is_set(f"lose-replies-{self.service}"):
            return [PermanentError("it is given up.")] * len(transmissions)
        if _is_set("without-idempotence"):  # it takes a retry for a new transmission
            taken = Airing.objects.filter(
                transmission_id__in=[each.transmission_id for each in transmissions]
            )
            known = set(taken.values_list("transmission_id", flat=True))
            again = [
                replace(each, transmission_id=uuid4())
                for each in transmissions
                if each.transmission_id in known
            ]
            super().hand_over_all(again)
        outcomes = super().hand_over_all(transmissions)
        _die_if_set("die-after")
        if _is_set(f"lose-replies-{self.service}"):
            raise TimeoutError
        return outcomes

    def recall(self, recall: Recall) -> None:
        if not _is_set("without-recall"):
            super().recall(recall)
