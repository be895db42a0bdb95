import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError, connection
from django.db.migrations.loader import MigrationLoader
from tqdm import tqdm

from egc_core import Level, Refused
from egc_core.message_files import split_messages
from portal.accounts import usernames
from portal.accounts.models import User
from portal.common import schema
from portal.dispatch import continuity
from portal.dispatch.context_processors import PortalStatus
from portal.incoming.files import processing, receiving
from portal.incoming.management import files
from portal.incoming.models import Upload, UploadItem
from portal.registry.authority import workspace_of

_PRACTICE = "This is practice. It goes only to the simulator."


class Command(BaseCommand):
    help = "Preview files of messages and then send them, or load them as already in force."

    def add_arguments(self, parser: CommandParser) -> None:
        files.add_arguments(parser)
        parser.add_argument("--user", required=True, help="who sends them")
        parser.add_argument("--load", action="store_true", help="put on record, and not on air")
        parser.add_argument("--practice", action="store_true", help="send only to the simulator")
        parser.add_argument("--accept-warnings", action="store_true")
        parser.add_argument(
            "--skip-faulty", action="store_true", help="go on without the messages that are refused"
        )
        parser.add_argument("--drafts", action="store_true", help="save as drafts, and send none")
        parser.add_argument("--yes", action="store_true", help="do not ask after the preview")

    def handle(self, *, load: bool, accept_warnings: bool, **options: Any) -> None:
        files.tolerate_any_character(self.stdout)
        if load and options["drafts"]:
            raise CommandError("Choose --load or --drafts, and not both.")
        schema.refuse_if_newer(MigrationLoader(connection))
        user = _user(options["user"])
        continuity.hold_if_copied()
        read = [_read(path, options["encoding"]) for path in options["files"]]
        try:
            workspace = workspace_of(user, practice=options["practice"])
            upload = receiving.prepare(user, workspace, read, options["type"], is_load=load).store()
        except Refused as refusal:
            raise CommandError(f"{refusal} Nothing was sent.") from refusal
        items = self._run_stage(upload)
        for item in items:
            self.stdout.write(_described(item, f"{item.request.type.label}. {item.plan_in_words}"))
        if notice := _PRACTICE if upload.is_practice else PortalStatus().simulation_notice:
            self.stdout.write(notice)
        if options["drafts"] or (upload.needs_review and not options["yes"]):
            self.stdout.write(
                "Nothing is sent. Review the drafts in Incoming, and send them there."
            )
            processing.confirm(upload, user, accept_warnings=False, as_drafts=True)
            self._report(self._run_stage(upload), expected=len(items))
            return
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
        processing.confirm(upload, user, accept_warnings=accept_warnings)
        self._report(self._run_stage(upload), expected=len(items) - faulty)

    def _run_stage(self, upload: Upload) -> list[UploadItem]:
        """Do the present stage here or, if a worker has taken it, follow the worker."""
        with tqdm(None, upload.name, upload.total, leave=False, delay=1, disable=None) as bar:
            for done in processing.finish_stage(upload):
                bar.update(done - bar.n)
        return list(upload.items.all())

    def _report(self, items: list[UploadItem], expected: int) -> None:
        for item in items:
            self.stdout.write(_described(item, item.outcome, Level.ERROR))
        taken = sum(bool(item.broadcast_id) or item.is_drafted for item in items)
        self.stdout.write(f"{taken:,} of {files.count(len(items), 'message')} taken.")
        files.fail_if(expected - taken)


def _read(path: Path, encoding: str | None) -> receiving.File:
    try:
        data = files.read(path)
        return receiving.File(path.name, data, split_messages(data, encoding, path.name))
    except Refused as refusal:
        raise CommandError(f"{path}: {refusal} Nothing was sent.") from refusal


def _user(name: str) -> User:
    with suppress(DatabaseError):
        if (user := usernames.find(name)) and user.is_active:
            return user
    raise CommandError(f"There is no active user {name!r} here. Check --user and --data-dir.")


def _agrees(question: str) -> bool:
    return sys.stdin.isatty() and input(f"{question} [y/N] ").strip().lower() in ("y", "yes")


def _described(item: UploadItem, fact: str, only: Level | None = None) -> str:
    findings = [each for each in item.findings if only in (None, each.level)]
    return files.described(
        f"{item.file_name or item.upload}:{item.line}", [item.identifier, fact], findings
    )
