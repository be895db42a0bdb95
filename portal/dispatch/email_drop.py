"""A real gateway: a land earth station's e-mail drop (SafetyNET manual, 10.2)."""

import email.policy
import email.utils
import smtplib
import textwrap
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from email.message import EmailMessage
from typing import Any
from uuid import UUID

from django.apps import apps
from django.conf import settings
from django.core import checks
from django.core.mail.backends.smtp import EmailBackend

from egc_core import OceanRegion, Service, read_header
from egc_core.findings import listed
from egc_core.text import END_OF_MESSAGE
from portal.clock import clock
from portal.dispatch.gateways import (
    Consignment,
    DoubtfulError,
    GatewayError,
    PermanentError,
    Recall,
)
from portal.smtp import smtp_options

DELIMITERS = {"colon": ":", "space": " ", "comma": ",", "semicolon": ";", "slash": "/"}
STEP_SECONDS = 5
# A server may scan a mail before it answers, and giving up on it then means sending it twice.
LAST_REPLY_SECONDS = 60
LONGEST_LINE = 990  # SMTP allows 998, and MIME's way round that would be broadcast as it stands
# E-mail cannot cancel, so the station is never asked to repeat. The portal does that itself.
ONCE = "01"


class EmailDrop:
    is_simulated = False
    is_idempotent = False
    can_recall = False
    reports_on_air = False
    keeps_sequence_numbers = False
    extra_lease_seconds = LAST_REPLY_SECONDS + 6 * STEP_SECONDS

    def __init__(self, service: Service) -> None:
        self.service = service

    def probe(self) -> None:
        with _envelope(*set(_addresses().values())):
            pass

    def hand_over(self, consignment: Consignment) -> datetime:
        if not (to := _addresses().get(consignment.region)):
            raise PermanentError(f"EGC_LES_ADDRESS has no address for {consignment.region}.")
        mail = _mail(consignment, to)
        with _envelope(to) as server:
            assert server.sock
            server.sock.settimeout(LAST_REPLY_SECONDS)
            try:
                code, words = server.data(mail)
            except smtplib.SMTPDataError as refusal:  # before any of it was sent
                raise GatewayError(_answer(refusal.smtp_code, refusal.smtp_error)) from refusal
            except OSError as failure:
                raise DoubtfulError("The mail server did not say whether it took it.") from failure
            server.sock.settimeout(STEP_SECONDS)
        if code != 250:  # only a refusal of this very mail is final: a setting can be put right
            raise (PermanentError if code >= 500 else GatewayError)(_answer(code, words))
        return clock.now()

    def recall(self, recall: Recall) -> None:
        raise PermanentError("e-mail cannot be recalled.")

    def report(self, transmission_ids: Collection[UUID]) -> Mapping[UUID, datetime | None]:
        return {}


def _addresses() -> dict[str, str]:
    """By ocean region, from one address for them all or from "AOR-E=one@…, IOR=other@…"."""
    if "=" not in settings.EGC_LES_ADDRESS:
        return dict.fromkeys(OceanRegion, settings.EGC_LES_ADDRESS)
    pairs = (each.partition("=") for each in settings.EGC_LES_ADDRESS.split(","))
    return {region.strip(): address.strip() for region, _, address in pairs}


@contextmanager
def _envelope(*to: str) -> Iterator[smtplib.SMTP]:
    """A connection on which the server has agreed to take a mail for these addresses."""
    # By the database, since a worker can be pointed at a demo's without being told so.
    if settings.EGC_DEMO or apps.get_model("demo", "DemoMark").objects.exists():
        raise PermanentError("a demo never sends to a real station.")
    if faults := check_settings():
        raise GatewayError(faults[0].msg)
    backend = EmailBackend(**smtp_options(settings.EGC_LES_URL), timeout=STEP_SECONDS)
    try:
        backend.open()
        server = backend.connection
        assert server
        server.ehlo_or_helo_if_needed()
        sender = email.utils.parseaddr(settings.DEFAULT_FROM_EMAIL)[1]
        for code, words in [server.mail(sender), *map(server.rcpt, to)]:
            if code not in (250, 251):
                raise GatewayError(_answer(code, words))
        yield server
    except OSError as failure:
        raise GatewayError(f"The mail server did not take it ({failure}).") from failure
    finally:
        with suppress(OSError):  # a slip in saying goodbye must not send it again
            backend.close()


def _answer(code: int, words: bytes | str) -> str:
    said = words.decode(errors="replace") if isinstance(words, bytes) else words
    return f"The mail server answered {code} {textwrap.shorten(said, 200)!r}."


def _mail(consignment: Consignment, to: str) -> bytes:
    codes = str(replace(read_header(consignment.header), c4=ONCE)).split(":")
    header = DELIMITERS[settings.EGC_LES_DELIMITER].join(codes[-int(settings.EGC_LES_CODES) :])
    lines = (
        textwrap.fill(line, LONGEST_LINE, break_on_hyphens=False)
        for line in [header, *consignment.text.split("\n"), END_OF_MESSAGE]
    )
    mail = EmailMessage(email.policy.SMTP)
    mail["From"], mail["To"] = settings.DEFAULT_FROM_EMAIL, to
    mail["Subject"] = f"EGC {consignment.transmission_id}"
    mail["Date"] = email.utils.formatdate(usegmt=True)
    # The same at each try, for a station or a person who looks for duplicates.
    mail["Message-ID"] = f"<{consignment.transmission_id}@egc-portal.invalid>"
    mail.set_content("\n".join(lines), charset="us-ascii", cte="7bit")
    return mail.as_bytes()


def check_settings(**_: Any) -> list[checks.Error]:
    if not settings.EGC_LES_ADDRESS:
        return []
    addresses, codes = _addresses(), settings.EGC_LES_CODES
    are_readable = all(
        region in list(OceanRegion) and email.utils.parseaddr(to)[1] == to and "@" in to
        for region, to in addresses.items()
    )
    needs = {
        "EGC_LES_ADDRESS must be an address, or a list like AOR-E=one@…, IOR=other@…": are_readable,
        "EGC_LES_URL, or EGC_EMAIL_URL, must name a mail server": settings.EGC_LES_URL,
        "EGC_EMAIL_FROM must be the sender that the station knows": (
            "@localhost" not in settings.DEFAULT_FROM_EMAIL
        ),
        f"EGC_LES_DELIMITER must be {listed(DELIMITERS)}": settings.EGC_LES_DELIMITER in DELIMITERS,
        "EGC_LES_CODES must be 6, or 5 to leave out C0": codes in ("5", "6"),
        "With 5 codes only the address tells the ocean region, so give each its own": (
            codes != "5" or len(set(addresses.values())) == len(addresses)
        ),
    }
    return [checks.Error(f"{need}.", id="egc.E001") for need, met in needs.items() if not met]
