"""A real gateway: line-by-line sessions with a land earth station.

`station_lines` shares out the sessions, and `station_dialogue` does the typing. Stations differ, so
the portal finds out for each account whether `scan` and `delete` work, and does without if not.
"""

import logging
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from itertools import groupby
from typing import TypeVar
from urllib.parse import urlsplit

from django.conf import settings
from django.db import Error as DatabaseError
from django.utils.crypto import salted_hmac

from egc_core import Priority, Service, read_header
from egc_core.formats import earth_station
from egc_core.rules.at_the_station import Answer, Status
from portal.adapters import station_dialogue as dialogue
from portal.adapters import station_lines, telnet
from portal.adapters.models import RefusedLogin, StationCommands
from portal.adapters.real_gateway import OPENING_SECONDS, StationGateway, refuse_a_demo
from portal.adapters.station_accounts import Login, login_for
from portal.adapters.station_dialogue import LoginRefusedError
from portal.adapters.station_lines import Line, Need, NoPlaceError
from portal.common import clock
from portal.common.deadlines import deadline
from portal.dispatch.gateways import GatewayError, OutgoingTransmission, Receipt
from portal.dispatch.models import Transmission

logger = logging.getLogger(__name__)
_T = TypeVar("_T")

TELNET_PORT = 23
PROBE_SECONDS = 10
# The health check asks every 20 seconds, which is more often than a station should be troubled.
PROBE_HOLDS_SECONDS = 60
# Distress is tried again every second, and so many wrong passwords could get the account barred.
LOGIN_PAUSE_SECONDS = 30
# A firewall may have dropped a kept session without a word. A new one is then quicker.
KEPT_SESSION_ANSWERS_SECONDS = 3
QUESTION_SECONDS = 20
LACK_IS_REMEMBERED = timedelta(days=1)
NO_SCAN = "The station does not answer the command scan, so it does not say what became of this."

Address = tuple[str, int]
_answered_at: dict[Address, float] = {}
_refused_logins: dict[tuple[Address, Login], tuple[float, str]] = {}
_NEEDS = {Priority.DISTRESS: Need.DISTRESS, Priority.URGENCY: Need.PRESSING}


class StationSession(StationGateway):
    def __init__(self, service: Service) -> None:
        super().__init__(service)
        url = urlsplit(settings.EGC_GATEWAY_URLS[service])
        self.address = (url.hostname or "", url.port or TELNET_PORT)
        self.sessions: int = settings.EGC_LES_SESSIONS

    def probe(self) -> None:
        """Wait for the first prompt. Each provider may have its own login, so none is tried."""
        refuse_a_demo()
        last = _answered_at.get(self.address)
        if last is None or time.monotonic() - last >= PROBE_HOLDS_SECONDS:
            with (
                _reaching(self.address),
                deadline(PROBE_SECONDS),
                closing(telnet.Connection(*self.address)) as station,
            ):
                dialogue.answer_and_wait(station, [], "name:")

    def hand_over(self, consignment: OutgoingTransmission) -> Receipt:
        return self._account(consignment.provider_id).send(consignment, with_echo=False)

    def hand_over_with_echo(self, consignment: OutgoingTransmission) -> Receipt:
        """An echo that cannot be deleted would follow a cancel, so then the portal sends it."""
        account, choice = self._account(consignment.provider_id), settings.EGC_LES_ECHO
        can_delete = account.commands().can_delete
        may = can_delete is not False if choice == "station" else choice == "auto" and can_delete
        return account.send(consignment, with_echo=bool(may))

    def look_up(self, provider_id: int, references: Collection[str]) -> Mapping[str, Answer]:
        account, found = self._account(provider_id), dict[str, Answer]()
        known = account.commands()
        if known.lacked_scan_at and clock.real_now() - known.lacked_scan_at < LACK_IS_REMEMBERED:
            return dict.fromkeys(references, Answer(Status.REFUSED, NO_SCAN))
        with suppress(NoPlaceError):  # Messages go first. The rest is asked about next time.
            account.scan(references, found)
            if known.can_delete is None and settings.EGC_LES_ECHO == "auto":
                account.try_delete([r for r in found if found[r].status is Status.DELIVERED])
        return found

    def delete(self, provider_id: int, reference: str) -> Answer:
        return self._account(provider_id).delete(reference, Need.PRESSING)

    def _account(self, provider_id: int | None) -> "_Account":
        refuse_a_demo()
        return _Account(self.address, login_for(provider_id))


