from portal.common.background import periodic
from portal.outbox import outbox

periodic(outbox.send_due, every=1, when_quiet=5, only_if=outbox.has_mail_due)
