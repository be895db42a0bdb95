"""The findings for one request, and the leniency that distress is owed."""

from dataclasses import dataclass, field, replace

from egc_core.findings import Finding, Level


@dataclass
class Review:
    is_distress: bool
    findings: list[Finding] = field(default_factory=list)

    def add(self, *findings: Finding) -> None:
        self.findings.extend(finding for finding in findings if finding not in self.findings)

    def refuse_unless_distress(self, finding: Finding, instead: str) -> None:
        """Record an error or, for distress, a warning that says what happens instead."""
        if self.is_distress:
            message = f"{finding.message} Distress is not held up for this: {instead}"
            finding = replace(finding, level=Level.WARNING, message=message, lacks_authority=False)
        self.add(finding)

    def withdraw_notes(self, about: str) -> None:
        """Drop the notes on a part of the request that no longer counts."""
        self.findings = [f for f in self.findings if (f.level, f.field) != (Level.NOTE, about)]
