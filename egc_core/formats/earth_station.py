"""What a land earth station's command line expects, and what its replies mean.

The gateways in `portal.adapters` call this. The facts are those of one family of station, from two
open-source senders and from Xantic's Inmarsat-C PSDN & TCP/IP User Interface Manual (3 and 5). No
real station has been tried. The manual has no example of a `scan` line for an EGC message.
"""

import re
import textwrap
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from enum import Enum, auto

from egc_core.rules.at_the_station import Answer, Status
from egc_core.rules.header import Header
from egc_core.rules.text import END_OF_MESSAGE

SUBMIT = ".S"  # On a line of its own, it ends the text and sends the message.
# The only repetition codes that a station is given. The portal sends each longer repeat itself.
ONCE, WITH_ECHO = "01", "11"
# A few bytes under 32 KB, a station cuts the text and sends the rest of the message as if whole.
MOST_BYTES = 32_700


class Fault(Enum):
    LOGIN = auto()  # The account is wrong. The message can still go once that is put right.
    PASSING = auto()
    PERMANENT = auto()


_ERRORS = {
    Fault.LOGIN: (
        "Login incorrect",
        "Sorry, access is denied",
        "Unknown user",
        "User is barred",
        "Twostage access is barred",
    ),
    Fault.PASSING: (
        "Memory shortage",
        "Messagestore full",
        "Sequencenumber table is full",
        "Traffic limit exceeded, Try again later",
        "Too many commands",
        "No activity timeout",
    ),
    Fault.PERMANENT: (
        # The account may not do this.
        "Sorry, you have no access to this service",
        "Sorry, this service is only for registered users",
        "Service is barred",
        "Network is barred",
        "The service is disabled",
        # The command is wrong.
        "Usage: egc",
        "Illegal egc parameters",
        "Illegal ocean region parameter",
        "Illegal priority parameter",
        "Illegal service code parameter",
        "Illegal address",
        "Illegal repetition code",
        "Illegal field value",
        "Unknown ENID",
        "Option not supported",
        "Unknown command",
        # The text is wrong.
        "You must enter some text",
        "No data to send",
        "Number of bytes too large",
    ),
}
_SUCCESS_WORDS = ("Storing", "Submitted", "Reference")
_COUNT = re.compile(r"^ *(\d{1,9}) characters", re.IGNORECASE | re.MULTILINE)
_REFERENCE = re.compile(r"Reference number\D{0,20}(\d+)")
# The reference, and what follows the time of submission.
_SCAN_LINE = re.compile(
    r"^[ >]*(\d{1,12})[ \t].*?[ \t]\d\d?:\d\d(?::\d\d)?[ \t]+(\S.*)$", re.MULTILINE
)
_SCAN_WORDS = {
    "pending": Status.HELD,
    "in progress": Status.HELD,
    "rerouting": Status.HELD,
    "delivered": Status.DELIVERED,
    "aborted": Status.ABORTED,
    "deleted": Status.DELETED,
}
_DELETE_WORDS = {
    "is now deleted": Status.DELETED,
    "has been deleted": Status.DELETED,
    "has been aborted": Status.ABORTED,
    "has been delivered": Status.DELIVERED,
    "try again": Status.BUSY,
    "unknown message": Status.UNKNOWN,
    "no matching message": Status.UNKNOWN,
    "no message": Status.UNKNOWN,
}


def command(header: Header, separator: str = " ", *, with_echo: bool = False) -> str:
    """Such as `egc 2 1 4 66n171w11053 1 0`. A mail's subject has commas between the codes."""
    c0, c1, c2, c3, c4, c5 = str(replace(header, c4=WITH_ECHO if with_echo else ONCE)).split(":")
    address = "0" if int(c2) == 0 else c3.lower()  # A general call's 00 has a digit too many.
    codes = [c0, c1, str(int(c2)), address, str(int(c4)), str(int(c5))]
    return f"egc {separator.join(codes)}"


def lines_to_type(text: str) -> list[str]:
    """The text and its closing NNNN, changed so that none of it can be taken for a command.

    A station may act on `.S` anywhere in a line, and may have other commands that begin a line with
    a dot. Only spaces are added, so `U.S.` becomes `U. S.` and no character is lost.
    """
    printable = (re.sub(r"[^ -~]", " ", line) for line in re.split(r"\r\n?|\n", text))
    guarded = (re.sub(r"^\.", " .", re.sub(r"\.(?=[Ss])", ". ", line)) for line in printable)
    return [*guarded, END_OF_MESSAGE]


