"""A ship's NMEA port: its sentences out, and positions and alert commands in."""

import logging
import socketserver
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.db import connection

from egc_core import Refused
from egc_core.geography.positions import Position
from egc_core.terminal import nmea
from egc_core.terminal.bridge import Alert
from portal.simulator import bridge
from portal.simulator.bridge import Bridge
from portal.simulator.models import Ship

logger = logging.getLogger(__name__)

SILENCE_LASTS = timedelta(seconds=30)
POLL_SECONDS = 0.5


@dataclass
class Session:
    """What one listener has been told so far."""

    last_number: int = 0
    reported: dict[tuple[int, int], tuple[Alert, str, int]] = field(default_factory=dict)
    silenced: dict[Alert, datetime] = field(default_factory=dict)
    heartbeats_sent: int = 0

    def new_sentences(self, view: Bridge) -> Iterator[str]:
        """New messages, and each change of an alert."""
        for entry in (each for each in view.store if each.number > self.last_number):
            self.last_number = entry.number
            yield from nmea.message_sentences(entry.signal, entry.number)
        active = {(alert.number, alert.instance): alert for alert in view.alerts}
        for name, (alert, _, revision) in list(self.reported.items()):
            if name not in active:
                del self.reported[name]
                yield nmea.alert_sentence(alert, "N", revision % 99 + 1, view.now)
        for name, alert in active.items():
            is_silenced = self.silenced.get(alert, view.now) > view.now
            state = nmea.alert_state(alert, is_silenced=is_silenced)
            was, old_state, revision = self.reported.get(name, (alert, "", 0))
            if state != old_state or (alert.is_warning and alert != was):
                self.reported[name] = alert, state, revision % 99 + 1
                yield nmea.alert_sentence(
                    alert, state, revision % 99 + 1, view.now if revision else None
                )

    def heartbeat(self) -> list[str]:
        self.heartbeats_sent += 1
        active = [(alert, revision) for alert, _, revision in self.reported.values()]
        return [
            nmea.heartbeat_sentence(self.heartbeats_sent - 1),
            *nmea.alert_list_sentences(active, self.heartbeats_sent - 1),
        ]

    def answer(self, command: nmea.Command, now: datetime) -> list[str]:
        """An alarm is reset only where its message is shown (SafetyNET manual, annex 3, 7.1), and
        a caution takes no acknowledgement. So A and O are always refused."""
        named = [report for report in self.reported.values() if command.names(report[0])]
        warnings = [alert for alert, _, _ in named if alert.is_warning]
        if command.letter == "Q" and named:
            return [nmea.alert_sentence(*report) for report in named]
        if command.letter == "S" and warnings:
            self.silenced |= dict.fromkeys(warnings, now + SILENCE_LASTS)
            return []
        return [nmea.refusal_sentence(command, now)]


def file_of(view: Bridge) -> str:
    session = Session()
    return "".join([*session.new_sentences(view), *session.heartbeat()])


class _Connection(socketserver.BaseRequestHandler):
    server: "NmeaServer"

    def handle(self) -> None:
        session, unread, next_heartbeat_at = Session(), b"", 0.0
        self.request.settimeout(POLL_SECONDS)
        with suppress(OSError):
            while True:
                view = bridge.Bridge(Ship.objects.get(pk=self.server.ship.pk))
                if view.ship.is_on:
                    self._send(list(session.new_sentences(view)))
                    if time.monotonic() >= next_heartbeat_at:
                        next_heartbeat_at = time.monotonic() + nmea.HEARTBEAT_SECONDS
                        self._send(session.heartbeat())
                with suppress(TimeoutError):
                    if not (data := self.request.recv(4096)):
                        return
                    *lines, unread = (unread[-nmea.LONGEST_SENTENCE :] + data).split(b"\n")
                    self._handle_lines([line for line in lines if line.strip()], session, view)

    def _handle_lines(self, lines: list[bytes], session: Session, view: Bridge) -> None:
        position = None
        for line in lines:
            try:
                sentence = nmea.read_sentence(line.decode("ascii", "replace"))
            except Refused as refusal:
                logger.warning("%s", refusal)
                continue
            if isinstance(sentence, nmea.Command):
                self._send(session.answer(sentence, view.now))
            position = sentence if isinstance(sentence, Position) else position
        if position and (position != view.position or view.ship.fix_at):
            bridge.move(view.ship, position, fix_at=None)

    def _send(self, sentences: list[str]) -> None:
        self.request.sendall("".join(sentences).encode("ascii"))

    def finish(self) -> None:
        connection.close()


class NmeaServer(socketserver.ThreadingTCPServer):
    """It has no sign-in, so it listens on loopback alone."""

    allow_reuse_address = daemon_threads = True

    def __init__(self, ship: Ship, port: int) -> None:
        self.ship = ship
        super().__init__(("127.0.0.1", port), _Connection)
