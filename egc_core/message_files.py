"""Split a file into its messages. Uploads and the commands that take a file call this.

A file may hold one message or many, with C-coded headers or without. `file_formats` gets its text,
and `reading.message_boundaries` cuts that into pieces. This module decides which pieces are
messages, and which are only titles or footers. S-124 and CAP are read by `exchange.documents`, and
the files of a weather office's message switch by `weather.bulletins`.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import islice

from egc_core.exchange import documents, mail
from egc_core.exchange.values import Details, IncomingMessage
from egc_core.findings import PORTAL, Finding, Refused, caution, error, note, quoted, warning
from egc_core.formats.file_formats import is_mail, read_file, text_of_file
from egc_core.formats.type_guess import TypeGuess, guess_from_text
from egc_core.reading import ANY_TIME, read_text
from egc_core.reading.headings import Heading
from egc_core.reading.mayday import is_distress_relay
from egc_core.reading.message_boundaries import Piece, find_pieces
from egc_core.reading.preamble import is_time_of_origin
from egc_core.reading.published_list import read_list
from egc_core.rules.header import Header, is_valid_header, read_header_leniently
from egc_core.rules.manuals import MSI_MANUAL
from egc_core.rules.message_types import MessageType
from egc_core.rules.text import LONGEST_TEXT, prepare
from egc_core.weather.bulletins import Bulletin, is_from_a_switch, read_bulletins
from egc_core.weather.headings import WmoHeading

LARGEST_FILE = 5 * 1024 * 1024
MOST_MESSAGES = 5_000

_TITLE_LINES = 3
_OPENING_LENGTH = 400  # characters, which hold any time of origin

_FOOTER_LINE = re.compile(
    r"\S*[0-9@]\S*|.*(?:WWW\.|HTTPS?:).*"
    r"|\W*(?:END|PAGE|PRINTED|GENERATED|DOWNLOADED|(?:LAST )?UPDATED|COPYRIGHT|SENT FROM)\b.*"
)
# The manual's standard words for a hazard, which no footer has (MSI manual, 7).
_HAZARD = re.compile(
    r"\b(?:MAYDAY|PAN[ -]PAN|SECURITE|ADRIFT|UNLIT|UNRELIABLE|INOPERATIVE|OFF AIR|OFF STATION"
    r"|MISSING|DESTROYED|WRECK|FIRING|GALE|STORM)\b"
)
_ADVICE = re.compile(r"\b(?:MINES?|KEEP .{0,20}CLEAR|WIDE BERTH|CAUTION|DANGEROUS|PROHIBITED)\b")
_COASTAL_TITLE = re.compile(r"COAST.{0,40}\bAREA ([A-Z])\b")  # COASTAL WARNINGS - AREA B:
_QUOTED_MAIL = re.compile(r"^From: .*\n(?:Sent|Date): |^On .{5,200} wrote:", re.MULTILINE)


@dataclass(frozen=True)
class FileMessage:
    """One message of a file, with what was found while reading it."""

    line: int  # where it begins in the file, from 1
    header: Header | None  # None for a plain message, and for a header that cannot be read
    text: str  # in upper case, without blank lines, ZCZC, its header or NNNN
    findings: tuple[Finding, ...] = ()  # an error here refuses this message, and not the file
    details: Details | None = None  # if it came as S-124 or CAP
    coastal_letter: str = ""  # of the coastal area under whose title a list has it
    wmo_heading: WmoHeading | None = None


def split_messages(data: bytes, encoding: str | None = None, name: str = "") -> list[FileMessage]:
    """Return the messages in a file. Raise `Refused` if it is too large, empty or unreadable.

    `name` is the file's, which may hold a weather bulletin's heading.
    """
    refuse_too_large(data)
    messages = messages_in_mail(data, encoding) if is_mail(data) else _in_file(data, encoding, name)
    _refuse_too_many(len(messages))
    return messages


def refuse_too_large(data: bytes) -> None:
    if len(data) > LARGEST_FILE:
        cause = f"The file is larger than {LARGEST_FILE // 1024**2} MB. Split it into smaller ones."
        raise Refused(error("file_too_large", cause, PORTAL, "file"))


def _in_file(data: bytes, encoding: str | None, name: str) -> list[FileMessage]:
    if incoming := documents.read(data):
        return [_from_document(each) for each in incoming]
    if is_from_a_switch(data, name):
        return _from_bulletins(read_bulletins(data, name, encoding, MOST_MESSAGES))
    decoded = read_file(data, encoding)
    return [_with_findings(each, decoded.findings(each.text)) for each in _in_text(decoded.text)]


def _from_bulletins(bulletins: list[Bulletin]) -> list[FileMessage]:
    if len(bulletins) == 1 and bulletins[0].fault:
        raise Refused(bulletins[0].fault)
    revisions = defaultdict(set)
    for each in bulletins:
        if each.heading and each.heading.revises and not (each.fault or each.is_nil):
            revisions[replace(each.heading, mark="")].add(each.heading)

    def why_not_to_send(bulletin: Bulletin) -> Finding | None:
        if bulletin.is_nil and not bulletin.fault:
            return error(
                "nil_bulletin", "It says NIL, so there is nothing to send.", PORTAL, "text"
            )
        if bulletin.fault or not (own := bulletin.heading):
            return bulletin.fault
        if later := max(filter(own.precedes, revisions[replace(own, mark="")]), key=str, default=0):
            return error("replaced_in_file", f"{later}, in this file, replaces it.", PORTAL, "text")
        return None

    return [
        FileMessage(
            each.line,
            each.header,
            each.text,
            (*filter(None, [why_not_to_send(each)]), *each.findings),
            wmo_heading=each.heading,
        )
        for each in bulletins
    ]


def _from_document(incoming: IncomingMessage) -> FileMessage:
    text = prepare(incoming.text, ia5_only=False).text
    return FileMessage(incoming.line, None, text, incoming.findings, incoming.details)


def messages_in_mail(data: bytes, encoding: str | None = None) -> list[FileMessage]:
    """The messages in its body and in its attachments. Whatever is left out gets a finding."""
    refuse_too_large(data)
    read = mail.read_mail(data, encoding)
    attached: list[FileMessage] = []
    faults: list[Finding] = []
    for each in read.attachments:
        try:
            attached += _in_file(each.content, encoding or each.charset, each.name)
        except Refused as refusal:
            faults += (documents.naming(each.name, finding) for finding in refusal.findings)
    text = text_of_file(read.body.encode(errors="replace"), "utf-8")
    pieces = list(islice(find_pieces(text), 2 * MOST_MESSAGES))
    if not pieces and not attached and faults:
        raise Refused(*faults)
    is_only_a_cover = any(map(_is_clearly_a_report, attached)) and not any(
        _is_clearly_message(piece) or _has_message_content(piece) or _could_be_a_warning(piece)
        for piece in pieces
    )
    found = [warning("attachment_unread", each.message, PORTAL, "file") for each in faults]
    found += read.findings
    found += map(_left_out_finding, pieces[:1] if is_only_a_cover else [])
    if is_only_a_cover or (attached and not pieces):
        messages = attached
    else:
        if _QUOTED_MAIL.search(text):
            cause = "The mail quotes an earlier one, which may be out of date. Take that out."
            found.append(warning("quoted_mail", cause, PORTAL, "text"))
        has_subject = _is_subject_part_of_message(read.subject, text)
        messages = _in_text(f"{read.subject}\n{text}" if has_subject else text) + attached
    return [_with_findings(messages[0], found), *messages[1:]]


def _is_clearly_a_report(message: FileMessage) -> bool:
    reading = read_text(message.text[:LONGEST_TEXT], ANY_TIME)
    signs = (message.details, message.header, reading.identifier, reading.positions)
    return any(signs) or bool(_HAZARD.search(message.text))


def _is_subject_part_of_message(subject: str, text: str) -> bool:
    """Some senders put the C codes, the warning's number or the position only in the subject."""
    if is_valid_header(subject):
        return True
    said, own = (read_text(each[:LONGEST_TEXT], ANY_TIME) for each in (subject, text))
    return bool((said.identifier and not own.identifier) or (said.positions and not own.positions))


