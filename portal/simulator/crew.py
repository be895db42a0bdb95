"""Who may play a simulated ship's crew. The views of the bridge page ask before any change.

Anyone who is signed in may look at a bridge, since it shows only what was broadcast. Working its
controls changes what providers see as received and read, so that takes more.
"""

from collections.abc import Callable
from typing import TypeAlias

from django.core.exceptions import PermissionDenied

from egc_core.procedure import Office
from portal.accounts.models import User
from portal.registry.authority import provider_of
from portal.simulator.models import Ship

# Says why a user must leave a ship alone just now, or returns "".
Restriction: TypeAlias = Callable[[User, Ship], str]

_restrictions: set[Restriction] = set()


def add_restriction(restriction: Restriction) -> None:
    """For an app that the simulator cannot import, as the rescue desk keeps its ships to itself."""
    _restrictions.add(restriction)


def refusal(user: User, ship: Ship) -> str:
    """Why this user may only watch this ship, or "" if they may play its crew."""
    if not provider_of(user) and Office.PANEL not in user.offices:
        return "Only a provider's users and the Panel can operate a ship."
    reasons = (restriction(user, ship) for restriction in _restrictions)
    return next(filter(None, reasons), "")


def require(user: User, ship: Ship) -> None:
    if reason := refusal(user, ship):
        raise PermissionDenied(reason)