@dataclass(frozen=True)
class _Account:
    address: Address
    login: Login

    @property
    def key(self) -> str:
        return salted_hmac(__name__, repr((self.address, self.login.fingerprint))).hexdigest()

    def commands(self) -> StationCommands:
        return StationCommands.objects.filter(pk=self.key).first() or StationCommands(self.key)

    def send(self, outgoing: OutgoingTransmission, *, with_echo: bool) -> Receipt:
        header, lines = read_header(outgoing.header), earth_station.lines_to_type(outgoing.text)
        command = earth_station.command(header, with_echo=with_echo)
        need = _NEEDS.get(header.priority, Need.MESSAGE)

        def begin(station: telnet.Connection) -> None:
            dialogue.answer_and_wait(station, [command], "Text:")

        with self._session(need, begin, OPENING_SECONDS) as (line, _):
            assert line.connection
            reference = dialogue.enter_text(line.connection, lines)
            line.sent_at = time.monotonic()
        return Receipt(clock.now(), reference, makes_echo=with_echo)

    def scan(self, references: Collection[str], found: dict[str, Answer]) -> None:
        """Add each answer to `found` as it comes. One command serves for close references."""
        for _, group in groupby(sorted(references, key=int), key=lambda each: int(each) // 1000):
            if len(close := list(group)) > 1:
                reply = self._ask(earth_station.scan_command(close[0], close[-1]))
                found |= earth_station.scanned(reply, close)
            for reference in (each for each in close if each not in found):
                reply = self._ask(earth_station.scan_command(reference))
                if earth_station.lacks_command(reply):
                    self._learn(lacked_scan_at=clock.real_now())
                    unanswered = set(references) - found.keys()
                    found |= dict.fromkeys(unanswered, Answer(Status.REFUSED, NO_SCAN))
                    return
                found[reference] = earth_station.answer_to_scan(reply, reference)

    def delete(self, reference: str, need: Need) -> Answer:
        answer = earth_station.answer_to_delete(self._ask(f"delete {reference}", need))
        if answer.status in (Status.DELETED, Status.DELIVERED, Status.REFUSED):
            self._learn(can_delete=answer.status is not Status.REFUSED)
        return answer

    def try_delete(self, delivered: list[str]) -> None:
        """Find out whether `delete` works, on a message that is past being deleted.

        No station has been tried, so nothing is risked on distress or urgency.
        """
        rows = Transmission.objects.filter(ask_at__isnull=False, reference__in=delivered)
        harmless = rows.filter(c4=earth_station.ONCE, delivery__c1__lt=Priority.URGENCY.c1)
        if row := harmless.first():
            try:
                self.delete(row.reference, Need.QUESTION)
            except GatewayError as failure:
                logger.info("It is not known yet whether the station can delete: %r", failure)

    def _ask(self, command: str, need: Need = Need.QUESTION) -> str:
        ask = partial(dialogue.ask, command=command)
        with self._session(need, ask, QUESTION_SECONDS) as (_, reply):
            return reply

    @contextmanager
    def _session(
        self, need: Need, begin: Callable[[telnet.Connection], _T], seconds: float
    ) -> Iterator[tuple[Line, _T]]:
        """A session in which `begin` has worked, and what that returned.

        The station may have closed a kept session, or have had enough commands in it. So whatever
        goes wrong there, `begin` is done again in a new one, and must be harmless to repeat.
        """
        with deadline(seconds), station_lines.of_account(self.key).line(need, seconds) as line:
            results = []
            if line.connection:
                with suppress(OSError, GatewayError), deadline(KEPT_SESSION_ANSWERS_SECONDS):
                    dialogue.take_up_again(line.connection)
                    results.append(begin(line.connection))
            with _reaching(self.address):
                if not results:
                    line.hang_up()
                    results.append(self._begin_anew(line, begin))
                yield line, results[0]

    def _begin_anew(self, line: Line, begin: Callable[[telnet.Connection], _T]) -> _T:
        paused_until, why = _refused_logins.get((self.address, self.login), (0, ""))
        if time.monotonic() < paused_until:
            raise LoginRefusedError(why)
        line.connection = station = telnet.Connection(*self.address)
        try:
            dialogue.log_in(station, self.login)
            result = begin(station)  # A barred account may be told so only now.
        except LoginRefusedError as refusal:
            line.connection = None  # `quit` would be taken for another user name.
            station.close()
            paused_until = time.monotonic() + LOGIN_PAUSE_SECONDS
            _refused_logins[self.address, self.login] = (paused_until, str(refusal))
            RefusedLogin(self.login.fingerprint, str(refusal)).save()
            raise
        with suppress(DatabaseError):  # The message matters more than this record.
            if (refusals := RefusedLogin.objects.filter(pk=self.login.fingerprint)).exists():
                refusals.delete()
        return result

    def _learn(self, **facts: object) -> None:
        if not StationCommands.objects.filter(pk=self.key, **facts).exists():
            StationCommands.objects.update_or_create(pk=self.key, defaults=facts)


@contextmanager
def _reaching(address: Address) -> Iterator[None]:
    try:
        yield
    except OSError as failure:
        _answered_at.pop(address, None)
        raise GatewayError(f"The station did not take it ({failure}).") from failure
    _answered_at[address] = time.monotonic()
