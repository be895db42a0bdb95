"""The page on which a provider checks its records after a restore, a copy or a long gap."""

from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.db.models import Min, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from portal.accounts import people
from portal.accounts.middleware import SignedInRequest
from portal.accounts.models import ApiToken
from portal.broadcasts import numbering, submission
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.common import clock
from portal.common.paging import UncountedPage
from portal.dispatch import holds
from portal.dispatch.models import RestoreHold
from portal.ops import obstacles
from portal.registry.authority import sender_for
from portal.registry.models import Workspace
from portal.registry.views.provider import own_provider

PAGE_SIZE = 100


def after_restore(request: SignedInRequest) -> HttpResponse:
    """Any of its users may resume, since warnings cannot wait for an admin who is away."""
    provider, now = own_provider(request), clock.now()
    request.is_practice = False
    if request.method == "POST":
        holds.release(provider, by=request.user)
        messages.success(request, "Your records are checked, and none of your messages is held.")
        return redirect("broadcasts:home")
    if not (hold := RestoreHold.objects.filter(provider=provider).first()):
        return render(request, "ops/after_restore.html")
    live = Workspace.objects.live(provider)
    in_force = InForceMessage.objects.of(live).in_force(now).values("pk")
    listed = Broadcast.objects.of(live).filter(
        Q(status=Broadcast.Status.ACTIVE) | Q(pk__in=in_force), accepted_at__lte=hold.restored_at
    )
    listed = listed.for_lists().annotate(next_at=Min("deliveries__ready_at"))
    series = numbering.series_of(live, sender_for(provider, now))
    context = {
        "hold": hold,
        "obstacles": [each for each in obstacles.to_distress() if each.provider_id == provider.pk],
        "page": UncountedPage(
            listed.order_by("-accepted_at", "pk"), PAGE_SIZE, request.GET.get("page")
        ),
        "series": [(each, each.next_number(now)) for each in series],
        "memberships": provider.memberships.filter(user__is_active=True).select_related("user"),
        "tokens": ApiToken.objects.filter(
            user__membership__provider=provider, user__is_active=True, revoked_at=None
        ).select_related("user"),
    }
    return render(request, "ops/after_restore.html", context)


@require_POST
@transaction.atomic
def ended_since(request: SignedInRequest, pk: UUID) -> HttpResponse:
    """Ships were told in the time that the records lack, so no cancellation is owed to them."""
    provider = get_object_or_404(RestoreHold, provider=own_provider(request)).provider
    broadcast = get_object_or_404(Broadcast, pk=pk, provider=provider)
    submission.stop(broadcast, request.user, keep_corrections=True)
    stopped = InForceMessage.objects.filter(pk=pk, ending=InForceMessage.Ending.STOPPED)
    stopped.update(ending=InForceMessage.Ending.TOLD, is_owed_a_cancellation=False)
    messages.success(request, f"{broadcast.name} is ended. Nothing is sent to ships about it.")
    return redirect("ops:after_restore")


@require_POST
def revoke_token(request: SignedInRequest, pk: int) -> HttpResponse:
    provider = own_provider(request, as_admin=True)
    token = get_object_or_404(ApiToken, pk=pk, user__membership__provider=provider)
    people.revoke_token(token, request)
    messages.success(request, f"The token “{token}” no longer works.")
    return redirect("ops:after_restore")
