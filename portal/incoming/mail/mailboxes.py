"""List and fetch the mail in an IMAP folder or a Maildir. Nothing there is ever changed."""

import imaplib
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Protocol
from urllib.parse import unquote, urlsplit

from django.conf import settings
from imapclient import IMAPClient
from imapclient.exceptions import IMAPClientAbortError, IMAPClientError, LoginError

from egc_core.message_files import LARGEST_FILE
from portal.common import stored_secrets
from portal.common.deadlines import connect, deadline, tls_context
from portal.config.oauth import Grant
from portal.config.ports import is_loopback
from portal.incoming.models import Mailbox
from portal.outbox import oauth_tokens

PASSWORD_PURPOSE = "portal.exchange.mailboxes"
OPENING_SECONDS = 20  # to connect, log in and choose the folder
COMMAND_SECONDS = 40  # to list the mail, or to fetch one
MAILS_PER_SEARCH = 50_000  # The answer is one line, and imaplib takes none over a megabyte.
_MOST_BYTES = LARGEST_FILE + 1  # enough to tell that a mail is too large
_LONGEST_ANSWER = 2 * _MOST_BYTES
# IMAPClient raises a ValueError for some answers that it cannot parse.
_FAULTS = (OSError, ValueError, IMAPClientError)
# What the code in a refused login means (RFC 5530, 3). Without one, the cause is not known.
_LOGIN_REFUSALS = {
    "[AUTHENTICATIONFAILED]": "refused the user name or the password",
    "[EXPIRED]": "no longer takes this password",
    "[UNAVAILABLE]": "is out of order for now",
}


class MailboxError(Exception):
    """Its words are for the provider's admin."""


class FetchError(Exception):
    """One mail cannot be fetched. Others may be, if the mailbox is opened again."""


class OpenMailbox(Protocol):
    def names(self, since: datetime, after: str) -> list[str]:
        """Of the mail since about that time, oldest first. A mail keeps its name.

        If `is_in_order`, then the mail up to the name `after` is left out.
        """

    def fetch(self, name: str) -> bytes | None:
        """None if it has gone meanwhile."""

    @property
    def is_in_order(self) -> bool:
        """Whether a mail that comes later is always listed later."""


@contextmanager
def opened(mailbox: Mailbox) -> Iterator[OpenMailbox]:
    if mailbox.location not in settings.EGC_MAILBOXES:
        raise MailboxError("The portal's administrator no longer allows this mailbox.")
    if mailbox.login and mailbox.token_url not in settings.EGC_MAILBOX_TOKEN_URLS:
        raise MailboxError("The portal's administrator no longer allows this token server.")
    url = urlsplit(mailbox.location)
    try:
        if url.scheme == "maildir":
            yield _Maildir(Path(unquote(url.path)))
        else:
            with deadline(OPENING_SECONDS), _connection(mailbox.location) as server:
                if mailbox.login:
                    _log_in_with_oauth(server, mailbox)
                else:
                    _log_in(server, mailbox)
                yield _ImapFolder(server, mailbox.folder)
    except _FAULTS as fault:
        raise MailboxError(f"The mailbox cannot be read ({_words_of(fault)}).") from fault


def _words_of(fault: BaseException) -> str:
    said = fault.args[0] if len(fault.args) == 1 else fault
    words = said.decode(errors="replace") if isinstance(said, bytes) else str(said)
    return "".join(filter(str.isprintable, words))[:200]


class _Maildir:
    is_in_order = False

    def __init__(self, path: Path) -> None:
        # A mail program moves a file from new to cur, and adds flags after a colon.
        files = [file for folder in ("new", "cur") for file in (path / folder).iterdir()]
        self._files = {f.name.partition(":")[0]: f for f in files if not f.name.startswith(".")}

    def names(self, since: datetime, after: str) -> list[str]:
        times = {}
        for name, file in self._files.items():
            with suppress(FileNotFoundError):
                times[name] = file.stat().st_mtime
        recent = (name for name, at in times.items() if at >= since.timestamp())
        return sorted(recent, key=times.__getitem__)

    def fetch(self, name: str) -> bytes | None:
        try:
            with self._files[name].open("rb") as file:
                return file.read(_MOST_BYTES)
        except (KeyError, FileNotFoundError, IsADirectoryError):
            return None
        except OSError as fault:
            raise FetchError(fault.strerror) from fault


class _Imap(imaplib.IMAP4):
    """A connection that obeys deadlines."""

    def __init__(self, host: str, port: int, *, is_encrypted: bool) -> None:
        self.is_encrypted = is_encrypted
        super().__init__(host, port)

    def _create_socket(self, timeout: float | None) -> socket.socket:
        plain = connect(self.host, self.port)
        if self.is_encrypted:
            return tls_context().wrap_socket(plain, server_hostname=self.host)
        return plain

    def read(self, size: int) -> bytes:
        """Python sets aside the size that the server announces, before any of it has come."""
        if size > _LONGEST_ANSWER:
            raise ConnectionError("its answer is too long")
        return super().read(size)


class _Client(IMAPClient):  # type: ignore[misc]
    def _create_IMAP4(self) -> imaplib.IMAP4:  # noqa: N802
        return _Imap(self.host, self.port, is_encrypted=self.ssl)


