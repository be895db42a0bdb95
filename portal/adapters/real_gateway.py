"""What the gateways to real services have in common."""

from collections.abc import Collection, Mapping
from datetime import datetime
from uuid import UUID

from django.conf import settings

from egc_core import Service
from portal.common.demo_mark import is_demo_database
from portal.dispatch.gateways import PermanentError, Recall

# For the greeting, the login, the addresses and the text together. Many servers delay their
# greeting on purpose, to put off senders of spam.
OPENING_SECONDS = 40
# A server may scan a message before it answers, and giving up on it then means sending it twice.
LAST_REPLY_SECONDS = 60


def refuse_a_demo() -> None:
    # By the database too, since a worker can be pointed at a demo's without being told so.
    if settings.EGC_DEMO or is_demo_database():
        raise PermanentError("a demo never sends to a real station.")


class StationGateway:
    """A land earth station gives each message a new number, and never a time on air."""

    is_simulated = False
    is_idempotent = False
    can_recall = False
    reports_on_air = False
    keeps_sequence_numbers = False
    extra_lease_seconds = OPENING_SECONDS + LAST_REPLY_SECONDS

    def __init__(self, service: Service) -> None:
        self.service = service

    def recall(self, recall: Recall) -> None:
        raise PermanentError("a station cannot refuse a message that is still on its way.")

    def report(self, transmission_ids: Collection[UUID]) -> Mapping[UUID, datetime | None]:
        return {}