def _in_text(text: str) -> list[FileMessage]:
    """Each message may have a title, so up to twice as many pieces as messages are allowed."""
    pieces = read_list(text)
    if pieces is None:
        pieces = list(islice(find_pieces(text), 2 * MOST_MESSAGES + 2))
    _refuse_too_many(max(sum(map(_is_clearly_message, pieces)), len(pieces) // 2))
    if not pieces:
        cause = "The file holds no message. Choose a text file with at least one."
        raise Refused(error("empty_file", cause, PORTAL, "file"))
    return _messages_from_pieces(pieces)


def guess_type(message: FileMessage) -> MessageType:
    """Guess the type from the header's codes and the start of the text. A person confirms it."""
    return type_guess_for(message).type


def type_guess_for(message: FileMessage) -> TypeGuess:
    """An S-124 or CAP file gives the type, but no file makes a forecast of a warning."""
    given = message.details.type if message.details else None
    if given and given is not MessageType.MET_FORECAST:
        return TypeGuess(given, given.rule.is_warning)
    guess = guess_from_text(message.text, message.header)
    return TypeGuess(given, False) if given and not guess.calls_itself_a_warning else guess


def _refuse_too_many(count: int) -> None:
    if count > MOST_MESSAGES:
        cause = f"The file has more than {MOST_MESSAGES:,} messages. Split it into smaller ones."
        raise Refused(error("too_many_messages", cause, PORTAL, "file"))


def _messages_from_pieces(pieces: list[Piece]) -> list[FileMessage]:
    """Leave out titles and footers. Each gets a finding, except a short title at the top."""
    kept = _which_are_messages(pieces)
    messages: list[FileMessage] = []
    left_out: list[Finding] = []
    letter = ""
    for index, (piece, is_message) in enumerate(zip(pieces, kept, strict=True)):
        if is_message:
            message = replace(_message_from_piece(piece), coastal_letter=letter)
            messages.append(_with_findings(message, left_out))
            left_out = []
            continue
        letter = (_COASTAL_TITLE.findall(_piece_text(piece)) or [""])[-1]
        if index > 0 or not _is_short_title(piece):
            left_out.append(_left_out_finding(piece))
    messages[-1] = _with_findings(messages[-1], left_out)
    return messages


def _is_short_title(piece: Piece) -> bool:
    is_dated = any(is_time_of_origin(line.prose) for line in piece.lines[:_TITLE_LINES])
    is_short = len(piece.lines) <= _TITLE_LINES
    return is_short and not (piece.heading or is_dated or _could_be_a_warning(piece))


def _could_be_a_warning(piece: Piece) -> bool:
    """A title or a footer seldom names a hazard, or tells ships what to do."""
    text = _piece_text(piece)
    return bool(_HAZARD.search(text) or _ADVICE.search(text))


def _which_are_messages(pieces: list[Piece]) -> list[bool]:
    """For each piece, whether it is a message. If none clearly is, all of them are kept."""
    if len(pieces) == 1:
        return [True]
    has_headings = any(piece.header or piece.heading for piece in pieces)
    has_frames = any(piece.follows_start and piece.is_marked for piece in pieces)

    def is_message(piece: Piece) -> bool:
        if piece.is_only_a_number:
            return piece.is_marked
        if _is_clearly_message(piece) or _has_message_content(piece):
            return True
        if piece is pieces[0]:
            return False
        if _HAZARD.search(_piece_text(piece)) and not has_headings:
            return True
        is_outside_frames = has_frames and not piece.follows_start
        is_footer = all(_FOOTER_LINE.fullmatch(line.prose) for line in piece.lines)
        return not (has_headings or is_outside_frames or is_footer)

    kept = [is_message(piece) for piece in pieces]
    return kept if any(kept) else [True] * len(pieces)


def _is_clearly_message(piece: Piece) -> bool:
    return bool(piece.header or piece.heading or piece.is_marked)


def _has_message_content(piece: Piece) -> bool:
    """Whether a piece has something that no title has, such as a position or a cancellation."""
    text = _piece_text(piece)[:LONGEST_TEXT]
    reading = read_text(text, ANY_TIME)
    return bool(
        reading.positions
        or reading.cancels
        or reading.self_cancel_at
        or reading.lists_in_force
        or any(finding.code == "impossible_position" for finding in reading.findings)
        or is_distress_relay(text)
    )


def _piece_text(piece: Piece) -> str:
    return "\n".join(line.text for line in piece.lines).strip()


def _message_from_piece(piece: Piece) -> FileMessage:
    header: Header | None = None
    findings: list[Finding] = []
    if piece.header:
        try:
            header, findings = read_header_leniently(piece.header.prose)
        except Refused as refusal:
            findings = list(refusal.findings)
    text = _piece_text(piece)
    if piece.heading and piece.heading.year is None and _year_is_in_doubt(piece):
        text, finding = _add_missing_year(text, piece.heading, piece.year)
        findings.append(finding)
    line = piece.starts_at or piece.lines[0].number
    return FileMessage(line, header, text, tuple(findings))


def _year_is_in_doubt(piece: Piece) -> bool:
    """A number with no year takes that of the time of origin, if the message has one."""
    opening = _piece_text(piece)[:_OPENING_LENGTH]
    return bool(piece.year) or not read_text(opening, ANY_TIME).issued_at


def _add_missing_year(text: str, heading: Heading, year: int | None) -> tuple[str, Finding]:
    """Add the year that a number is listed under, or report that its year is unknown.

    A number without a year is read as this year's. That is often wrong for a NAVAREA warning, which
    may stay in force for years, so it gets a warning. Any other gets only a caution.
    """
    number, source = heading.number, f"{MSI_MANUAL}, 6, element 1"
    if year is None:
        cause = (
            f"Number {number} has no year, and is read as this year's. "
            f"If it is older, write its year after it, like {number}/25."
        )
        level = warning if heading.name.startswith(("NAVAREA", "NAV AREA", "METAREA")) else caution
        return text, level("number_without_year", cause, source, "text")
    cause = f"Number {number} is listed under {year}, so that year was added to it. Check it."
    dated = re.sub(rf"(?m)(?<![0-9])(0*{number})(?=\.?$)", rf"\1/{year % 100:02}", text, count=1)
    return dated, note("year_added", cause, source, "text")


def _left_out_finding(piece: Piece) -> Finding:
    first = piece.lines[0]
    cause = (
        f"The words from line {first.number}, {quoted(first.prose)}, were left out as a title or "
        "a footer. If they are a message, end it with NNNN."
    )
    level = warning if _could_be_a_warning(piece) else note
    return level("lines_left_out", cause, PORTAL, "file")


def _with_findings(message: FileMessage, notes: list[Finding]) -> FileMessage:
    return replace(message, findings=(*message.findings, *notes))
