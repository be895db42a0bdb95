"""What the commands of several apps share."""

import signal
from typing import Any

from django.conf import settings
from django.core.management import CommandParser
from django.core.management.base import BaseCommand


class PortalCommand(BaseCommand):
    def create_parser(self, *args: Any, **kwargs: Any) -> CommandParser:
        """portal.cli has taken --data-dir by now. It is declared for --help."""
        parser = super().create_parser(*args, **kwargs)
        parser.add_argument("--data-dir", help=f"default: {settings.EGC_DATA_DIR}")
        return parser


def stop_on_sigterm() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
