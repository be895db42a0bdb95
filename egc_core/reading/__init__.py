"""Read what a message says: its number, places, times, cancellations and wind force.

`planning` and the portal call `read_text`, which returns a `values.Reading`. Start with `reader`,
which runs the other modules in order. `message_files` uses `lines`, `message_boundaries` and
`published_list` to split a file.

The standard form of a warning is in the Joint IMO/IHO/WMO Manual on Maritime Safety Information, 6.
Real offices write in many other forms, so the patterns accept those too. Words that cannot be read
safely are never guessed at. They are reported as findings.

These terms are used throughout:

- The identifier is a warning's series and number, such as NAVAREA IV 123/26.
- The time of origin is the time at which the warning was written.
- The preamble is the opening lines, which hold those two.
- Prose is the text with its spacing made regular. See `prose`.
- A span is the start and end index of some words in the prose.
"""

from egc_core.reading.reader import ANY_TIME, read_identifier, read_text
from egc_core.reading.series import normalise_series

__all__ = ["ANY_TIME", "normalise_series", "read_identifier", "read_text"]
