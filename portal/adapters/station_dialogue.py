"""What the portal types at a land earth station's command line, and how it reads the replies.

For a message it types the command and the text, and then `.S`. Until that moment the station has
surely sent nothing, so any fault can be tried again. After it, anything but a clear answer means
that the message may have gone. Call each of these under a `deadline`.
"""

import textwrap
from contextlib import suppress

from egc_core.formats import earth_station
from egc_core.formats.earth_station import Fault
from portal.adapters import telnet
from portal.adapters.real_gateway import LAST_REPLY_SECONDS
from portal.adapters.station_accounts import Login
from portal.common.deadlines import deadline
from portal.dispatch.gateways import DoubtfulError, GatewayError, PartlyTakenError, PermanentError

# Before `.S`, to notice a station that has hung up or has objected to the text. The station has
# only just answered the command, and every message pays for this wait, so it is short.
QUIET_SECONDS = 0.005


class LoginRefusedError(GatewayError):
    pass


def log_in(station: telnet.Connection, login: Login) -> None:
    answer_and_wait(station, [], "name:")
    answer_and_wait(station, [login.user], "word:")
    answer_and_wait(station, [login.password], ">")


def take_up_again(station: telnet.Connection) -> None:
    """Raise unless a kept session is at its prompt. The last reply was read only to its result."""
    station.read_until_quiet(0)
    while not earth_station.is_at_the_prompt(station.received):
        station.read_more()


def ask(station: telnet.Connection, command: str) -> str:
    """Type a command that needs no text, and return all that comes before the next prompt."""
    station.received = ""
    station.send([command])
    while True:
        station.read_more()
        reply = earth_station.without_echo(station.received, [command])
        error = earth_station.error_beside_scan_lines(reply)
        if error and error[0] is not Fault.PERMANENT:
            raise GatewayError(f"The station answered {error[1]!r}.")
        words = reply.rpartition("\n")[0]
        if words and earth_station.is_at_the_prompt(station.received):
            return words


def answer_and_wait(station: telnet.Connection, typed: list[str], prompt: str) -> None:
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


def enter_text(station: telnet.Connection, lines: list[str]) -> str:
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
            raise PartlyTakenError(
                f"the station took only {count:,} of {earth_station.bytes_in(lines):,} characters, "
                "and is sending those without the rest. Send the text again in shorter messages.",
                earth_station.reference_in(reply),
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
