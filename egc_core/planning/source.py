"""Check who reported a message and when. A slip in either must not delay distress."""

from dataclasses import replace
from datetime import UTC, datetime

from egc_core.planning.review import Review
from egc_core.request import BroadcastRequest
from egc_core.rules import sources


def with_sound_source(request: BroadcastRequest, now: datetime, review: Review) -> BroadcastRequest:
    """The request, with only what can be put on record, and with its time of receipt in UTC."""
    if fault := sources.check_source(request.source):
        review.refuse_unless_distress(fault, "as much of the source as can be is recorded.")
        request = replace(request, source=sources.as_source(request.source))
    if not request.received_at:
        return request
    if fault := sources.check_receipt(request.received_at, now):
        review.refuse_unless_distress(fault, "no time of receipt is recorded.")
        return replace(request, received_at=None)
    return replace(request, received_at=sources.with_offset(request.received_at).astimezone(UTC))
