from contextlib import AbstractContextManager
from ipaddress import ip_address
from typing import Any

from django.core.management import CommandParser
from django.urls import reverse

from portal.accounts.models import User
from portal.accounts.people import set_up_key
from portal.common import commands
from portal.ops import serving
from portal.ops.serving import refuse_demo_database
from portal.outbox.outbox import site_url


def address(given: str) -> str:
    """A host name would never match, and every user would seem to be the proxy."""
    return given if given == "*" else str(ip_address(given))


class Command(commands.PortalCommand):
    help = "Migrate the database and serve the pages and the API, and nothing else."

    def add_arguments(self, parser: CommandParser) -> None:
        serving.add_arguments(parser)
        parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
        parser.add_argument(
            "--trusted-proxy",
            metavar="ADDRESS",
            type=address,
            help="the IP address of the proxy whose X-Forwarded-* is believed, or *",
        )

    def background_parts(self, options: dict[str, Any]) -> list[AbstractContextManager[Any]]:
        return []

    def handle(self, *, host: str, port: int, trusted_proxy: str | None, **options: Any) -> None:
        refuse_demo_database()
        serving.refuse_broken_gateways()
        serving.migrate()
        serving.serve(
            host,
            port,
            background=self.background_parts(options),
            announce=self.announce,
            trusted_proxy=trusted_proxy,
        )

    def announce(self, address: str) -> None:
        self.stdout.write(f"EGC Portal is at {address}")
        if not User.objects.exists():
            panel, office = (
                f"{site_url()}{reverse(page)}?key={set_up_key()}"
                for page in ("accounts:set_up", "ops:set_up")
            )
            self.stdout.write(f"Make the first Panel admin at {panel}")
            self.stdout.write(
                f"Or, if you already hold a certificate, set up your office at {office}"
            )
        self.stdout.flush()
