from portal.simulator.models.channels import Airing, Channel, RememberedRecall
from portal.simulator.models.outages import Outage
from portal.simulator.models.reception import Audience, LogEntry, Reception
from portal.simulator.models.ships import FleetState, Group, Ship

__all__ = [
    "Airing",
    "Audience",
    "Channel",
    "FleetState",
    "Group",
    "LogEntry",
    "Outage",
    "Reception",
    "RememberedRecall",
    "Ship",
]
