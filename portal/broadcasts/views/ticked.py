"""Act on the messages that are ticked on the Messages page.

Whatever changes a message is first shown, with the messages that it will leave out and why. That
page names each message, so one that has come to match the search since then is not touched.
"""

from collections.abc import Callable
from datetime import datetime
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_POST

from egc_core import Priority
from egc_core.rules.in_force import REVIEW_AFTER
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import submission
from portal.broadcasts.filters import Search
from portal.broadcasts.found import read_broadcasts
from portal.broadcasts.in_force import endings, lifecycle
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.broadcasts.views import follow_ups
from portal.broadcasts.views.lookup import own_message
from portal.broadcasts.views.messages import FILES, Asked, as_file, back_to_the_list
from portal.common import clock

MOST_AT_ONCE = 500
MOST_IN_A_CANCELLATION = 20


class PublishedForm(forms.Form):
    where = forms.CharField(
        label="Where mariners can find it",
        max_length=200,
        help_text="Such as a Notice to Mariners, or your website.",
    )


@require_POST
def act(request: SignedInRequest) -> HttpResponse:
    asked, action = Asked.by(request), request.POST.get("action", "")
    ids = _ticked(request, asked)
    if not ids:
        messages.warning(request, "Tick at least one message first.")
    elif len(ids) > MOST_AT_ONCE:
        messages.error(request, f"Choose up to {MOST_AT_ONCE} at a time. Nothing was done.")
    elif action in FILES:
        return as_file(request, ids, action)
    elif action in _ACTIONS:
        return _ACTIONS[action](request, list(read_broadcasts(ids)), asked.now)
    return back_to_the_list(request)


def _ticked(request: SignedInRequest, asked: Asked) -> list[UUID]:
    if "all_found" in request.POST:
        return asked.found.ids(0, MOST_AT_ONCE + 1)
    try:
        ids = [UUID(each) for each in request.POST.getlist("ticked")]
    except ValueError:
        return []
    return asked.visible(Search().of(asked.workspace, asked.now)).filter(pk__in=ids).ids()


def _sorted_out(
    broadcasts: list[Broadcast], why_not: Callable[[Broadcast], str]
) -> tuple[list[Broadcast], list[tuple[Broadcast, str]]]:
    reasons = [(each, why_not(each)) for each in broadcasts]
    return [each for each, why in reasons if not why], [pair for pair in reasons if pair[1]]


def _report(request: SignedInRequest, done: int, outcome: str, left_out: int) -> HttpResponse:
    words = f"{done} message{pluralize(done, ' is,s are')} {outcome}."
    if left_out:
        words += f" Left out, having changed meanwhile: {left_out}."
    (messages.warning if left_out else messages.success)(request, words)
    return back_to_the_list(request)


def _in_force(broadcasts: list[Broadcast], now: datetime) -> set[UUID]:
    these = InForceMessage.objects.filter(pk__in=[each.pk for each in broadcasts])
    return set(these.in_force(now).filter(cancels_itself=False).values_list("pk", flat=True))


def _publish(request: SignedInRequest, ticked: list[Broadcast], now: datetime) -> HttpResponse:
    in_force = _in_force(ticked, now)

    def why_not(broadcast: Broadcast) -> str:
        if broadcast.pk not in in_force or not (message := broadcast.in_force_message).aired_at:
            return "It is not in force, or ships have not heard it."
        if message.published_where:
            return "It is published elsewhere already."
        is_new = not message.is_undated and message.issued_at > now - REVIEW_AFTER
        return "It is less than 42 days old. Open it to do this sooner." if is_new else ""

    chosen, left_out = _sorted_out(ticked, why_not)
    form = PublishedForm(request.POST if "confirmed" in request.POST else None)
    if not form.is_valid():
        context = {"form": form, "chosen": chosen, "left_out": left_out}
        return render(request, "broadcasts/ticked/published.html", context)
    for each in chosen:
        lifecycle.publish_elsewhere(each.in_force_message, form.cleaned_data["where"], request.user)
    return _report(request, len(chosen), "off the air, and still in force", len(left_out))


def _stopped_unticked(stopped: list[InForceMessage], now: datetime) -> list[InForceMessage]:
    """The waiting corrections that `submission.stop` takes with these, and theirs in turn."""
    found, last = list[InForceMessage](), stopped
    while last := [c for c in endings.stopped_with(last, now) if c not in [*stopped, *found]]:
        found += last
    return found


def _cancel(request: SignedInRequest, ticked: list[Broadcast], now: datetime) -> HttpResponse:
    in_force = _in_force(ticked, now)

    def why_not(broadcast: Broadcast) -> str:
        if broadcast.status != Broadcast.Status.ACTIVE and broadcast.pk not in in_force:
            return "It has ended already."
        is_distress = broadcast.priority == Priority.DISTRESS
        return "It is distress traffic. Open it to cancel it." if is_distress else ""

    chosen, left_out = _sorted_out(ticked, why_not)
    numbered = [each.in_force_message for each in chosen if each.pk in in_force]
    # One text can cancel several numbers, if they are of one series.
    may_be_told = (
        0 < len(numbered) == len(chosen) <= MOST_IN_A_CANCELLATION
        and all(each.identifier for each in numbered)
        and len({each.series for each in numbered}) == 1
    )
    if request.POST.get("confirmed") == "tell" and may_be_told:
        return follow_ups.write_cancellation(request, numbered[::-1], now)
    if request.POST.get("confirmed") != "stop":
        context = {
            "chosen": chosen,
            "left_out": left_out,
            "corrections": _stopped_unticked(numbered, now),
            "may_be_told": may_be_told,
            "any_in_force": bool(numbered),
            "most_told": MOST_IN_A_CANCELLATION,
        }
        return render(request, "broadcasts/ticked/cancel.html", context)
    for each in chosen:
        submission.stop(each, request.user)
    outcome = "cancelled. The standing says Ended once a gateway has confirmed that"
    return _report(request, len(chosen), outcome, len(left_out))


_ACTIONS = {"published": _publish, "cancel": _cancel}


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
