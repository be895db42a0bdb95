"""The coordinator's list of what is in force, and marking a message as published elsewhere."""

from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import redirect, render

from egc_core.rules.in_force import REVIEW_AFTER
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import numbering
from portal.broadcasts.in_force import lifecycle
from portal.broadcasts.in_force.reminders import Reminders
from portal.broadcasts.models import InForceMessage
from portal.broadcasts.standing import with_standing
from portal.broadcasts.views.lookup import own_message
from portal.broadcasts.views.send_page import issuer_and_sender
from portal.common import clock


class PublishedForm(forms.Form):
    where = forms.CharField(
        label="Where mariners can find it",
        max_length=200,
        help_text="Such as a Notice to Mariners, or your website.",
    )


def in_force(request: SignedInRequest) -> HttpResponse:
    (issuer, sender), now = issuer_and_sender(request), clock.now()
    is_back_up = issuer.provider != request.user.membership.provider
    reminders = Reminders(issuer, now, sender.types if is_back_up else None)
    is_review = "review" in request.GET
    listed = reminders.to_review if is_review else reminders.messages.in_force(now)
    page = Paginator(listed, 50).get_page(request.GET.get("page"))
    with_standing(message.broadcast for message in page)
    context = {
        "page": page,
        "is_review": is_review,
        "review_before": now - REVIEW_AFTER,
        "series": numbering.series_of(issuer, sender),
        "backed_up": issuer.provider if is_back_up else None,
        "in_force_reminders": reminders,
    }
    return render(request, "broadcasts/in_force/list.html", context)


def published(request: SignedInRequest, pk: UUID) -> HttpResponse:
    message = own_message(request, pk)
    form = PublishedForm(request.POST or None)
    if (
        not InForceMessage.objects.in_force(clock.now())
        .filter(pk=pk, aired_at__isnull=False)
        .exists()
    ):
        messages.warning(
            request, "Only a message in force that ships have heard can leave the air."
        )
    elif form.is_valid():
        lifecycle.publish_elsewhere(message, form.cleaned_data["where"], request.user)
    else:
        return render(
            request, "broadcasts/in_force/published.html", {"form": form, "message": message}
        )
    return redirect(message)
