from functools import cache

from django.conf import settings
from django.db.models import Exists, OuterRef
from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from portal.accounts.middleware import is_verified
from portal.broadcasts import practice
from portal.broadcasts.models import Broadcast, Disposition
from portal.broadcasts.vessels import vessels_in
from portal.common import clock
from portal.dispatch.models import Outage
from portal.registry.authority import provider_of
from portal.registry.models import BackUp


def signed_in_user(request: HttpRequest) -> dict[str, object]:
    if not hasattr(request, "user") or not is_verified(request):
        return {}
    is_practice = getattr(request, "is_practice", False)  # An address that is not found has none.
    # With a join, SQLite would start from every broadcast that the user has ever sent.
    own = Broadcast.objects.filter(
        pk=OuterRef("broadcast"), author=request.user.pk, workspace__is_practice=is_practice
    )
    unread = Disposition.objects.filter(Exists(own), is_read=False)
    return {
        "signed_in": True,
        "is_practice": is_practice,
        "mode": practice.PRACTICE if is_practice else practice.LIVE,
        "has_practice": settings.EGC_SIMULATOR,
        "provider": SimpleLazyObject(lambda: provider_of(request.user)),
        "back_ups_now": lambda: _back_ups_now(request),
        "outages": SimpleLazyObject(lambda: list(Outage.objects.not_over(clock.now()).reverse())),
        "knows_ships": vessels_in(practice=is_practice).knows_ships,
        "unread_notifications": cache(lambda: unread.count()),
    }


def _back_ups_now(request: HttpRequest) -> list[BackUp]:
    provider = provider_of(request.user)
    return list(BackUp.objects.involving(provider).on_at(clock.now())) if provider else []
