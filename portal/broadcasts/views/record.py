"""What can be downloaded about one broadcast, for whoever asks what went out and why."""

from django.contrib import messages
from django.db.models import Exists, OuterRef, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from egc_core import Refused
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import evidence, evidence_pdf, originals
from portal.broadcasts.models import Broadcast
from portal.broadcasts.views.send_page import own_provider
from portal.common import clock, spreadsheets


def as_pdf(request: SignedInRequest, pk: str) -> HttpResponse:
    broadcast = Broadcast.objects.to_show(request, pk)
    try:
        return evidence_pdf.download_for(broadcast, request.user)
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect(broadcast)


def as_csv(request: SignedInRequest, pk: str) -> HttpResponse:
    broadcast = Broadcast.objects.to_show(request, pk)
    (found,) = evidence.gather([broadcast.pk], request.user, clock.now())
    content = evidence.transmissions_as_csv(found)
    return spreadsheets.download(f"egc-{broadcast.reference}.csv", content, "text/csv")


def original(request: SignedInRequest, key: str) -> HttpResponse:
    """One of the provider's own, or one that its back-up attached to a message in its name."""
    own = own_provider(request)
    sent_for_it = Broadcast.objects.filter(original=OuterRef("pk"), provider=own)
    allowed = originals.named(key).filter(Q(provider=own) | Exists(sent_for_it))
    return originals.download(get_object_or_404(allowed))
