"""Who may play a simulated ship's crew. The views of the bridge page ask before any change.

Anyone who is signed in may look at a bridge, since it shows only what was broadcast. Working its
controls changes what providers see as received and read, so that takes more. And a distress case
is private to its rescue centres, so a ship's bridge must not be a way into one.
"""

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet

from egc_core.rules.procedure import Office
from portal.accounts.models import User
from portal.registry.authority import provider_of
from portal.rescue.centres import centre_of
from portal.rescue.models import Case
from portal.simulator.models import DistressButton, Ship


def refusal(user: User, ship: Ship) -> str:
    """Why this user may only watch this ship, or "" if they may play its crew."""
    if not provider_of(user) and Office.PANEL not in user.offices:
        return "Only a provider's users and the Panel can operate a ship."
    return _refusal_during_a_case(user, ship)


def require(user: User, ship: Ship) -> None:
    if reason := refusal(user, ship):
        raise PermissionDenied(reason)


def cases_open_to(user: User, ship: Ship) -> QuerySet[Case]:
    """The open cases in which this user may read and write as this ship.

    Those are the cases of the user's own centre, and the one that the user began by pressing this
    ship's distress button, whichever centre its alert went to.
    """
    own = Case.objects.visible_to(user).values("pk")
    begun = DistressButton.objects.filter(ship=ship, pressed_by=user).values("case")
    return Case.objects.open().filter(Q(pk__in=own) | Q(pk__in=begun))


def _refusal_during_a_case(user: User, ship: Ship) -> str:
    """Nobody outside a case may cancel its casualty's alert, or switch off a ship that helps."""
    cases = Case.objects.open()
    # A casualty's own case comes first, or any centre could get at it by adding it to a chat.
    engaged_in = cases.filter(ship_mmsi=ship.mmsi) or cases.filter(
        Q(parties__ship_mmsi=ship.mmsi) | Q(entries__ship_mmsi=ship.mmsi)
    )
    if engaged_in and not set(engaged_in) & set(cases_open_to(user, ship)):
        return "This ship is in a distress case. Only that case's rescue centres can operate it."
    return ""


def may_raise_alerts(user: User) -> bool:
    """An alert rings at a rescue centre and mails its staff, so only such staff may raise one.

    Nobody is on watch in the demo, where everyone who may operate a ship can try the button.
    """
    return bool(settings.EGC_DEMO or centre_of(user))
