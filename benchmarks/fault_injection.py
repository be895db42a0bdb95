"""The faults that happen inside the portal's processes. The run sets each by leaving a file.

Only the processes of "the first machine" die or have a wrong clock, so that the others live through
the whole run and their memory can be compared.
"""

import os
import signal
import time
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.utils import timezone

from egc_core import Priority, Sender, read_header
from portal.adapters.http_gateway import HttpGateway
from portal.alarms import rounds
from portal.dispatch.gateways import (
    GatewayError,
    Outcome,
    OutgoingTransmission,
    PermanentError,
    Recall,
)
from portal.dispatch.models import Transmission

LONGEST_HANG_SECONDS = 60
CLOCK_AHEAD_BY = timedelta(seconds=30)
_IS_FIRST_MACHINE = bool(os.environ.get("FAULTS_FIRST_MACHINE"))


def _is_set(fault: str) -> bool:
    return (settings.EGC_DATA_DIR / fault).exists()


def _die_if_set(fault: str) -> None:
    if _IS_FIRST_MACHINE and _is_set(fault):
        (settings.EGC_DATA_DIR / fault).unlink(missing_ok=True)
        os.kill(os.getpid(), signal.SIGKILL)


def _hang_if_set(fault: str) -> None:
    give_up_at = time.monotonic() + LONGEST_HANG_SECONDS
    while _is_set(fault) and time.monotonic() < give_up_at:
        time.sleep(0.1)


class FaultyGateway(HttpGateway):
    def hand_over_all(self, consignments: Sequence[OutgoingTransmission]) -> list[Outcome]:
        is_distress = read_header(consignments[0].header).priority is Priority.DISTRESS
        _die_if_set("die-with-distress" if is_distress else "die-before")
        _hang_if_set("hang-distress" if is_distress else f"hang-{self.service}")
        try:
            if _is_set("without-idempotence"):
                self._offer_retries_under_new_ids(consignments)
            outcomes = super().hand_over_all(consignments)
        except GatewayError as failure:
            raise PermanentError(failure) if _is_set("without-retry") else failure from None
        if not is_distress:
            _die_if_set("die-after")
        return outcomes

    def _offer_retries_under_new_ids(self, consignments: Sequence[OutgoingTransmission]) -> None:
        ids = [each.transmission_id for each in consignments]
        retried = Transmission.objects.filter(pk__in=ids, attempts__gt=1)
        known = set(retried.values_list("pk", flat=True))
        if again := [each for each in consignments if each.transmission_id in known]:
            super().hand_over_all([replace(each, transmission_id=uuid4()) for each in again])

    def recall(self, recall: Recall) -> None:
        if not _is_set("without-recall"):
            super().recall(recall)


def _may_transmit(*arguments: Any, usual: Any = Sender.may_transmit) -> bool:
    return bool(usual(*arguments)) or _is_set("without-authority")


def _find_troubles(usual: Any = rounds._find_troubles) -> Any:
    """Without alarms the checks still run, so that the portal believes that all is well."""
    found = usual()
    return dict.fromkeys(found, ()) if _is_set("without-alarms") else found


def _now() -> datetime:
    return datetime.now(UTC) + CLOCK_AHEAD_BY * _is_set("clock-ahead")


Sender.may_transmit = _may_transmit  # type: ignore[method-assign, assignment]
rounds._find_troubles = _find_troubles
if _IS_FIRST_MACHINE:
    timezone.now = _now
