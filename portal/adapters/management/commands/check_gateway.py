from typing import Any
from urllib.parse import urlsplit

import httpx
from django.core.management import CommandError, CommandParser

from portal.adapters.conformance import CheckFailedError, Checks
from portal.adapters.http_gateway import GatewayClient
from portal.common import commands
from portal.config.ports import is_unprotected
from portal.dispatch.gateways import GatewayError


class Command(commands.PortalCommand):
    help = "Test a gateway that speaks the HTTP protocol. It must declare itself a test system."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("url", help="such as https://:TOKEN@host/safetycast")
        parser.add_argument("--token", default="", help="if it is not in the URL")
        parser.add_argument(
            "--wait",
            type=float,
            default=120,
            help="seconds that a transmission may take to go on air; default: %(default)s",
        )

    def handle(self, *, url: str, token: str, wait: float, **_: Any) -> None:
        try:
            client = _client(url, token)
            status = client.status()
        except (GatewayError, ValueError, httpx.InvalidURL) as fault:
            raise CommandError(f"{fault} Nothing was sent.") from fault
        if not status.test_system:
            raise CommandError(
                "This gateway does not declare itself a test system, so nothing was sent. "
                "The checks include a distress message."
            )
        checks, failures = Checks(url, client, status.service, wait).all(), 0
        for promise, check in checks.items():
            try:
                check()
            except (CheckFailedError, GatewayError) as fault:
                failures += 1
                self.stdout.write(f"FAIL  {promise}. {fault}")
            else:
                self.stdout.write(f"PASS  {promise}.")
            self.stdout.flush()
        if failures:
            raise CommandError(f"It did not pass {failures} of {len(checks)} checks.")
        self.stdout.write(f"This {status.service.label} gateway passed all {len(checks)} checks.")


def _client(url: str, token: str) -> GatewayClient:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or not (token or parts.password):
        raise ValueError("Give a URL such as https://:TOKEN@host/path.")
    if is_unprotected(url):
        raise ValueError("Use https://, unless the gateway is on this machine.")
    return GatewayClient(url, token)
