from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from portal.accounts.middleware import is_verified
from portal.broadcasts.models import Disposition
from portal.broadcasts.vessels import vessels
from portal.common import clock
from portal.dispatch.models import Outage
from portal.registry.authority import provider_of


def signed_in_user(request: HttpRequest) -> dict[str, object]:
    if not hasattr(request, "user") or not is_verified(request):
        return {}
    unread = Disposition.objects.filter(broadcast__author=request.user.pk, is_read=False)
    return {
        "signed_in": True,
        "provider": SimpleLazyObject(lambda: provider_of(request.user)),
        "outages": SimpleLazyObject(lambda: list(Outage.objects.not_over(clock.now()).reverse())),
        "knows_ships": vessels().knows_ships,
        "unread_notifications": unread.count,
    }
