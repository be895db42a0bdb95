from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from portal.accounts.middleware import is_verified
from portal.broadcasts.models import Disposition
from portal.registry.authority import provider_of


def desk(request: HttpRequest) -> dict[str, object]:
    if not hasattr(request, "user") or not is_verified(request):
        return {}
    unread = Disposition.objects.filter(broadcast__author=request.user.pk, is_read=False)
    return {
        "signed_in": True,
        "provider": SimpleLazyObject(lambda: provider_of(request.user)),
        "unread_dispositions": unread.count,
    }
