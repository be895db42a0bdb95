"""A real gateway: a land earth station's e-mail drop (SafetyNET manual, 10.2)."""

import smtplib
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any
from uuid import UUID

from django.apps import apps
from django.conf import settings
from django.core import checks
from django.core.mail import EmailMessage
from django.core.mail.backends.smtp import EmailBackend

from egc_core import Service, read_header
from egc_core.findings import listed
from egc_core.text import END_OF_MESSAGE
from portal.clock import clock
from portal.dispatch.gateways import Consignment, GatewayError, PermanentError, Recall
from portal.smtp import smtp_options

DELIMITERS = {"colon": ":", "space": " ", "comma": ",", "semicolon": ";", "slash": "/"}
TIMEOUT_SECONDS = 5
# E-mail cannot cancel, so the station is never asked to repeat. The portal does that itself.
ONCE = "01"


class EmailDrop:
    is_simulated = False
    is_idempotent = False
    can_recall = False
    reports_on_air = False
    keeps_sequence_numbers = False

    def __init__(self, service: Service) -> None:
        self.service = service

    def _server(self) -> EmailBackend:
        # By the database, since a worker can be pointed at a demo's without being told so.
        if settings.EGC_DEMO or apps.get_model("demo", "DemoMark").objects.exists():
            raise PermanentError("a demo never sends to a real station.")
        if faults := check_settings():
            raise GatewayError(faults[0].msg)
        return EmailBackend(**smtp_options(settings.EGC_LES_URL), timeout=TIMEOUT_SECONDS)

    def probe(self) -> None:
        with self._server():
            pass

    def hand_over(self, consignment: Consignment) -> datetime:
        server = self._server()
        mail = EmailMessage(
            subject=f"EGC {consignment.transmission_id}",
            body=body_of(consignment),
            to=[settings.EGC_LES_ADDRESS],
            # The same at each try, for a station or a person who looks for duplicates.
            headers={"Message-ID": f"<{consignment.transmission_id}@egc-portal.invalid>"},
        )
        try:
            server.open()
            server.send_messages([mail])
        except OSError as failure:
            raise _judged(failure) from failure
        finally:
            with suppress(OSError):  # a slip in saying goodbye must not send it again
                server.close()
        return clock.now()

    def recall(self, recall: Recall) -> None:
        raise PermanentError("e-mail cannot be recalled.")

    def report(self, transmission_ids: Collection[UUID]) -> Mapping[UUID, datetime | None]:
        return {}


def body_of(consignment: Consignment) -> str:
    codes = str(replace(read_header(consignment.header), c4=ONCE)).split(":")
    header = DELIMITERS[settings.EGC_LES_DELIMITER].join(codes[-int(settings.EGC_LES_CODES) :])
    return f"{header}\n{consignment.text}\n{END_OF_MESSAGE}\n"


def _judged(failure: OSError) -> GatewayError:
    """Only a refusal of this very mail is final. A wrong password can be put right."""
    match failure:
        case smtplib.SMTPRecipientsRefused(recipients=refused):
            code = min(code for code, _ in refused.values())
        case smtplib.SMTPDataError(smtp_code=code):
            pass
        case _:
            return GatewayError(f"The mail server did not take it ({failure}).")
    kind = PermanentError if code >= 500 else GatewayError
    return kind(f"The mail server answered {code}.")


def check_settings(**_: Any) -> list[checks.Error]:
    needs = {
        "EGC_LES_URL, or EGC_EMAIL_URL, must name a mail server": smtp_options(
            settings.EGC_LES_URL
        )["host"],
        f"EGC_LES_DELIMITER must be {listed(DELIMITERS)}": settings.EGC_LES_DELIMITER in DELIMITERS,
        "EGC_LES_CODES must be 6, or 5 to leave out C0": settings.EGC_LES_CODES in ("5", "6"),
    }
    unmet = [need for need, is_met in needs.items() if settings.EGC_LES_ADDRESS and not is_met]
    return [checks.Error(f"{need}.", id="egc.E001") for need in unmet]
