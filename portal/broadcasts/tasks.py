from portal.broadcasts import notifications
from portal.broadcasts.in_force import bulletins, lifecycle
from portal.common.background import periodic

periodic(notifications.notify_authors, every=2, when_quiet=30, rests=True)
periodic(lifecycle.update_all, every=0.5, when_quiet=30, rests=True)
periodic(bulletins.send_due, every=5, when_quiet=30)
