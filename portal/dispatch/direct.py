"""Hand new distress to the gateways from the process that accepted it, with no broker between.

`schedule.accept` stores such a message with its first transmissions already leased, so there is
nothing to claim and nothing to read again. If this process dies or a gateway fails, the short lease
runs out, and the sweeper and the workers go on as they would after a worker's death.

A station cannot bear a second hand-over, so its lease is long, and nothing is leased for it in
advance. Threads of this process claim its distress one transmission at a time, as a worker would.

Only a process that serves requests does this. A command could end before the gateway had answered.
"""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress

from django.conf import settings
from django.db import connection

from egc_core.rules.services import Service
from portal.dispatch import handover
from portal.dispatch.claims import Claim
from portal.dispatch.gateways import Gateway, HoldsByReference

logger = logging.getLogger(__name__)

THREADS_PER_SERVICE = 2
LONGEST_WAIT_SECONDS = 0.1  # of the request, for the gateways

_CLAIMING = "claiming"
_threads: dict[str, ThreadPoolExecutor] = {}


@contextmanager
def enabled() -> Iterator[None]:
    """Each service has threads of its own, so that a gateway that hangs delays no other."""
    _threads.update({each: ThreadPoolExecutor(THREADS_PER_SERVICE, each) for each in Service})
    _threads[_CLAIMING] = ThreadPoolExecutor(settings.EGC_LES_SESSIONS + 1, _CLAIMING)
    try:
        yield
    finally:
        while _threads:
            _threads.popitem()[1].shutdown()


def is_possible(gateway: Gateway) -> bool:
    """A worker may have to repeat the call, and a cancel may overtake it. Both must be harmless."""
    return bool(_threads) and gateway.is_idempotent and gateway.can_recall


def can_claim(gateway: Gateway) -> bool:
    return bool(_threads) and isinstance(gateway, HoldsByReference)


def claim_here(service: str) -> None:
    """Start one more thread on this service's distress. The sweeper makes up for any that fails."""
    with suppress(KeyError, RuntimeError):  # The process is stopping.
        _threads[_CLAIMING].submit(_claim_and_hand_over, service)


def _claim_and_hand_over(service: str) -> None:
    try:
        handover.hand_over_due(service, distress=True)
    except Exception:
        logger.exception("A direct hand-over failed. A worker takes over")
    finally:
        connection.close()


def hand_over(claims: Sequence[Claim]) -> None:
    """Call the gateways side by side. The message is stored by now, so this never raises.

    The answers that come quickly are recorded together, after the last of them. Recording each at
    once would take the interpreter from the calls that have still to be made.
    """
    by_service = defaultdict(list)
    for each in claims:
        by_service[each.service].append(each)
    try:
        calls = [_threads[service].submit(_offer, own) for service, own in by_service.items()]
        answered, slow = wait(calls, LONGEST_WAIT_SECONDS)
        for call in slow:
            call.add_done_callback(_record_late_answer)
        if results := [result for call in answered for result in call.result()]:
            handover.record(results)
    except Exception:
        logger.exception("A direct hand-over failed. A worker takes over when its lease runs out")


def _offer(claims: Sequence[Claim]) -> list[handover.Result]:
    try:
        return [result for results in handover.offer(claims) for result in results]
    finally:
        connection.close()  # The gateway may have used one.


def _record_late_answer(call: Future[list[handover.Result]]) -> None:
    """The future logs whatever this raises."""
    try:
        handover.record(call.result())
    finally:
        connection.close()
