from portal.common.background import HOURLY, periodic
from portal.incoming import forgetting
from portal.incoming.files import processing
from portal.incoming.mail import inbox
from portal.incoming.weather import taking

periodic(processing.process_waiting, every=1, when_quiet=5, only_if=processing.is_any_waiting)
periodic(processing.forget_old, every=HOURLY)
periodic(inbox.read_all_due, every=5, only_if=inbox.providers_due)
periodic(taking.forget_old_bulletins, every=HOURLY)
periodic(forgetting.forget_unsent_originals, every=HOURLY)
