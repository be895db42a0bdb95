from portal.monitoring.models.observations import Observation, Verdict
from portal.monitoring.models.receivers import MonitorReceiver, Reception

__all__ = ["MonitorReceiver", "Observation", "Reception", "Verdict"]