@contextmanager
def _connection(location: str) -> Iterator[IMAPClient]:
    """A password or a token crosses a network only under TLS."""
    url = urlsplit(location)
    server = _Client(url.hostname, url.port, ssl=url.scheme == "imaps")
    try:
        if not server.ssl and not is_loopback(location):
            if not server.has_capability("STARTTLS"):
                raise MailboxError(
                    "The mail server does not offer STARTTLS, so it was not given the password."
                )
            server.starttls(tls_context())
        yield server
    finally:
        with suppress(*_FAULTS), deadline(seconds=1):
            server.logout()
        with suppress(OSError):  # A logout that fails leaves the connection open.
            server.shutdown()


def _log_in(server: IMAPClient, mailbox: Mailbox) -> None:
    password = stored_secrets.decrypt(mailbox.encrypted_password, PASSWORD_PURPOSE)
    if password is None:
        raise MailboxError("The portal's secret key has changed. Enter the password again.")
    try:
        if (mailbox.user + password).isascii():
            # The library quotes the password, but not a name such as OFFICE\desk.
            user = mailbox.user.replace("\\", "\\\\").replace('"', '\\"')
            server.login(f'"{user}"', password)
        else:
            server.plain_login(mailbox.user, password)
    except LoginError as refusal:
        cause = refusal.__context__ or refusal
        if isinstance(cause, IMAPClientAbortError):  # The connection broke.
            raise cause from None
        said = _words_of(cause).replace(password or "\0", "…")
        known = (meaning for code, meaning in _LOGIN_REFUSALS.items() if code in said.upper())
        meaning = next(known, "refused the login")
        raise MailboxError(f"The mail server {meaning}. It said: {said}") from refusal


def grant_of(mailbox: Mailbox) -> Grant | None:
    """None if its secrets were stored under another secret key."""
    secret, refresh_token = (
        stored_secrets.decrypt(each, PASSWORD_PURPOSE) if each else ""
        for each in (mailbox.encrypted_client_secret, mailbox.encrypted_refresh_token)
    )
    if secret is None or refresh_token is None:
        return None
    return Grant(mailbox.token_url, mailbox.client_id, secret, mailbox.scope, refresh_token)


def _log_in_with_oauth(server: IMAPClient, mailbox: Mailbox) -> None:
    def offer(token: str) -> None:
        try:
            server.oauth2_login(mailbox.user, token)
        except IMAPClientError as refusal:
            cause = refusal.__context__ or refusal
            if isinstance(cause, IMAPClientAbortError):  # The connection broke.
                raise cause from None
            raise oauth_tokens.LoginRefusedError(cause) from None

    if not (grant := grant_of(mailbox)):
        raise MailboxError("The portal's secret key has changed. Enter the OAuth secrets again.")
    if not server.has_capability("AUTH=XOAUTH2"):
        raise MailboxError("The mail server does not offer OAuth (AUTH=XOAUTH2).")
    try:
        oauth_tokens.log_in(grant, mailbox.user, offer)
    except (oauth_tokens.TokenError, oauth_tokens.LoginRefusedError) as refusal:
        raise MailboxError(str(refusal)) from None


class _ImapFolder:
    """A mail's name is the folder's UIDVALIDITY, and then the mail's UID."""

    is_in_order = True

    def __init__(self, server: IMAPClient, folder: str) -> None:
        self._server = server
        try:
            facts = server.select_folder(folder, readonly=True)
        except IMAPClientAbortError:
            raise
        except IMAPClientError as refusal:
            if server.folder_exists(folder):
                raise
            raise MailboxError(f"The mailbox has no folder {folder!r}.") from refusal
        self._size: int = facts.get(b"EXISTS", 0)
        # The server changes this whenever it numbers the folder's mail afresh.
        self._numbering = str(facts.get(b"UIDVALIDITY", ""))

    def _uid_of(self, name: str) -> int:
        """0 for a name from an earlier numbering."""
        numbering, _, uid = name.partition(" ")
        return int(uid) if uid and numbering == self._numbering else 0

    def names(self, since: datetime, after: str) -> list[str]:
        last, found = self._uid_of(after), set[int]()
        # From the top down, because deleting a mail meanwhile moves the later ones down.
        with deadline(COMMAND_SECONDS, _LONGEST_ANSWER):
            for top in range(self._size, 0, -MAILS_PER_SEARCH):
                places = f"{max(1, top - MAILS_PER_SEARCH + 1)}:{top}"
                criteria = [places, "UID", f"{last + 1}:*", "SINCE", since.date()]
                found.update(self._server.search(criteria))
        # A range that ends in * holds the newest mail, however high it begins.
        return [f"{self._numbering} {uid}" for uid in sorted(found) if uid > last]

    def fetch(self, name: str) -> bytes | None:
        if not (uid := self._uid_of(name)):
            return None
        try:
            with deadline(COMMAND_SECONDS, _LONGEST_ANSWER):
                parts = self._server.fetch(uid, f"BODY.PEEK[]<0.{_MOST_BYTES}>").get(uid, {})
                if content := parts.get(b"BODY[]<0>") or parts.get(b"BODY[]"):
                    return bytes(content)
                if not self._server.search(["UID", uid]):
                    return None
        except _FAULTS as fault:
            raise FetchError(_words_of(fault)) from fault
        raise FetchError("the mail server gave nothing for it")
