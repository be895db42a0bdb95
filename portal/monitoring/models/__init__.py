from portal.monitoring.models.observations import SOUND_VERDICTS, Observation, Verdict
from portal.monitoring.models.receivers import MonitorReceiver, Reception

__all__ = ["SOUND_VERDICTS", "MonitorReceiver", "Observation", "Reception", "Verdict"]
