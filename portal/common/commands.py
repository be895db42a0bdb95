"""What the commands of several apps share."""

import signal

from django.conf import settings
from django.core.management import CommandParser


def add_data_dir(parser: CommandParser) -> None:
    """portal.cli has taken this option by now. It is declared for --help."""
    parser.add_argument("--data-dir", help=f"default: {settings.EGC_DATA_DIR}")


def stop_on_sigterm() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
