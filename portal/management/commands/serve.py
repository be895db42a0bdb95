from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser, call_command
from django.urls import reverse

from portal import serving
from portal.accounts.mail import site_url
from portal.accounts.models import User
from portal.accounts.people import set_up_key
from portal.demo.seeding import is_demo_database


class Command(BaseCommand):
    help = "Migrate the database and serve the portal, with no demo data."

    def add_arguments(self, parser: CommandParser) -> None:
        serving.add_arguments(parser)
        parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
        parser.add_argument(
            "--trusted-proxy", metavar="ADDRESS", help="the proxy whose X-Forwarded-For is believed"
        )

    def handle(self, *, host: str, port: int, trusted_proxy: str | None, **_: Any) -> None:
        if is_demo_database():
            raise CommandError(
                "This database is a demo's, whose passwords are on show. "
                "Use another --data-dir or DATABASE_URL."
            )
        call_command("migrate", verbosity=0)
        if settings.REDIS_URL:
            self.stdout.write("REDIS_URL is set, so start a worker too: celery -A portal worker")
        proxy = {"trusted_proxy": trusted_proxy, "trusted_proxy_headers": "x-forwarded-for"}
        serving.serve(
            host,
            port,
            with_worker=not settings.REDIS_URL,
            announce=self.announce,
            **(proxy if trusted_proxy else {}),
        )

    def announce(self, address: str) -> None:
        self.stdout.write(f"EGC Portal is at {address}")
        if not User.objects.exists():
            link = f"{site_url()}{reverse('accounts:set_up')}?key={set_up_key()}"
            self.stdout.write(f"Make the first Panel admin at {link}")
        self.stdout.flush()
