"""A real gateway: a line-by-line session with a land earth station, one for each transmission.

The portal answers four prompts, with the user name, the password, the command and the text. Then
it types `.S`. Until that moment the station has surely sent nothing, so any fault can be tried
again. After it, anything but a clear answer means that the message may have gone.
"""

import textwrap
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from urllib.parse import urlsplit

from django.conf import settings
from django.db import Error as DatabaseError

from egc_core import Service, read_header
from egc_core.formats import earth_station
from egc_core.formats.earth_station import Fault
from portal.adapters import telnet
from portal.adapters.models import RefusedLogin
from portal.adapters.real_gateway import (
    LAST_REPLY_SECONDS,
    OPENING_SECONDS,
    StationGateway,
    refuse_a_demo,
)
from portal.adapters.station_accounts import Login, login_for
from portal.common import clock
from portal.common.deadlines import deadline
from portal.dispatch.gateways import (
    DoubtfulError,
    GatewayError,
    OutgoingTransmission,
    PermanentError,
    Receipt,
)

TELNET_PORT = 23
PROBE_SECONDS = 10
# The health check asks every 20 seconds, which is more often than a station should be troubled.
PROBE_HOLDS_SECONDS = 60
# Distress is tried again every second, and so many wrong passwords could get the account barred.
LOGIN_PAUSE_SECONDS = 30
# Before `.S`, long enough to notice a station that has hung up or has objected to the text.
QUIET_SECONDS = 0.2

Address = tuple[str, int]
_answered_at: dict[Address, float] = {}
_refused_logins: dict[tuple[Address, Login], tuple[float, str]] = {}


class LoginRefusedError(GatewayError):
    pass


class StationSession(StationGateway):
    def __init__(self, service: Service) -> None:
        super().__init__(service)
        url = urlsplit(settings.EGC_GATEWAY_URLS[service])
        self.address = (url.hostname or "", url.port or TELNET_PORT)

    def probe(self) -> None:
        """Wait for the first prompt. Each provider may have its own login, so none is tried."""
        refuse_a_demo()
        last = _answered_at.get(self.address)
        if last is None or time.monotonic() - last >= PROBE_HOLDS_SECONDS:
            with _connected(self.address, PROBE_SECONDS) as station:
                _answer_and_wait(station, [], "name:")
            _answered_at[self.address] = time.monotonic()

    def hand_over(self, consignment: OutgoingTransmission) -> Receipt:
        refuse_a_demo()
        login = login_for(consignment.provider_id)
        paused_until, why = _refused_logins.get((self.address, login), (0, ""))
        if time.monotonic() < paused_until:
            raise LoginRefusedError(why)
        try:
            reference = self._send(login, consignment)
        except LoginRefusedError as refusal:
            paused_until = time.monotonic() + LOGIN_PAUSE_SECONDS
            _refused_logins[self.address, login] = (paused_until, str(refusal))
            RefusedLogin(login.fingerprint, str(refusal)).save()
            raise
        with suppress(DatabaseError):  # The message has gone, and must not be sent again for this.
            if (refusals := RefusedLogin.objects.filter(pk=login.fingerprint)).exists():
                refusals.delete()
        return Receipt(clock.now(), reference)

    def _send(self, login: Login, outgoing: OutgoingTransmission) -> str:
        lines = earth_station.lines_to_type(outgoing.text)
        with _connected(self.address, OPENING_SECONDS) as station:
            _answer_and_wait(station, [], "name:")
            _answer_and_wait(station, [login.user], "word:")
            _answer_and_wait(station, [login.password], ">")
            try:
                command = earth_station.command(read_header(outgoing.header))
                _answer_and_wait(station, [command], "Text:")
                return _enter_text(station, lines)
            finally:
                # The outcome is known, and this cannot change it.
                with suppress(OSError), deadline(seconds=1):
                    station.send(["quit"])


@contextmanager
def _connected(address: Address, seconds: float) -> Iterator[telnet.Connection]:
    try:
        with deadline(seconds), closing(telnet.Connection(*address)) as station:
            yield station
    except OSError as failure:
        _answered_at.pop(address, None)
        raise GatewayError(f"The station did not take it ({failure}).") from failure


def _answer_and_wait(station: telnet.Connection, typed: list[str], prompt: str) -> None:
    """Type an answer, and wait for the next prompt. Only a prompt's ending is known.

    An unknown reply to the login is never quoted, since it could hold an echo of the password.
    """
    station.received = ""
    station.send(typed)
    while True:
        station.read_more()
        reply = earth_station.without_echo(station.received, typed).rstrip()
        # A password that begins with ">" makes the real prompt look like the start of its echo.
        is_only_the_prompt = station.received.rstrip().endswith(f"\n{prompt}")
        if reply.endswith(prompt) or is_only_the_prompt:
            return
        _raise_known_error(reply)
        if typed and reply.endswith("name:"):
            raise LoginRefusedError("The station refused the login. Check the station account.")
        if prompt == "Text:" and reply.endswith("\n>"):
            said = textwrap.shorten(reply.removesuffix(">"), 120)
            raise GatewayError(f"The station did not accept the command. It said {said!r}.")


def _enter_text(station: telnet.Connection, lines: list[str]) -> str:
    """Type the text, submit it, and return the station's reference."""
    station.received = ""
    station.send(lines)
    try:
        station.read_until_quiet(QUIET_SECONDS)
    finally:  # A station that hung up may have said why.
        before_submit = earth_station.without_echo(station.received, lines)
        _raise_known_error(before_submit, echoed=" ".join(lines))

    typed, reply = [*lines, earth_station.SUBMIT], ""
    with suppress(OSError), deadline(LAST_REPLY_SECONDS):
        station.send([earth_station.SUBMIT])
        while not _is_final(reply, " ".join(lines)):
            station.read_more()
            reply = earth_station.without_echo(station.received, typed).removeprefix(before_submit)
    if earth_station.is_success(reply):
        if (count := earth_station.count_if_cut(reply, lines)) is not None:
            raise PermanentError(
                f"the station took only {count:,} of {earth_station.bytes_in(lines):,} characters, "
                "and is sending those without the rest. Send the text again in shorter messages."
            )
        return earth_station.reference_in(reply)
    _raise_known_error(reply, echoed=" ".join(lines))
    said = f" It said {textwrap.shorten(reply, 120)!r}." if reply.strip() else ""
    raise DoubtfulError(
        "The station was given the whole message but did not confirm it, "
        f"so it may have gone.{said}"
    )


def _is_final(reply: str, echoed: str) -> bool:
    is_at_the_prompt = reply.endswith(">") and "\n" in reply
    if earth_station.is_success(reply):
        return earth_station.has_whole_reference(reply) or is_at_the_prompt
    return earth_station.known_error(reply, echoed) is not None or is_at_the_prompt


def _raise_known_error(reply: str, echoed: str = "") -> None:
    match earth_station.known_error(reply, echoed):
        case Fault.LOGIN, words:
            raise LoginRefusedError(f"The station answered {words!r}. Check the station account.")
        case Fault.PASSING, words:
            raise GatewayError(f"The station answered {words!r}.")
        case Fault.PERMANENT, words:
            raise PermanentError(f"the station answered {words!r}.")
