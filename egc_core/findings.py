"""The result of a check: what is wrong, how to correct it, and which rule says so.

Every check in this package reports a `Finding`, which the portal's pages and API show as it is. A
check that cannot continue raises `Refused` with its findings. Make a finding with `error`,
`forbidden`, `warning`, `caution` or `note`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from dataclasses import field as dataclass_field
from enum import StrEnum

PORTAL = "EGC Portal's own rule"  # the source of a rule that is in none of the `manuals`


class Level(StrEnum):
    ERROR = "error"  # refused
    WARNING = "warning"  # the sender must accept it first, unless the priority is distress
    NOTE = "note"


@dataclass(frozen=True)
class Finding:
    """One thing that a check found.

    Programs depend on `code`, so a code never changes. `message` is for people. `source` is the
    manual and section. `lacks_authority` means that the sender is not allowed to do this.
    """

    level: Level
    code: str
    message: str
    source: str
    field: str = ""  # the part of the request to correct
    lacks_authority: bool = False
    # Left out of repr(), because stored idempotency keys and approvals hold a hash of that.
    is_caution: bool = dataclass_field(default=False, repr=False)

    def for_a_person(self) -> "Finding":
        """The finding as the browser shows it, where a caution becomes a warning."""
        return replace(self, level=Level.WARNING) if self.is_caution else self


class Refused(Exception):  # noqa: N818 - reads as it is used: `except Refused`
    """A message, or a part of one, cannot be accepted, for the reasons in `findings`."""

    def __init__(self, *findings: Finding) -> None:
        super().__init__(" ".join(finding.message for finding in findings))
        self.findings = findings

    @property
    def lacks_authority(self) -> bool:
        return any(finding.lacks_authority for finding in self.findings)


def error(code: str, message: str, source: str, field: str = "") -> Finding:
    """For a request that is wrong. The message is refused."""
    return Finding(Level.ERROR, code, message, source, field)


def forbidden(code: str, message: str, source: str, field: str = "") -> Finding:
    """For a request that this sender has no authority to make. The message is refused."""
    return Finding(Level.ERROR, code, message, source, field, lacks_authority=True)


def warning(code: str, message: str, source: str, field: str = "") -> Finding:
    """For a likely mistake. The message is refused until the sender accepts the warning."""
    return Finding(Level.WARNING, code, message, source, field)


def caution(code: str, message: str, source: str, field: str = "") -> Finding:
    """For a request that is allowed but unwise.

    A person in the browser must accept it, like a warning. For the API and the commands it is only
    a note, so that it never blocks a program that worked with an earlier release.
    """
    return Finding(Level.NOTE, code, message, source, field, is_caution=True)


def note(code: str, message: str, source: str, field: str = "") -> Finding:
    """For information. It never stops a message."""
    return Finding(Level.NOTE, code, message, source, field)


def join_words(items: Iterable[object], conjunction: str = "or") -> str:
    """Join items as a sentence would: "a, b or c"."""
    *others, last = [str(item) for item in items] or ["none"]
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def join_first(items: Sequence[object], limit: int) -> str:
    """Name the first items and count the others: "a, b and 3 more"."""
    others = [f"{len(items) - limit} more"] if len(items) > limit else []
    return join_words([*items[:limit], *others], "and")


def quoted(value: object, limit: int = 40) -> str:
    """Quote a user's input in a message, shortened and with unprintable characters escaped."""
    text = str(value)
    return repr(text[:limit] + "..." if len(text) > limit else text)
