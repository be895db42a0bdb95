import sys
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError
from tqdm import tqdm

from egc_core import Level, Refused
from portal.accounts.models import User
from portal.broadcasts import uploads
from portal.broadcasts.management import files
from portal.broadcasts.models import Upload, UploadItem


class Command(BaseCommand):
    help = "Preview files of messages and then send them, or load them as already in force."

    def add_arguments(self, parser: CommandParser) -> None:
        files.add_arguments(parser)
        parser.add_argument("--user", required=True, help="who sends them")
        parser.add_argument("--load", action="store_true", help="put on record, and not on air")
        parser.add_argument("--accept-warnings", action="store_true")
        parser.add_argument(
            "--skip-faulty", action="store_true", help="go on without the messages that are refused"
        )
        parser.add_argument("--yes", action="store_true", help="do not ask after the preview")

    def handle(self, *, load: bool, accept_warnings: bool, **options: Any) -> None:
        files.tolerate_any_character(self.stdout)
        user, received = _user(options["user"]), []
        for path in options["files"]:
            try:
                data = files.read(path)
                received.append(
                    uploads.receive(user, path.name, data, options["type"], is_load=load)
                )
            except Refused as refusal:
                raise CommandError(f"{path}: {refusal} Nothing was sent.") from refusal
        items = self._through(received)
        for item in items:
            self.stdout.write(_described(item, f"{item.request.type.label}. {item.plan_in_words}"))
        faulty = sum(not item.passes(accept_warnings=accept_warnings) for item in items)
        if faulty and not options["skip_faulty"]:
            raise CommandError(
                f"{files.count(faulty, 'message')} would be refused, so nothing was sent. "
                "Correct the file, or use --accept-warnings or --skip-faulty."
            )
        verb = "Load" if load else "Send"
        if not (
            options["yes"] or _agrees(f"{verb} {files.count(len(items) - faulty, 'message')}?")
        ):
            raise CommandError("That was a preview, and nothing was sent. Add --yes to go on.")
        for upload in received:
            uploads.confirm(upload, user, accept_warnings=accept_warnings)
        self._report(self._through(received), expected=len(items) - faulty)

    def _through(self, received: list[Upload]) -> list[UploadItem]:
        """Do the present stage here or, if a worker has taken it, follow the worker."""
        for upload in received:
            with tqdm(None, upload.name, upload.total, leave=False, delay=1, disable=None) as bar:
                for done in uploads.finish_stage(upload):
                    bar.update(done - bar.n)
        return [item for upload in received for item in upload.items.all()]

    def _report(self, items: list[UploadItem], expected: int) -> None:
        for item in items:
            self.stdout.write(_described(item, item.outcome, Level.ERROR))
        taken = sum(bool(item.broadcast_id) or item.is_drafted for item in items)
        self.stdout.write(f"{taken:,} of {files.count(len(items), 'message')} taken.")
        files.fail_if(expected - taken)


def _user(name: str) -> User:
    try:
        return User.objects.get(username=name, is_active=True)
    except (User.DoesNotExist, DatabaseError) as fault:
        message = f"There is no active user {name!r} here. Check --user and --data-dir."
        raise CommandError(message) from fault


def _agrees(question: str) -> bool:
    return sys.stdin.isatty() and input(f"{question} [y/N] ").strip().lower() in ("y", "yes")


def _described(item: UploadItem, fact: str, only: Level | None = None) -> str:
    findings = [each for each in item.findings if only in (None, each.level)]
    return files.described(f"{item.upload}:{item.line}", [item.identifier, fact], findings)
