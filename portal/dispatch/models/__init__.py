from portal.dispatch.models.deliveries import (
    TIMETABLE,
    WENT_OUT,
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
    "TIMETABLE",
    "WENT_OUT",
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
