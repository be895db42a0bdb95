from portal.common.background import HOURLY, periodic
from portal.monitoring import monitor, receptions

periodic(monitor.check_transmissions, every=2, when_quiet=30, rests=True)
periodic(receptions.forget_old_unmatched, every=HOURLY)
