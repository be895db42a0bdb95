import codecs
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from portal.adapters.feed import Feed
from portal.adapters.management.portals import portal_at
from portal.common import commands


class Command(commands.PortalCommand):
    help = "Watch a folder, and post each file of weather bulletins that arrives to a portal."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("folder", type=Path, help="a file is deleted from it once the portal has it")
        add("--url", required=True, help="the portal's address")
        add("--token", default=os.environ.get("EGC_FEED_TOKEN"), help="or EGC_FEED_TOKEN")
        add("--name", default="", help="for the portal's alarms; default: this machine and folder")
        add("--encoding", metavar="NAME", help="of the files, if not Unicode or Windows-1252")
        add("--practice", action="store_true", help="use the practice products and the simulator")

    def handle(self, *, folder: Path, url: str, token: str | None, **options: Any) -> None:
        if not token or not (token.isascii() and token.isprintable()):
            raise CommandError("Give --token. Make one on your account's page.")
        if not (folder.is_dir() and os.access(folder, os.R_OK | os.W_OK | os.X_OK)):
            raise CommandError(f"{folder} is not a folder in which this user can read and write.")
        try:
            codecs.lookup(encoding := options["encoding"] or "utf-8")
        except LookupError as fault:  # Otherwise every bulletin would be refused.
            raise CommandError(f"{encoding} is no encoding. Give one like windows-1254.") from fault
        query = {name: str(options[name]) for name in ("encoding", "practice") if options[name]}
        feed = Feed(folder, portal_at(url, token), self._print, query, options["name"])
        commands.stop_on_sigterm()
        self._print(f"Watching {folder}")
        with suppress(KeyboardInterrupt):
            feed.run()

    def _print(self, line: str) -> None:
        self.stdout.write(line.encode("ascii", "backslashreplace").decode())
        self.stdout.flush()
