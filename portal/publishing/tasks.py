from portal.common.background import HOURLY, periodic
from portal.publishing import announcements, webhooks

periodic(announcements.announce_all, every=2, when_quiet=10, rests=True)
periodic(webhooks.call_all_due, every=1, when_quiet=5, only_if=webhooks.providers_due)
periodic(webhooks.forget_old, every=HOURLY)
