"""The Send BDR screen and its preview, for each view that shows it."""

from dataclasses import dataclass
from functools import cached_property
from http import HTTPStatus

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render

from egc_core import BroadcastRequest, Circle, Finding, Level, Plan, Rectangle, Refused, Sender
from egc_core.geography.place_shapes import fitted_areas
from portal.accounts import kept_forms
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts import hooks, readiness, submission, timeline
from portal.broadcasts.checking import check
from portal.broadcasts.fingerprints import digest, fingerprint_of, new_idempotency_key
from portal.broadcasts.forms import SendForm
from portal.broadcasts.in_force.replacing import MAY_REPLACE_THE_LAST
from portal.broadcasts.models import Broadcast
from portal.broadcasts.readiness import Readiness
from portal.broadcasts.unfinished import Unfinished
from portal.common import clock
from portal.registry import back_ups, maps
from portal.registry.authority import require_provider, with_groups, with_subjects
from portal.registry.models import Provider, Workspace


@dataclass
class Preview:
    """What the preview panel shows for the form as it stands."""

    # These are errors, but a form that is still being filled in should not look like trouble.
    UNFINISHED = ("empty_text", "missing_field")

    request: BroadcastRequest | None = None
    plan: Plan | None = None
    findings: tuple[Finding, ...] = ()
    accepted: str = ""

    @cached_property
    def warnings_token(self) -> str:
        """Names the warnings on show, so that a tick given for one never covers another."""
        warnings = self.plan.warnings_to_accept if self.plan else []
        return digest([each.message for each in warnings]) if warnings else ""

    @property
    def has_warnings(self) -> bool:
        return any(finding.level is Level.WARNING for finding in self.findings)

    @property
    def warnings_are_accepted(self) -> bool:
        return bool(self.warnings_token) and self.accepted == self.warnings_token

    @property
    def has_warnings_to_accept(self) -> bool:
        return bool(self.warnings_token) and not self.warnings_are_accepted

    @property
    def may_replace_the_last(self) -> bool:
        return any(finding.code == MAY_REPLACE_THE_LAST for finding in self.findings)

    @property
    def services_used(self) -> list[str]:
        return [each.service.label for each in self.services if each.deliveries]

    @property
    def services_left_out(self) -> list[str]:
        """Those that cover some of the area, and will not carry the message."""
        return [each.service.label for each in self.services if each.share and not each.deliveries]

    @cached_property
    def services(self) -> list[timeline.ServicePreview]:
        return timeline.by_service(self.plan) if self.plan else []

    @property
    def upcoming(self) -> list[timeline.UpcomingTime]:
        return timeline.upcoming(self.plan) if self.plan else []

    @property
    def drawings(self) -> str:
        if not (plan := self.plan):
            return "[]"
        return maps.area_drawings(
            plan.asked, plan.addressed, plan.request.priority, plan.reading.figures
        )

    @cached_property
    def fitted(self) -> dict[str, Circle | Rectangle]:
        """Areas around the text's positions, by the action that chooses each."""
        areas = fitted_areas(self.plan.reading.figures, self.plan.request.type) if self.plan else []
        return {f"fit-{area.kind}": area for area in areas}

    @property
    def periods_in_words(self) -> str:
        periods = self.plan.reading.periods if self.plan else ()
        first, last = min(each.start for each in periods), max(each.last_end for each in periods)
        return f"Its periods run from {first:%a %d %b %Y %H:%M} to {last:%a %d %b %Y %H:%M} UTC."

    @property
    def fingerprint(self) -> str:
        return fingerprint_of(self.request) if self.request else ""


def own_provider(request: SignedInRequest) -> Provider:
    try:
        return require_provider(request.user)
    except Refused as refusal:
        raise PermissionDenied(str(refusal)) from refusal


def own_workspace(request: SignedInRequest) -> Workspace:
    """The one that the page is for."""
    return Workspace.objects.of(own_provider(request), practice=request.is_practice)


def _authority(own: Workspace, on_behalf_of: str | None) -> tuple[Workspace, Sender]:
    issuer, sender = back_ups.issuer_and_sender(own, on_behalf_of, clock.now())
    sender = with_groups(sender, own.provider) if issuer == own else sender
    return issuer, with_subjects(sender, issuer.provider)


def own_sender(request: SignedInRequest) -> Sender:
    return _authority(own_workspace(request), None)[1]


def issuer_and_sender(request: SignedInRequest) -> tuple[Workspace, Sender]:
    """For the pages that a back-up can also open for the provider that it backs up."""
    try:
        return _authority(own_workspace(request), request.on_behalf_of)
    except Refused as refusal:
        raise PermissionDenied(str(refusal)) from refusal


