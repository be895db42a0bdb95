"""Say quickly whether the database answers. A request would wait several seconds for the pool."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor

from django.db import Error, connection

LONGEST_WAIT_SECONDS = 1.5

_thread = ThreadPoolExecutor(1, "reachability")
_lock = threading.Lock()
_attempt: Future[None] | None = None


def database_answers() -> bool:
    """Callers share an attempt that is still waiting, so that an outage leaves no pile of them."""
    global _attempt
    if connection.vendor != "postgresql":
        return True
    with _lock:
        if _attempt is None or _attempt.done():
            _attempt = _thread.submit(_connect)
        attempt = _attempt
    try:
        attempt.result(LONGEST_WAIT_SECONDS)
    except (TimeoutError, Error):
        return False
    return True


def _connect() -> None:
    """The backend tests each connection as it takes it from the pool."""
    connection.ensure_connection()
    connection.close()
