"""What each web process, worker and scheduler does before it begins its work."""

from portal.dispatch import continuity, health, watchdog
from portal.registry import live


def check_the_database() -> None:
    continuity.hold_if_copied()
    live.record_settings()


def watch_this_process(role: str) -> None:
    watchdog.start(role)
    health.keep_reporting_missing_gateways()
