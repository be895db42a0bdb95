"""The one line that says whether a message on Send BDR can go. The preview's views call it.

Green means that pressing Send sends this message, and that nothing about it needs a second look.
"""

from collections.abc import Sequence
from enum import Enum

from egc_core import Finding, Level
from portal.broadcasts.hooks import SavedDraft


class Readiness(Enum):
    """Each has its label, its look (a `state-…` class) and what to do next."""

    UNCHECKED = ("", "", "")
    ALREADY_SENT = ("Already sent", "delayed", "This form has already sent its message.")
    NOT_READY = ("Not ready", "", "The preview says what is missing or wrong.")
    WARNINGS_TO_ACCEPT = (
        "Warnings to accept",
        "delayed",
        "Correct the warnings in the preview, or tick the box under them.",
    )
    NEEDS_APPROVAL = ("Needs approval", "delayed", "A colleague must approve it before it can go.")
    AWAITS_APPROVAL = ("Waiting for approval", "delayed", "Nobody has approved it yet.")
    DISTRESS_WITH_WARNINGS = (
        "Has warnings",
        "delayed",
        "Read the warnings in the preview. They do not stop a distress message.",
    )
    WARNINGS_ACCEPTED = ("Warnings accepted", "delayed", "It will go despite its warnings.")
    MEETS_OUTAGE = ("A service has an outage", "delayed", "It may be late or lost on that service.")
    READY = ("Ready to send", "on_air", "")

    def __init__(self, label: str, look: str, advice: str) -> None:
        self.label, self.look, self.advice = label, look, advice


def approval_lacking(
    draft: SavedDraft | None, fingerprint: str, *, is_required: bool
) -> Readiness | None:
    """An approval, or a request for one, holds only for the very message that was saved."""
    if draft and draft.fingerprint == fingerprint:
        if draft.approved_by:
            return None
        if draft.awaits_approval:
            return Readiness.AWAITS_APPROVAL
    return Readiness.NEEDS_APPROVAL if is_required else None


def judge(
    findings: Sequence[Finding],
    *,
    is_distress: bool,
    are_accepted: bool,
    approval: Readiness | None,
    meets_outage: bool,
) -> Readiness:
    """The first thing that stands in the way, in the order in which it has to be dealt with."""
    # A refusal for want of approval is no fault in the message. `approval` tells of it.
    levels = {finding.level for finding in findings if finding.code != "approval_needed"}
    has_warnings = Level.WARNING in levels
    if Level.ERROR in levels:
        return Readiness.NOT_READY
    if has_warnings and is_distress:
        return Readiness.DISTRESS_WITH_WARNINGS
    if approval and not is_distress:
        return approval
    if has_warnings:
        return Readiness.WARNINGS_ACCEPTED if are_accepted else Readiness.WARNINGS_TO_ACCEPT
    return Readiness.MEETS_OUTAGE if meets_outage else Readiness.READY
