from uuid import UUID

from django.shortcuts import get_object_or_404

from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.models import Broadcast, InForceMessage


def own_message(request: SignedInRequest, pk: UUID | str) -> InForceMessage:
    return get_object_or_404(InForceMessage, broadcast=Broadcast.objects.to_show(request, pk))
