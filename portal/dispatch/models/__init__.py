from portal.dispatch.models.deliveries import (
    TIMETABLE,
    WENT_OUT,
    Delivery,
    Message,
    SequenceCounter,
    Transmission,
)
from portal.dispatch.models.heartbeats import Heartbeat
from portal.dispatch.models.holds import RestoreHold
from portal.dispatch.models.outages import Outage

__all__ = [
    "TIMETABLE",
    "WENT_OUT",
    "Delivery",
    "Heartbeat",
    "Message",
    "Outage",
    "RestoreHold",
    "SequenceCounter",
    "Transmission",
]
