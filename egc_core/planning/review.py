"""`Review`, which collects the findings for one request. Every planning step adds to it.

It also holds the portal's rule that a small fault must not delay a distress message.
"""

from dataclasses import dataclass, field, replace

from egc_core.findings import Finding, Level


@dataclass
class Review:
    is_distress: bool
    findings: list[Finding] = field(default_factory=list)

    def add(self, *findings: Finding) -> None:
        self.findings.extend(finding for finding in findings if finding not in self.findings)

    def refuse_unless_distress(self, finding: Finding, instead: str) -> None:
        """Record an error. For distress, record a warning that says what is done `instead`."""
        if self.is_distress:
            message = f"{finding.message} Distress is not held up for this: {instead}"
            finding = replace(finding, level=Level.WARNING, message=message, lacks_authority=False)
        self.add(finding)

    def withdraw_notes(self, about: str) -> None:
        """Remove the notes about a field of the request that no longer has any effect."""
        self.findings = [f for f in self.findings if (f.level, f.field) != (Level.NOTE, about)]
