from portal.dispatch.models.deliveries import (
    HELD_TOO_LONG,
    TIMETABLE,
    WENT_OUT,
    CancelResult,
    Delivery,
    DeliveryQuerySet,
    Message,
    SequenceCounter,
    Transmission,
)
from portal.dispatch.models.heartbeats import Heartbeat
from portal.dispatch.models.holds import Installation, RestoreHold
from portal.dispatch.models.outages import Outage

__all__ = [
    "HELD_TOO_LONG",
    "TIMETABLE",
    "WENT_OUT",
    "CancelResult",
    "Delivery",
    "DeliveryQuerySet",
    "Heartbeat",
    "Installation",
    "Message",
    "Outage",
    "RestoreHold",
    "SequenceCounter",
    "Transmission",
]
