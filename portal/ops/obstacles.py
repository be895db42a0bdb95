"""What would stop new distress, for those who tell people that a held portal still sends it."""

from portal.alarms.checks import Trouble, all_checks
from portal.common import clock

# By name, since the station accounts belong to a plug-in.
_CHECKS = ("portal.adapters.troubles.accounts", "portal.dispatch.troubles.gateways")


def to_distress() -> list[Trouble]:
    """Found afresh, since after a restore no alarm may have opened yet."""
    checks, now = all_checks(), clock.now()
    return [trouble for name in _CHECKS for trouble in checks[name](now)]
