"""A real gateway: a land earth station's e-mail drop (SafetyNET manual, 10.2)."""

import email.policy
import email.utils
import textwrap
from dataclasses import replace
from datetime import datetime
from email.message import EmailMessage
from typing import Any

from django.conf import settings
from django.core import checks

from egc_core import OceanRegion, read_header
from egc_core.findings import join_words
from egc_core.formats import earth_station
from egc_core.rules.text import END_OF_MESSAGE
from portal.adapters.real_gateway import (
    LAST_REPLY_SECONDS,
    OPENING_SECONDS,
    StationGateway,
    refuse_a_demo,
)
from portal.adapters.station_accounts import login_for
from portal.common import clock
from portal.config.smtp_urls import smtp_options
from portal.dispatch.gateways import (
    DoubtfulError,
    GatewayError,
    OutgoingTransmission,
    PermanentError,
)
from portal.outbox import smtp_client

DELIMITERS = {"colon": ":", "space": " ", "comma": ",", "semicolon": ";", "slash": "/"}
LONGEST_LINE = 990  # SMTP allows 998, and MIME's way round that would be broadcast as it stands


class EmailDrop(StationGateway):
    def probe(self) -> None:
        addresses = sorted(set(_addresses().values()))
        try:
            smtp_client.probe(_server(), _sender(), addresses, seconds=OPENING_SECONDS)
        except smtp_client.NotSentError as failure:
            raise GatewayError(str(failure)) from failure

    def hand_over(self, consignment: OutgoingTransmission) -> datetime:
        server = _server()
        if not (to := _addresses().get(consignment.region)):
            raise PermanentError(f"EGC_LES_ADDRESS has no address for {consignment.region}.")
        try:
            smtp_client.send(
                server,
                _sender(),
                to,
                _mail(consignment, to),
                opening_seconds=OPENING_SECONDS,
                last_reply_seconds=LAST_REPLY_SECONDS,
            )
        except smtp_client.UnconfirmedError as failure:
            raise DoubtfulError(
                "The mail server was given the whole mail but did not confirm it, "
                "so it may have gone."
            ) from failure
        except smtp_client.NotSentError as failure:
            # Only a refusal of this very mail is final. A refused login or address is a wrong
            # setting, and the message should still go once that has been put right.
            if isinstance(failure, smtp_client.ContentRefusedError) and failure.code >= 500:
                raise PermanentError(str(failure)) from failure
            raise GatewayError(str(failure)) from failure
        return clock.now()


def _addresses() -> dict[str, str]:
    """By ocean region, from one address for them all or from "AOR-E=one@…, IOR=other@…"."""
    if "=" not in settings.EGC_LES_ADDRESS:
        return dict.fromkeys(OceanRegion, settings.EGC_LES_ADDRESS)
    pairs = (each.partition("=") for each in settings.EGC_LES_ADDRESS.split(","))
    return {region.strip(): address.strip() for region, _, address in pairs}


def _server() -> smtp_client.Server:
    """The station's mail server, unless this portal must not or cannot send to it."""
    refuse_a_demo()
    if faults := check_settings():
        raise GatewayError(faults[0].msg)
    return smtp_client.Server(
        **smtp_options(settings.EGC_LES_URL),
        grant=settings.EGC_LES_GRANT,
        mail_holds_a_password=settings.EGC_LES_LAYOUT == "subject",
    )


def _sender() -> str:
    return email.utils.parseaddr(settings.DEFAULT_FROM_EMAIL)[1]


def _codes_in_the_body(outgoing: OutgoingTransmission) -> tuple[str, list[str]]:
    """The subject, and the lines before the text, as the SafetyNET manual outlines them."""
    codes = str(replace(read_header(outgoing.header), c4=earth_station.ONCE)).split(":")
    header = DELIMITERS[settings.EGC_LES_DELIMITER].join(codes[-int(settings.EGC_LES_CODES) :])
    return f"EGC {outgoing.transmission_id}", [header]


def _codes_in_the_subject(outgoing: OutgoingTransmission) -> tuple[str, list[str]]:
    """The same, for a station that takes its command in the subject and a login in the body."""
    login = login_for(outgoing.provider_id)
    first = [settings.EGC_LES_FIRST_LINE] if settings.EGC_LES_FIRST_LINE else []
    subject = earth_station.command(read_header(outgoing.header), ",")
    return subject, [*first, f"Userid: {login.user}", f"Password: {login.password}", ""]


LAYOUTS = {"body": _codes_in_the_body, "subject": _codes_in_the_subject}


def _mail(consignment: OutgoingTransmission, to: str) -> bytes:
    subject, opening = LAYOUTS[settings.EGC_LES_LAYOUT](consignment)
    text = (
        textwrap.fill(line, LONGEST_LINE, break_on_hyphens=False)
        for line in consignment.text.split("\n")
    )
    lines = [*opening, *text, END_OF_MESSAGE]
    mail = EmailMessage(email.policy.SMTP)
    mail["From"], mail["To"] = settings.DEFAULT_FROM_EMAIL, to
    mail["Subject"] = subject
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
        "EGC_LES_LAYOUT must be subject or body. Ask your station where it takes the codes": (
            settings.EGC_LES_LAYOUT in LAYOUTS
        ),
        "EGC_LES_URL, or EGC_EMAIL_URL, must name a mail server": settings.EGC_LES_URL,
        "EGC_EMAIL_FROM must be the sender that the station knows": (
            "@localhost" not in settings.DEFAULT_FROM_EMAIL
        ),
        f"EGC_LES_DELIMITER must be {join_words(DELIMITERS)}": settings.EGC_LES_DELIMITER
        in DELIMITERS,
        "EGC_LES_CODES must be 6, or 5 to leave out C0": codes in ("5", "6"),
        "With 5 codes only the address tells the ocean region, so give each its own": (
            codes != "5" or len(set(addresses.values())) == len(addresses)
        ),
    }
    return [checks.Error(f"{need}.", id="egc.E001") for need, met in needs.items() if not met]
