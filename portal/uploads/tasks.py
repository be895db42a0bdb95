from portal.common.background import HOURLY, periodic
from portal.uploads import processing

periodic(processing.process_waiting, every=1, when_quiet=5, only_if=processing.is_any_waiting)
periodic(processing.forget_old, every=HOURLY)
