"""What was found in a file stays with its message, on Send BDR and in a draft.

The form has no header and no CAP status, so it could never find those faults again by itself.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

from django import forms
from pydantic import TypeAdapter, ValidationError

from egc_core import BroadcastRequest, Finding, Level
from egc_core.exchange.values import UNFIT
from egc_core.findings import PORTAL, warning
from portal.broadcasts.fingerprints import digest
from portal.broadcasts.forms.base import FormPart

MOST_FINDINGS = 50
_NOT_USED = "The form has the usual settings in its place. Check the priority, area and timing."


@dataclass(frozen=True)
class _FromFile:
    findings: tuple[Finding, ...]
    words: str  # a hash of the text that they were found in


_FROM_FILE = TypeAdapter(_FromFile)


def file_fields(request: BroadcastRequest) -> dict[str, str]:
    worst_first = sorted(request.reading, key=lambda each: list(Level).index(each.level))
    kept = _FromFile(tuple(worst_first[:MOST_FINDINGS]), digest(request.text.split()))
    return {"from_file": _FROM_FILE.dump_json(kept).decode()} if request.reading else {}


class FileFindingsPart(FormPart):
    from_file = forms.Field(widget=forms.HiddenInput, required=False)

    def _kept(self) -> _FromFile:
        if not (posted := self["from_file"].value()):
            return _FromFile((), "")
        with suppress(ValidationError):
            return _FROM_FILE.validate_json(posted.replace("\\u0000", ""))
        message = "What was found in it cannot be shown. Compare this message with the file."
        return _FromFile((warning("file_findings_lost", message, PORTAL, "file"),), "")

    @property
    def findings_in_file(self) -> tuple[Finding, ...]:
        return self._kept().findings[:MOST_FINDINGS]

    def read_file_findings(self) -> list[Finding]:
        is_rewritten = digest((self["text"].value() or "").split()) != self._kept().words
        return [_on_the_form(each, is_rewritten) for each in self.findings_in_file]


def _on_the_form(finding: Finding, is_rewritten: bool) -> Finding:
    """A person can mend what the file got wrong, so an error becomes a warning to accept. But the
    very words of a test or an exercise are never one tick away from the air."""
    message = f"In the file: {finding.message}"
    if finding.code == UNFIT and not is_rewritten:
        return replace(finding, message=f"{message} To send something, write the text afresh.")
    if finding.code == UNFIT:
        message = f"{message.removesuffix(' It is not sent.')} Check that your own text should go."
    elif finding.level is Level.ERROR and finding.field != "text":
        message = f"{message} {_NOT_USED}"
    level = Level.WARNING if finding.level is Level.ERROR else finding.level
    return replace(finding, level=level, message=message, lacks_authority=False)
