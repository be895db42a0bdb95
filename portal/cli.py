"""Django's command line, after the options that must be known before the settings load."""

import argparse
import atexit
import gc
import os
import re
import sys

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import OperationalError

from portal import __version__


def _collect_less_garbage() -> None:
    """Otherwise the collector takes a quarter of a short command's time."""
    gc.set_threshold(20_000)
    # At the end, in reverse order: close what finished threads have left open, and then spare
    # Python the work of taking every loaded module apart.
    atexit.register(gc.freeze)
    atexit.register(gc.collect)


def main() -> None:
    _collect_less_garbage()
    early = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    early.add_argument("--data-dir")
    options, arguments = early.parse_known_args()
    if arguments in (["--version"], ["version"]):  # Django would give its own for either.
        print(__version__)
        return
    if options.data_dir:
        os.environ["EGC_DATA_DIR"] = options.data_dir
    if arguments[:1] == ["demo"]:
        os.environ["EGC_DEMO"] = "1"
    if arguments[:1] == ["broadcaster"]:
        os.environ["DJANGO_SETTINGS_MODULE"] = "portal.simulator.broadcaster.settings"
    if arguments and not arguments[0].startswith("-"):
        # A command is a module, whose name cannot hold the hyphen of `add-provider`.
        named = 1 if arguments[0] == "help" and arguments[1:] else 0
        arguments[named] = re.sub(r"(?<=\w)-", "_", arguments[named])
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    try:
        settings.INSTALLED_APPS  # noqa: B018 (Django would hide a wrong setting until later)
        execute_from_command_line([sys.argv[0], *arguments])
    except (ImproperlyConfigured, OperationalError) as fault:
        if "--traceback" in arguments:
            raise
        preface = "The database failed: " if isinstance(fault, OperationalError) else ""
        sys.exit(f"{preface}{fault}")
