"""List and fetch the mail in an IMAP folder or a Maildir. Nothing there is ever changed."""

import imaplib
import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any, Protocol
from urllib.parse import unquote, urlsplit

from django.conf import settings

from egc_core.message_files import LARGEST_FILE
from portal.common import stored_secrets
from portal.common.deadlines import connect, deadline, tls_context
from portal.config.ports import is_loopback
from portal.exchange.models import Mailbox

PASSWORD_PURPOSE = "portal.exchange.mailboxes"
OPENING_SECONDS = 20  # to connect, log in and choose the folder
COMMAND_SECONDS = 40  # to list the mail, or to fetch one
_MOST_BYTES = LARGEST_FILE + 1  # enough to tell that a mail is too large
_LONGEST_ANSWER = 2 * _MOST_BYTES


class MailboxError(Exception):
    """Its words are for the provider's admin."""


class OpenMailbox(Protocol):
    def names(self, since: datetime) -> list[str]:
        """Of the mail since about that time, oldest first. A mail keeps its name."""

    def fetch(self, name: str) -> bytes | None:
        """None if it has gone meanwhile."""


@contextmanager
def opened(mailbox: Mailbox) -> Iterator[OpenMailbox]:
    if mailbox.location not in settings.EGC_MAILBOXES:
        raise MailboxError("The portal's administrator no longer allows this mailbox.")
    url = urlsplit(mailbox.location)
    try:
        if url.scheme == "maildir":
            yield _Maildir(Path(unquote(url.path)))
        else:
            with deadline(OPENING_SECONDS), _connection(mailbox.location) as server:
                yield _ImapFolder(server, mailbox)
    except (OSError, UnicodeError, imaplib.IMAP4.error) as fault:
        cause = "".join(filter(str.isprintable, str(fault)))[:200]
        raise MailboxError(f"The mailbox cannot be read ({cause}).") from fault


class _Maildir:
    def __init__(self, path: Path) -> None:
        # A mail program moves a file from new to cur, and adds flags after a colon.
        files = [file for folder in ("new", "cur") for file in (path / folder).iterdir()]
        self._files = {f.name.partition(":")[0]: f for f in files if not f.name.startswith(".")}

    def names(self, since: datetime) -> list[str]:
        times = {}
        for name, file in self._files.items():
            with suppress(FileNotFoundError):
                times[name] = file.stat().st_mtime
        recent = (name for name, at in times.items() if at >= since.timestamp())
        return sorted(recent, key=times.__getitem__)

    def fetch(self, name: str) -> bytes | None:
        with suppress(FileNotFoundError, IsADirectoryError), self._files[name].open("rb") as file:
            return file.read(_MOST_BYTES)
        return None


class _Imap(imaplib.IMAP4):
    def __init__(self, location: str) -> None:
        url = urlsplit(location)
        self.is_encrypted = url.scheme == "imaps"
        super().__init__(url.hostname or "", url.port or (993 if self.is_encrypted else 143))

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


@contextmanager
def _connection(location: str) -> Iterator[imaplib.IMAP4]:
    """A password crosses a network only under TLS."""
    server = _Imap(location)
    try:
        if not server.is_encrypted and not is_loopback(location):
            if "STARTTLS" not in server.capabilities:
                raise MailboxError(
                    "The mail server does not offer STARTTLS, so it was not given the password."
                )
            server.starttls(tls_context())
        yield server
    finally:
        with suppress(OSError, imaplib.IMAP4.error), deadline(seconds=1):
            server.logout()
        with suppress(OSError):  # A logout that fails leaves the connection open.
            server.shutdown()


def _quoted(words: str) -> str:
    return '"' + words.replace("\\", "\\\\").replace('"', '\\"') + '"'


class _ImapFolder:
    def __init__(self, server: imaplib.IMAP4, mailbox: Mailbox) -> None:
        self._server = server
        password = stored_secrets.decrypt(mailbox.encrypted_password, PASSWORD_PURPOSE)
        if password is None:
            raise MailboxError("The portal's secret key has changed. Enter the password again.")
        try:
            server.login(_quoted(mailbox.user), password)
        except imaplib.IMAP4.abort:
            raise
        except imaplib.IMAP4.error as refusal:
            raise MailboxError(
                "The mail server refused the user name or the password."
            ) from refusal
        if server.select(_quoted(mailbox.folder), readonly=True)[0] != "OK":
            raise MailboxError(f"The mailbox has no folder {mailbox.folder!r}.")
        # The server changes this whenever it numbers the folder's mail afresh.
        self._numbering = b"".join(filter(None, server.response("UIDVALIDITY")[1])).decode()

    def _ask(self, *command: str) -> list[Any]:
        with deadline(COMMAND_SECONDS, _LONGEST_ANSWER):
            status, answer = self._server.uid(*command)
        if status != "OK":
            raise MailboxError("The mail server could not give the mail. It will be asked again.")
        return answer

    def names(self, since: datetime) -> list[str]:
        found = b" ".join(filter(None, self._ask("SEARCH", "SINCE", f"{since:%d-%b-%Y}")))
        return [f"{self._numbering} {uid}" for uid in sorted(map(int, re.findall(rb"\d+", found)))]

    def fetch(self, name: str) -> bytes | None:
        answer = self._ask("FETCH", name.split()[-1], f"(BODY.PEEK[]<0.{_MOST_BYTES}>)")
        return next((bytes(part[1]) for part in answer if isinstance(part, tuple)), None)
