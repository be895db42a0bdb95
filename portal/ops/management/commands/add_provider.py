import json
from typing import Any

from django.core.management import CommandError, CommandParser
from django.db import transaction

from egc_core.rules.message_types import Role
from egc_core.rules.schedules import EXAMPLE
from portal.accounts.models import ApiToken, User
from portal.accounts.people import set_password_path
from portal.common import commands
from portal.ops import serving
from portal.ops.onboarding import providers
from portal.ops.onboarding.forms import InvitedAdminForm, ProviderForm
from portal.outbox.outbox import site_url
from portal.registry import channels


class Command(commands.PortalCommand):
    help = "Record a provider that already holds a certificate, and make its first admin."

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("--name", required=True, help="as on the certificate")
        add("--role", required=True, choices=[role.value for role in Role])
        add("--area", action="append", default=[], metavar="N", help="a NAVAREA or METAREA")
        add("--certificate", required=True, metavar="NUMBER")
        add("--user", required=True, metavar="NAME", help="the first admin's username")
        add("--email", required=True, metavar="ADDRESS")
        add("--times", default="", help=f'the scheduled times, such as "{EXAMPLE}"')
        add("--contact", default="", help="how ships reach a rescue centre, for its relays")
        add("--token", action="store_true", help="also print an API token for that admin")

    def handle(self, **options: Any) -> None:
        serving.refuse_demo_database()
        serving.migrate()
        office = ProviderForm(options | {"areas": " ".join(map(str, options["area"]))})
        account = InvitedAdminForm(options)
        if faults := {**office.errors, **account.errors}:
            lines = (
                f"--{'area' if name == 'areas' else name}: {' '.join(map(str, errors))}"
                for name, errors in faults.items()
            )
            raise CommandError("\n".join(["Nothing was added.", *lines]))
        with transaction.atomic():
            admin = User.objects.create_user(
                account.cleaned_data["user"], account.cleaned_data["email"]
            )
            provider = providers.add(office.cleaned_data, admin)
            answer = {"provider": provider.name, "setup_url": site_url() + set_password_path(admin)}
            if options["token"]:
                answer["token"] = ApiToken.objects.issue(
                    admin, "add-provider", needs_second_factor=False
                )
        for words in channels.warnings_for(provider):
            self.stderr.write(words)
        if options["role"] == Role.RCC and not options["contact"]:
            self.stderr.write("Its relays have no contacts yet. Enter them under Rescue.")
        self.stdout.write(json.dumps(answer, indent=2))
