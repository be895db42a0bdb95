from portal.broadcasts import notifications
from portal.common.background import periodic

periodic(notifications.notify_authors, every=2, when_quiet=30, rests=True)
