from portal.alarms import pager, rounds
from portal.common.background import HOURLY, periodic

periodic(rounds.run, every=2, when_quiet=10, rests=True)
periodic(pager.send_due, every=1, when_quiet=5, only_if=pager.tags_with_pages_due)
periodic(pager.forget_old, every=HOURLY)
