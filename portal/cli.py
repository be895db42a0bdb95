"""Django's command line, after the options that must be known before the settings load."""

import argparse
import os
import sys


def main() -> None:
    early = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    early.add_argument("--data-dir")
    options, arguments = early.parse_known_args()
    if options.data_dir:
        os.environ["EGC_DATA_DIR"] = options.data_dir
    if arguments[:1] == ["demo"]:
        os.environ["EGC_DEMO"] = "1"
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

    from django.core.management import execute_from_command_line

    execute_from_command_line([sys.argv[0], *arguments])