def form_for(
    request: SignedInRequest, data: QueryDict | None, again: BroadcastRequest | None = None
) -> SendForm:
    own = own_workspace(request)
    if data is None:
        issuer, sender = issuer_and_sender(request)
    else:
        issuer, sender = _authority_or_own(own, data.get("on_behalf_of"))
    form = SendForm(data, sender, own, again, issuer)
    if issuer != own:
        form.initial = {**form.initial, "on_behalf_of": issuer.provider.name}
    return form


def form_for_draft(own: Workspace, draft: Unfinished) -> SendForm:
    issuer, sender = _authority_or_own(own, draft.on_behalf_of)
    return SendForm.for_draft(draft, sender, own, issuer)


def _authority_or_own(own: Workspace, on_behalf_of: str | None) -> tuple[Workspace, Sender]:
    """If a back-up has ended, the form keeps what was typed. Its preview says why it cannot go."""
    try:
        return _authority(own, (on_behalf_of or "").replace("\0", "") or None)
    except Refused:
        return _authority(own, None)


def preview_of(request: SignedInRequest, form: SendForm) -> Preview:
    try:
        asked = form.to_request()
    except Refused as refusal:
        return Preview(findings=(form.sender.refusal,) if form.sender.refusal else refusal.findings)
    if asked.on_behalf_of in (None, form.sender.name):  # The form has just read this authority.
        plan = check(asked, form.issuer, form.sender, clock.now()).plan.for_a_person()
    else:
        plan = submission.preview(request.user, asked).for_a_person()
    return Preview(asked, plan, plan.findings, form.data.get("accept_warnings", ""))


def readiness_of(request: SignedInRequest, form: SendForm, key: str, preview: Preview) -> Readiness:
    if submission.has_sent(request.user, key):
        return Readiness.ALREADY_SENT
    if not preview.plan:
        return Readiness.NOT_READY if preview.findings else Readiness.UNCHECKED
    approval = readiness.approval_lacking(
        hooks.find_draft(form.workspace, key),
        preview.fingerprint,
        is_required=_needs_approval(form),
    )
    return readiness.judge(
        preview.findings,
        is_distress=preview.plan.request.is_distress,
        are_accepted=preview.warnings_are_accepted,
        approval=approval,
        meets_outage=any(each.outages for each in preview.services),
    )


def _needs_approval(form: SendForm) -> bool:
    """A rescue case's traffic, which posts to the case's own page, never does."""
    return not form.posts_to and form.workspace.needs_approval


def page(
    request: SignedInRequest,
    form: SendForm,
    key: str = "",
    *,
    refused: Preview | None = None,
    is_unsaved: bool = False,
) -> HttpResponse:
    """`is_unsaved` says that what the form holds is stored nowhere, as it is after any POST."""
    draft = hooks.find_draft(form.workspace, key)
    preview = refused or (preview_of(request, form) if form.is_bound else Preview())
    is_edited = is_unsaved or request.method == "POST"
    context = {
        "form": form,
        "preview": preview,
        "readiness": readiness_of(request, form, key, preview),
        "is_unsaved": is_edited and not (draft and draft.content == form.to_draft()),
        "is_refused": refused is not None,
        "key": key or new_idempotency_key(),
        "owner": kept_forms.owner_token(request),
        "draft": draft,
        "version": request.POST.get("version", draft.version if draft else 0),
        "may_approve": draft and not draft.approved_by and draft.may_be_approved_by(request.user),
        "needs_approval": _needs_approval(form),
        "has_colleagues": form.workspace.provider.memberships.filter(user__is_active=True).count()
        > 1,
    }
    status = HTTPStatus.UNPROCESSABLE_ENTITY if refused else HTTPStatus.OK
    response = render(request, "broadcasts/send.html", context, status=status)
    # Back should bring this same page, with its key. Fetched anew, it would send a duplicate.
    response["Cache-Control"] = "private, no-cache"
    return response


def distress_step(
    request: SignedInRequest, form: SendForm, key: str, preview: Preview
) -> HttpResponse:
    """The second step names the message that it shows, so an edit needs confirming afresh."""
    if not preview.plan or preview.plan.errors:
        return page(request, form, key, refused=preview)
    context = {
        "form": form,
        "preview": preview,
        "readiness": readiness_of(request, form, key, preview),
        "is_unsaved": request.method == "POST",
        "key": key,
        "owner": kept_forms.owner_token(request),
    }
    return render(request, "broadcasts/confirm_distress.html", context)


def already_sent(request: SignedInRequest, broadcast: Broadcast) -> HttpResponse:
    messages.info(
        request,
        f"{broadcast.author} has already sent that draft, as {broadcast.name}. "
        "Nothing more was sent.",
    )
    return redirect(broadcast)
