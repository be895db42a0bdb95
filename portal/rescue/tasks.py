from portal.common.background import periodic
from portal.rescue import alerts, calls, cases, record


def keep_watch() -> None:
    alerts.link_to_ships().poll()
    cases.escalate()
    calls.stop_replaced()
    record.follow_calls()


periodic(keep_watch, every=1, when_quiet=5)
