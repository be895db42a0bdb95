"""Give one mail to an SMTP server, and know what became of it. For the outbox and the e-mail drop.

A caller must tell three outcomes apart, and smtplib raises the same errors for the last two:

- The server took the mail.
- It surely did not (`NotSentError`), so trying again cannot make a second copy.
- It was given the whole mail and did not answer (`UnconfirmedError`), so it may have taken it.

The line between those two is the full stop that ends the mail. Until the server has that, it must
discard whatever it has received (RFC 5321, 3.8 and 4.1.1.4).

RFC 5321 (4.5.3.2) asks a client to wait minutes for each reply. A hand-over cannot take that long,
so the caller gives two time limits, and any one reply may use all that is left of its limit.
"""

import io
import re
import smtplib
import socket
import ssl
import textwrap
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from django.core.mail.utils import DNS_NAME

GOODBYE_SECONDS = 1
_START_MAIL_INPUT = 354


class NotSentError(Exception):
    """The server does not have the mail. `code` is its reply, or 0 if it gave none."""

    def __init__(self, message: str, code: int = 0) -> None:
        super().__init__(message)
        self.code = code


class SessionRefusedError(NotSentError):
    """The server refused the portal itself, at the greeting or the login, and not this mail."""


class ContentRefusedError(NotSentError):
    """The server read the whole mail, and then refused it."""


class UnconfirmedError(Exception):
    """The server was given the whole mail, and did not say whether it took it."""


@dataclass(frozen=True)
class Server:
    """Where to connect, and how. The names are those of `portal.config.smtp_urls.smtp_options`."""

    host: str
    port: int
    username: str = ""
    password: str = field(default="", repr=False)
    use_tls: bool = False
    use_ssl: bool = False


def send(
    server: Server,
    sender: str,
    recipient: str,
    mail: bytes,
    *,
    opening_seconds: float,
    last_reply_seconds: float,
) -> None:
    """Return once the server has taken the mail, whose lines must end in CRLF.

    `opening_seconds` covers everything until the mail has been written. `last_reply_seconds`
    starts then, so that a slow greeting does not shorten the wait for the answer that matters.
    """
    with _envelope(server, sender, [recipient], opening_seconds) as connection:
        _expect(connection.docmd("DATA"), _START_MAIL_INPUT)
        # If this fails, the closing full stop was never written, so the mail is still not sent.
        connection.send(_as_data(mail))
        connection.allow(last_reply_seconds)
        try:
            code, words = connection.getreply()
        except OSError as failure:
            raise UnconfirmedError(str(failure)) from failure
        if 400 <= code < 600:
            raise ContentRefusedError(_answer(code, words), code)
        if not 200 <= code < 300:
            raise UnconfirmedError(_answer(code, words))


def probe(server: Server, sender: str, recipients: Sequence[str], *, seconds: float) -> None:
    """Raise `NotSentError` unless the server would take a mail for all of these. None is sent."""
    with _envelope(server, sender, recipients, seconds):
        pass


@contextmanager
def _envelope(
    server: Server, sender: str, recipients: Sequence[str], seconds: float
) -> Iterator["_Connection"]:
    """A connection on which the server has agreed to take a mail for these addresses."""
    connection = _Connection(server, seconds)
    try:
        connection.open()
        _expect(connection.mail(sender), 250)
        for recipient in recipients:
            _expect(connection.rcpt(recipient), 250, 251)
        yield connection
    except smtplib.SMTPResponseException as refusal:
        answer = _answer(refusal.smtp_code, refusal.smtp_error)
        raise SessionRefusedError(answer, refusal.smtp_code) from refusal
    except OSError as failure:
        raise NotSentError(f"The mail server did not take it ({failure}).") from failure
    finally:
        connection.allow(GOODBYE_SECONDS)
        with suppress(OSError):  # The outcome is known by now, and a failed QUIT cannot change it.
            connection.quit()
        connection.close()


def _expect(reply: tuple[int, bytes], *good_codes: int) -> None:
    code, words = reply
    if code not in good_codes:
        raise NotSentError(_answer(code, words), code)


def _answer(code: int, words: bytes | str) -> str:
    said = words.decode(errors="replace") if isinstance(words, bytes) else words
    return f"The mail server answered {code} {textwrap.shorten(said, 200)!r}."


def _as_data(mail: bytes) -> bytes:
    """Double each full stop that begins a line, and add the one that ends the mail (4.5.2)."""
    return re.sub(rb"(?m)^\.", b"..", mail).removesuffix(b"\r\n") + b"\r\n.\r\n"


class _Connection(smtplib.SMTP):
    """An SMTP connection with a deadline.

    smtplib's own timeout starts again with every byte received, so a server that answers a
    little at a time could hold the connection for ever.
    """

    def __init__(self, server: Server, seconds: float) -> None:
        super().__init__(local_hostname=DNS_NAME.get_fqdn())
        self.server = server
        self._host = server.host  # STARTTLS checks the certificate against this name.
        self.allow(seconds)

    def allow(self, seconds: float) -> None:
        self.deadline = time.monotonic() + seconds

    def open(self) -> None:
        """Connect, wait for the greeting, and log in."""
        server = self.server
        self.sock = socket.create_connection((server.host, server.port), self._seconds_left())
        if server.use_ssl:
            context = ssl.create_default_context()
            self.sock = context.wrap_socket(self.timed_socket(), server_hostname=server.host)
        code, words = self.getreply()
        if code != 220:
            raise smtplib.SMTPConnectError(code, words)
        if server.use_tls:
            self.starttls(context=ssl.create_default_context())
        self.ehlo_or_helo_if_needed()
        if server.username and server.password:
            self.login(server.username, server.password)

    def send(self, s: Any) -> None:
        self.timed_socket()
        super().send(s)

    def getreply(self) -> tuple[int, bytes]:
        if self.file is None:
            self.file = io.BufferedReader(_TimedReader(self))
        return super().getreply()

    def timed_socket(self) -> socket.socket:
        """The socket, with its timeout set to the time that is left."""
        if self.sock is None:
            raise smtplib.SMTPServerDisconnected("the connection is closed")
        self.sock.settimeout(self._seconds_left())
        return self.sock

    def _seconds_left(self) -> float:
        seconds = self.deadline - time.monotonic()
        if seconds <= 0:
            raise TimeoutError("timed out")
        return seconds


class _TimedReader(io.RawIOBase):
    def __init__(self, connection: _Connection) -> None:
        self.connection = connection

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self.connection.timed_socket().recv_into(buffer)
