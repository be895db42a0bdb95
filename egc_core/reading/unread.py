"""Make the findings for words that could not be read.

The readers of positions and cancellations return an `Unread` for such words. `reader` then calls
`report_unread`, because only it knows which line of the text they are on.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from egc_core.findings import Finding, Level
from egc_core.reading.prose import Span, quote_words

_MOST_REPORTED = 20  # of one kind, since nobody reads a longer list


@dataclass(frozen=True)
class Unread:
    span: Span
    finding: Finding  # its message goes on from the quoted words: "cannot be read as a position."


def report_unread(
    unread: Iterable[Unread], prose: str, line_numbers: Sequence[int]
) -> list[Finding]:
    """Make a finding that quotes each and gives its line number.

    `line_numbers` has the number in the original text of each line of `prose`. Warnings come first,
    so that a long list of notes cannot hide one.
    """
    line_ends = list(accumulate(len(line) + 1 for line in prose.split("\n")))

    def line_of(each: Unread) -> int:
        return line_numbers[bisect_right(line_ends, each.span[0])]

    def worded(each: Unread) -> Finding:
        start, end = each.span
        where = f"{quote_words(prose[start:end])}, on line {line_of(each)} of the text,"
        return replace(each.finding, message=f"{where} {each.finding.message}")

    ordered = sorted(unread, key=lambda each: (each.finding.level is Level.NOTE, each.span))
    findings = [worded(each) for each in ordered[:_MOST_REPORTED]]
    if others := ordered[_MOST_REPORTED:]:
        message = (
            f"The text has {len(others)} more of the same kind, from line {line_of(others[0])} on. "
            "Correct those above, and check it again."
        )
        findings.append(replace(others[0].finding, message=message))
    return findings
