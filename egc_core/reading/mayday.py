"""Decide whether a text is a distress relay, or a report that only mentions a Mayday.

`message_files` calls this to guess a message's type. When in doubt, the answer is a relay. To send
a relay as an ordinary warning is far worse than to ask the user for the type of a report.
"""

import re

_OPENING_LENGTH = 400  # the characters in which a text says what kind it is

_SIGNAL = re.compile(r"MAYDAY(?: RELAY)?|DISTRESS (?:ALERT )?RELAY")
_CALL_LINE = re.compile(
    r"^ {0,20}MAYDAY(?: RELAY)?!?$|MAYDAY(?: RELAY)?\W{1,3}MAYDAY|THIS IS A MAYDAY", re.MULTILINE
)
_NARRATIVE_BEFORE = re.compile(
    r"\b(?:AN?|THE|ITS|HIS|HER|THEIR|NO|SENT(?: OUT)?|SENDING|ISSUED|MADE|RAISED|CALLED|DECLARED"
    r"|TRANSMITTED|BROADCAST(?:ED)?|RELAYED|RECEIVED|HEARD|AND|AFTER|OF|TO|WITH|BY) ['\"]?$"
)
_NARRATIVE_AFTER = re.compile(
    r"['\"]?(?: (?:CALL|MESSAGE|SIGNAL|ALERT)S?)? (?:WAS|WERE|HAD|SENT|ISSUED|MADE|RAISED"
    r"|TRANSMITTED|BROADCAST(?:ED)?|RELAYED|CANCELL?ED)\b"
)
_REPORT = re.compile(
    r"PIRA(?:CY|TE)|ROBBER|HIJACK|KIDNAP|PERPETRATOR|INTRUDER|GUNMEN|\bARMED\b|\bATTACK(?:ED|ERS)"
    r"|\bPOSN:|\b(?:NAV[A-Z]{0,9}|COASTAL)\.? WARN"
)
# A skiff can itself be the casualty, and a crew boards a liferaft. So these words make a report of
# piracy only where nobody's life is in danger.
_PERHAPS_A_REPORT = re.compile(r"SKIFF|\bBOARDED\b")
_LIVES_IN_DANGER = re.compile(
    r"SINKING|SANK|CAPSIZ|LIFE ?(?:RAFT|BOAT)|OVERBOARD|ABANDON|TAKING (?:ON )?WATER|FLOODING"
    r"|ON FIRE|ADRIFT|DISABLED|IN THE WATER|IN DISTRESS"
)
_ASKS_FOR_HELP = re.compile(
    r"\b(?:REQUESTED|ABLE) TO (?:ASSIST|PROCEED(?! WITH))|\bASSISTANCE (?:IS )?(?:REQUIRED|NEEDED)"
    r"|\b(?:REQUIRES?|REQUESTS|REQUESTING|NEEDS?) (?:IMMEDIATE |URGENT )?(?:ASSISTANCE|HELP)"
)


def is_distress_relay(text: str) -> bool:
    """The text must be in upper case."""
    opening = " ".join(text[:_OPENING_LENGTH].split())
    signals = list(_SIGNAL.finditer(opening))
    if not signals:
        return False
    words = " ".join(text.split())
    report = _REPORT.search(words)
    if not _LIVES_IN_DANGER.search(words):
        signs = filter(None, [report, _PERHAPS_A_REPORT.search(words)])
        report = min(signs, key=lambda sign: sign.start(), default=None)
    if not report or _ASKS_FOR_HELP.search(words) or _CALL_LINE.search(text[:_OPENING_LENGTH]):
        return True
    return any(_is_call(signal, report.start()) for signal in signals)


def _is_call(signal: re.Match[str], report_starts_at: int) -> bool:
    """Whether a MAYDAY is this text's own call. One inside the report was sent by somebody else."""
    opening, start = signal.string, signal.start()
    if _NARRATIVE_BEFORE.search(opening, 0, start) or _NARRATIVE_AFTER.match(opening, signal.end()):
        return False
    return start < report_starts_at or signal[0].endswith("RELAY")