def bytes_in(lines: list[str]) -> int:
    """As a station counts them, with CR and LF after each line."""
    return sum(len(line) + 2 for line in lines)


def count_if_cut(reply: str, typed: list[str]) -> int | None:
    """The number of characters that the station says it took, if that is fewer than were typed."""
    if not (found := _COUNT.search(reply)):
        return None
    count, whole = int(found[1]), bytes_in(typed)
    is_whole = count >= whole or count == whole - len(typed)  # It may count a line end as one.
    return None if is_whole else count


def without_echo(received: str, typed: list[str]) -> str:
    """The station's own words. It may echo what was typed, and a warning can hold any words."""
    unechoed = Counter(line.strip() for line in typed)
    *lines, unfinished = (line.strip(" \0") for line in re.split(r"[\r\n]", received))
    own: list[str] = []
    for line in filter(None, lines):
        if unechoed[line]:
            unechoed[line] -= 1
        else:
            own.append(line)
        if line == SUBMIT:  # Whatever came before its echo was no answer to it.
            own.clear()
    may_become_an_echo = any(line.startswith(unfinished) for line in +unechoed)
    return "\n".join([*own, "" if may_become_an_echo else unfinished])


def known_error(reply: str, echoed: str = "") -> tuple[Fault, str] | None:
    """The kind of error, and the station's line about it. Stations differ in their capitals.

    Words that are also in `echoed` do not count, since an echo may be folded or indented.
    """
    for fault, texts in _ERRORS.items():
        for found in re.finditer(f"({'|'.join(map(re.escape, texts))}).{{0,80}}", reply, re.I):
            if found[1] not in echoed:
                return fault, found[0].rstrip(" .")
    return None


def is_success(reply: str) -> bool:
    return all(word in reply for word in _SUCCESS_WORDS)


def reference_in(reply: str) -> str:
    return found[1] if (found := _REFERENCE.search(reply)) else ""


def has_whole_reference(reply: str) -> bool:
    """False while more of its digits may be on their way."""
    found = _REFERENCE.search(reply)
    return found is not None and found.end() < len(reply)


def is_at_the_prompt(received: str) -> bool:
    """A line of help, such as `Usage: delete <reference>`, ends as the prompt does."""
    last = re.split(r"[\r\n]", received.rstrip(" \0\r\n"))[-1]
    return last.endswith(">") and "<" not in last


def scan_command(first: str, last: str = "") -> str:
    return f"scan -r {first} {last}" if last else f"scan {first}"


def error_beside_scan_lines(reply: str) -> tuple[Fault, str] | None:
    """The reason why a message was aborted may have the words of an error."""
    return known_error(_SCAN_LINE.sub("", reply))


def lacks_command(reply: str) -> bool:
    """Whether the station does not know the command, or does not let this account use it."""
    error = error_beside_scan_lines(reply)
    return (error is not None and error[0] is Fault.PERMANENT) or "usage:" in reply.lower()


def scanned(reply: str, references: Collection[str]) -> dict[str, Answer]:
    """Those of them that a scan lists. A station may leave out a reference's leading zeros."""
    said = {int(number): words for number, words in _SCAN_LINE.findall(reply)}
    return {
        each: Answer(_status_in_scan(words), f"The station says {_quoted(words)}.")
        for each in references
        if (words := said.get(int(each)))
    }


def answer_to_scan(reply: str, reference: str) -> Answer:
    unlisted = Answer(Status.UNKNOWN, f"Asked about it, the station said {_quoted(reply)}.")
    return scanned(reply, [reference]).get(reference, unlisted)


def answer_to_delete(reply: str) -> Answer:
    """Any reply that is not known to mean otherwise means that the message was not deleted."""
    found = (status for words, status in _DELETE_WORDS.items() if words in reply.lower())
    words = f"Asked to delete it, the station said {_quoted(reply)}."
    return Answer(next(found, Status.REFUSED), words)


def _status_in_scan(words: str) -> Status:
    """Only the first words count, since the reason after them may hold any others."""
    found = (status for word, status in _SCAN_WORDS.items() if words.lower().startswith(word))
    return next(found, Status.UNKNOWN)


def _quoted(words: str) -> str:
    printable = re.sub(r"[^ -~]", " ", words)
    return f"“{textwrap.shorten(printable, 120).rstrip('.')}”"
