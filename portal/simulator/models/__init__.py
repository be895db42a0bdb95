from portal.simulator.models.channels import Airing, Channel, RememberedRecall
from portal.simulator.models.clock import ClockSetting
from portal.simulator.models.distress import DistressButton
from portal.simulator.models.faults import Outage
from portal.simulator.models.reception import Audience, LogEntry, Reception
from portal.simulator.models.ships import FleetState, Ship

__all__ = [
    "Airing",
    "Audience",
    "Channel",
    "ClockSetting",
    "DistressButton",
    "FleetState",
    "LogEntry",
    "Outage",
    "Reception",
    "RememberedRecall",
    "Ship",
]
