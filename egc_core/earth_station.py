"""What a land earth station's command line expects, and what its replies mean.

The gateways in `portal.adapters` call this. The facts are those of one family of station, as two
open-source senders use it. No real station has been tried. Only what those senders really do is
used here, so nothing asks a station to repeat, cancel or report.
"""

import re
from collections import Counter
from dataclasses import replace
from enum import Enum, auto

from egc_core.header import Header
from egc_core.text import END_OF_MESSAGE

SUBMIT = ".S"  # On a line of its own, it ends the text and sends the message.
ONCE = "01"  # The repetition code. The portal sends each repeat itself.


class Fault(Enum):
    LOGIN = auto()  # The account is wrong. The message can still go once that is put right.
    PASSING = auto()
    PERMANENT = auto()


_ERRORS = {
    Fault.LOGIN: ("Login incorrect", "Unknown user", "User is barred", "Twostage access is barred"),
    Fault.PASSING: (
        "Memory shortage",
        "Messagestore full",
        "Sequencenumber table is full",
        "Traffic limit exceeded, Try again later",
        "Too many commands during this session",
    ),
    Fault.PERMANENT: (
        # The account may not do this.
        "Sorry, you have no access to this service",
        "Sorry, this service is only for registered users",
        "Service is barred",
        "Network is barred",
        "The service is disabled",
        # The command is wrong.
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
_REFERENCE = re.compile(r"Reference number\D{0,20}(\d+)")


def command(header: Header, separator: str = " ") -> str:
    """Such as `egc 2 1 4 66n171w11053 1 0`. A mail's subject has commas between the codes."""
    c0, c1, c2, c3, c4, c5 = str(replace(header, c4=ONCE)).split(":")
    codes = [c0, c1, str(int(c2)), c3.lower(), str(int(c4)), str(int(c5))]
    return f"egc {separator.join(codes)}"


def lines_to_type(text: str) -> list[str]:
    """The text and its closing NNNN, changed so that none of it can be taken for a command.

    A station may act on `.S` anywhere in a line, and may have other commands that begin a line with
    a dot. Only spaces are added, so `U.S.` becomes `U. S.` and no character is lost.
    """
    printable = (re.sub(r"[^ -~]", " ", line) for line in re.split(r"\r\n?|\n", text))
    guarded = (re.sub(r"^\.", " .", re.sub(r"\.(?=[Ss])", ". ", line)) for line in printable)
    return [*guarded, END_OF_MESSAGE]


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
    """Words that are also in `echoed` do not count, since an echo may be folded or indented."""
    found = ((fault, words) for fault, texts in _ERRORS.items() for words in texts)
    return next(((f, words) for f, words in found if words in reply and words not in echoed), None)


def is_success(reply: str) -> bool:
    return all(word in reply for word in _SUCCESS_WORDS)


def reference_in(reply: str) -> str:
    return found[1] if (found := _REFERENCE.search(reply)) else ""


def has_whole_reference(reply: str) -> bool:
    """False while more of its digits may be on their way."""
    found = _REFERENCE.search(reply)
    return found is not None and found.end() < len(reply)
