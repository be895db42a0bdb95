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

import base64
import re
import smtplib
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from django.core.mail.utils import DNS_NAME

from portal.common.deadlines import connect, deadline, tls_context
from portal.config.oauth import Grant
from portal.config.ports import is_loopback
from portal.outbox import oauth_tokens

GOODBYE_SECONDS = 1
_LOGGED_IN, _GO_ON, _START_MAIL_INPUT = 235, 334, 354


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
    """Where to connect, and how. `portal.config.smtp_urls.smtp_options` reads it from a URL."""

    host: str
    port: int
    username: str = ""
    password: str = field(default="", repr=False)
    use_tls: bool = False
    use_ssl: bool = False
    mail_holds_a_password: bool = False
    grant: Grant | None = None  # for OAuth, in place of the password

    @property
    def is_this_machine(self) -> bool:
        return is_loopback(f"//[{self.host}]" if ":" in self.host else f"//{self.host}")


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
        try:
            with deadline(last_reply_seconds):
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
    connection = _Connection(local_hostname=DNS_NAME.get_fqdn())
    try:
        with deadline(seconds):
            connection.open(server)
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
        # The outcome is known by now, and a failed QUIT cannot change it.
        with suppress(OSError), deadline(GOODBYE_SECONDS):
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
    def open(self, server: Server) -> None:
        """Connect, wait for the greeting, encrypt, and log in."""
        self._host = server.host  # STARTTLS checks the certificate against this name.
        self.sock = connect(server.host, server.port)
        if server.use_ssl:
            self.sock = tls_context().wrap_socket(self.sock, server_hostname=server.host)
        code, words = self.getreply()
        if code != 220:
            raise smtplib.SMTPConnectError(code, words)
        self.ehlo_or_helo_if_needed()
        if self._needs_starttls(server):
            if not self.has_extn("starttls"):
                raise SessionRefusedError(
                    "The mail server does not offer STARTTLS, so nothing was sent to it. "
                    "Turn that on, or use smtps://. A password is never sent unencrypted."
                )
            self.starttls(context=tls_context())
            self.ehlo_or_helo_if_needed()
        if server.grant:
            self._log_in_with_oauth(server.username, server.grant)
        elif server.username and server.password:
            self._log_in(server.username, server.password)

    def _log_in_with_oauth(self, username: str, grant: Grant) -> None:
        def offer(token: str) -> None:
            # In two steps, since a token can be longer than a command may be (RFC 4954, 4).
            code, words = self.docmd("AUTH", "XOAUTH2")
            if code == _GO_ON:
                code, words = self.docmd(oauth_tokens.xoauth2(username, token))
            if code == _GO_ON:  # A refusal can begin with details, which need an empty answer.
                code, words = self.docmd("")
            if code != _LOGGED_IN:
                raise oauth_tokens.LoginRefusedError(f"{code} {words.decode(errors='replace')}")

        if "XOAUTH2" not in self.esmtp_features.get("auth", "").upper().split():
            raise SessionRefusedError("The mail server does not offer OAuth (AUTH XOAUTH2).")
        try:
            oauth_tokens.log_in(grant, username, offer)
        except (oauth_tokens.TokenError, oauth_tokens.LoginRefusedError) as refusal:
            raise SessionRefusedError(str(refusal)) from None

    def _log_in(self, username: str, password: str) -> None:
        """smtplib can send only ASCII, though a login may be any UTF-8 (RFC 4616, 2)."""
        if (username + password).isascii():
            self.login(username, password)
            return
        offered = self.esmtp_features.get("auth", "").upper().split()
        if "PLAIN" in offered:
            mechanism, answers = "PLAIN", [f"\0{username}\0{password}"]
        elif "LOGIN" in offered:
            mechanism, answers = "LOGIN", [username, password]
        else:
            raise SessionRefusedError(
                "The mail server offers neither AUTH PLAIN nor AUTH LOGIN, and a user name or a "
                "password with letters beyond ASCII needs one of them."
            )
        code, words = self.docmd("AUTH", mechanism)
        for answer in answers:
            if code == _GO_ON:
                encoded = base64.b64encode(answer.encode(errors="surrogateescape"))
                code, words = self.docmd(encoded.decode())
        if code != _LOGGED_IN:
            raise smtplib.SMTPAuthenticationError(code, words)

    def _needs_starttls(self, server: Server) -> bool:
        """A secret goes unencrypted only to a server on this machine that cannot encrypt."""
        if server.use_ssl or not (server.password or server.grant or server.mail_holds_a_password):
            return server.use_tls
        return server.use_tls or self.has_extn("starttls") or not server.is_this_machine
