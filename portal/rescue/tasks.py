from portal.common.background import periodic
from portal.rescue import alerts, calls, cases


def keep_watch() -> None:
    alerts.link_to_ships().poll()
    cases.escalate()
    calls.stop_replaced()
    calls.log_standing()


periodic(keep_watch, every=1, when_quiet=5)
