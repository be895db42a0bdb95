from portal.common.background import periodic
from portal.in_force import bulletins, lifecycle

periodic(lifecycle.update_all, every=0.5, when_quiet=30, rests=True)
periodic(bulletins.send_due, every=5, when_quiet=30)
