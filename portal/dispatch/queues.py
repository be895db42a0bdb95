"""The queues, and a worker pool in which each has threads of its own.

However a worker is started, distress then has a slot that nothing else can take, and a gateway
that hangs holds up only its own service.
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from celery.concurrency.base import BasePool, apply_target

from egc_core.services import Service

DEFAULT = "default"
HEARTBEAT = "pulse"
PRACTICE = "practice"  # one queue for all of it, so that practice never delays a real message
THREADS_PER_QUEUE = 2


def for_hand_over(service: str, *, distress: bool) -> str:
    return f"{service}.distress" if distress else f"{service}.hand-over"


def for_follow_up(service: str) -> str:
    return f"{service}.follow-up"


QUEUES = [
    *(
        for_hand_over(service, distress=distress)
        for distress in (True, False)
        for service in Service
    ),
    *map(for_follow_up, Service),
    PRACTICE,
    HEARTBEAT,
    DEFAULT,
]


class ThreadsPerQueue:
    def __init__(self) -> None:
        self._executors: dict[str, ThreadPoolExecutor] = defaultdict(
            lambda: ThreadPoolExecutor(THREADS_PER_QUEUE, thread_name_prefix="queue")
        )

    def submit(
        self, queue: str, task: str, function: Callable[..., object], *args: object
    ) -> Future[object]:
        # Each periodic task has threads too, so that a long file or a slow mail server delays none.
        return self._executors[task if queue == DEFAULT else queue].submit(function, *args)

    def close(self) -> None:
        """Finish what has begun. What has not is still in the database, for the next sweep."""
        for wait in (False, True):
            for executor in self._executors.values():
                executor.shutdown(wait, cancel_futures=True)


class ThreadsPerQueuePool(BasePool):
    body_can_be_buffer = True
    signal_safe = False

    def on_start(self) -> None:
        # A thread that wakes from a query waits this long for each busy one, and 5 ms is usual.
        sys.setswitchinterval(0.001)
        self.threads = ThreadsPerQueue()

    def on_stop(self) -> None:
        self.threads.close()

    on_terminate = on_stop

    def on_apply(  # type: ignore[override]
        self,
        target: Callable[..., object],
        args: tuple[Any, ...],
        kwargs: dict[str, Any],
        callback: Callable[..., object] | None = None,
        accept_callback: Callable[..., object] | None = None,
        **_: object,
    ) -> Future[object]:
        task, _id, request, *_body = args
        queue = request["delivery_info"]["routing_key"]
        return self.threads.submit(
            queue, task, apply_target, target, args, kwargs, callback, accept_callback
        )
