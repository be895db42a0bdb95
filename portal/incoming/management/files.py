"""What the commands that read message files share."""

from collections.abc import Iterable
from pathlib import Path

from django.core.management import CommandError, CommandParser
from django.core.management.base import OutputWrapper

from egc_core import Finding, MessageType, Refused
from egc_core.findings import PORTAL, error
from egc_core.message_files import LARGEST_FILE


def add_arguments(parser: CommandParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument(
        "--type",
        type=MessageType,
        choices=list(MessageType),
        metavar="TYPE",
        help="of every message; by default each one's is guessed",
    )
    parser.add_argument(
        "--encoding",
        metavar="NAME",
        help="of the files, such as windows-1254 or shift_jis, if it cannot be worked out",
    )


def read(path: Path) -> bytes:
    """No more of it than is needed to tell that it is too large."""
    try:
        with path.open("rb") as file:
            return file.read(LARGEST_FILE + 1)
    except OSError as cause:
        message = f"The file cannot be read: {cause.strerror}. Check its name."
        raise Refused(error("unreadable_file", message, PORTAL, "file")) from cause


def tolerate_any_character(stdout: OutputWrapper) -> None:
    """Findings quote the file, which may hold what the console's code page lacks."""
    if hasattr(stdout, "reconfigure"):
        stdout.reconfigure(errors="backslashreplace")


def described(place: str, facts: Iterable[object], findings: Iterable[Finding]) -> str:
    lines = [f"{place}: {', '.join(str(fact) for fact in facts if fact)}"]
    return "\n".join(lines + [f"  {f.level}: {f.message} ({f.source})" for f in findings])


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def fail_if(errors: int) -> None:
    if errors:
        raise CommandError(f"{count(errors, 'message')} with errors.")
