from portal.monitoring.models.observations import Alarm, Observation, Verdict
from portal.monitoring.models.receivers import MonitorReceiver, Reception

__all__ = ["Alarm", "MonitorReceiver", "Observation", "Reception", "Verdict"]
