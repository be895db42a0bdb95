"""Post the spool's messages to the portal, and tell the portal that the receiver is working."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from http import HTTPStatus
from pathlib import Path

import httpx

from portal.adapters.listener.spool import Spool

logger = logging.getLogger(__name__)

RETRY_SECONDS = 1.0
_NEVER_TAKEN = (HTTPStatus.UNPROCESSABLE_ENTITY, HTTPStatus.REQUEST_ENTITY_TOO_LARGE)


class PortalError(Exception):
    """The portal did not take it this time. It stays in the spool."""


class TokenRefusedError(PortalError):
    pass


class Uploader(threading.Thread):
    """It has its own thread, so that a slow portal never keeps the receiver from being read."""

    def __init__(self, portal: httpx.Client, spool: Spool, tell: Callable[[str], object]) -> None:
        super().__init__(name="uploader", daemon=True)
        self.portal, self.spool, self.tell = portal, spool, tell
        # Since and until when the receiver has worked without a break. All that it heard in that
        # time is in the spool before this is set.
        self.listening: tuple[datetime, datetime] | None = None
        self.fault: PortalError | None = None
        self.posted = self.refused = 0
        self.has_news = threading.Event()
        self.stopping = threading.Event()

    def run(self) -> None:
        reported = None
        while not self.stopping.is_set():
            self.has_news.clear()
            # Read before the spool is emptied. Otherwise the portal could hear that the receiver
            # was listening, and call a broadcast missing that is still on its way here.
            listening = self.listening
            try:
                for file in self.spool.waiting():
                    with suppress(FileNotFoundError):  # Another listener may share the spool.
                        self._post(file)
                if listening and listening != reported:
                    since, until = (moment.isoformat() for moment in listening)
                    self._call("receptions/listening", json={"since": since, "until": until})
                    reported = listening
                self.fault = None
            except (PortalError, OSError) as fault:
                if str(fault) != str(self.fault):
                    logger.warning("%s What is heard is kept in %s", fault, self.spool.folder)
                self.fault = fault if isinstance(fault, PortalError) else PortalError(fault)
            self.has_news.wait(RETRY_SECONDS)

    def _post(self, file: Path) -> None:
        response = self._call("receptions", content=file.read_bytes())
        if response.status_code in _NEVER_TAKEN:
            logger.error("The portal refused %s: %s", file.name, response.text[:300])
            self.refused += 1
            self.spool.set_aside(file)
            return
        try:
            answer = response.json()
            line = f"{answer['verdict']} {answer['broadcast'] or ''}".strip()
        except (ValueError, LookupError, TypeError) as fault:
            raise PortalError("That address does not answer as a portal. Check --url.") from fault
        self.tell(line)
        self.posted += 1
        file.unlink()

    def _call(self, path: str, **body: object) -> httpx.Response:
        headers = {"Content-Type": "application/json"}
        try:
            response = self.portal.post(f"api/v1/{path}", headers=headers, **body)  # type: ignore[arg-type]
        except httpx.HTTPError as failure:
            raise PortalError(f"The portal does not answer ({failure}).") from failure
        if response.status_code in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            raise TokenRefusedError("The portal refused the token.")
        if not response.is_success and response.status_code not in _NEVER_TAKEN:
            raise PortalError(f"The portal answered with status {response.status_code}.")
        return response
