"""Who may play a simulated ship's part in a distress case, and so read what is said to it.

A case is private to its rescue centres. A ship's bridge must not be a way round that.
"""

from django.conf import settings
from django.db.models import Q, QuerySet

from portal.accounts.models import User
from portal.rescue.centres import centre_of
from portal.rescue.models import Beacon, Case
from portal.simulator.models import Ship


def cases_open_to(user: User, ship: Ship) -> QuerySet[Case]:
    """The open cases in which this user may read and write as this ship.

    Those are the cases of the user's own centre, and the one that the user began by pressing this
    ship's distress button, whichever centre its alert went to.
    """
    own = Case.objects.visible_to(user).values("pk")
    begun = Beacon.objects.filter(ship=ship, pressed_by=user).values("case")
    return Case.objects.open().filter(Q(pk__in=own) | Q(pk__in=begun))


def reserved_for_a_case(user: User, ship: Ship) -> str:
    """Nobody outside a case may cancel its casualty's alert, or switch off a ship that helps."""
    cases = Case.objects.open()
    # A casualty's own case comes first, or any centre could get at it by adding it to a chat.
    engaged_in = cases.filter(ship=ship) or cases.filter(
        Q(parties__ship=ship) | Q(entries__ship=ship)
    )
    if engaged_in and not set(engaged_in) & set(cases_open_to(user, ship)):
        return "This ship is in a distress case. Only that case's rescue centres can operate it."
    return ""


def may_raise_alerts(user: User) -> bool:
    """An alert rings at a rescue centre and mails its staff, so only such staff may raise one.

    Nobody is on watch in the demo, where everyone who may operate a ship can try the button.
    """
    return bool(settings.EGC_DEMO or centre_of(user))
