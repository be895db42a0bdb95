from django.shortcuts import get_object_or_404

from portal.accounts.middleware import SignedInRequest
from portal.rescue.models import Case


def visible_case(request: SignedInRequest, pk: int) -> Case:
    case = get_object_or_404(Case.objects.visible_to(request.user), pk=pk)
    request.is_practice = case.is_drill
    return case
