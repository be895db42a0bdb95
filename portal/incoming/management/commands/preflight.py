import json
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.core.serializers.json import DjangoJSONEncoder
from tqdm import tqdm

from egc_core import BroadcastRequest, Level, MessageType, Plan, Refused
from egc_core.message_files import FileMessage, split_messages
from egc_core.preflight import preflight
from portal.incoming.management import files
from portal.registry.coastline import land

Result = tuple[Path, FileMessage, Plan]


class Command(BaseCommand):
    help = "Check files of messages. It needs no database, and exits 1 on an error."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        files.add_arguments(parser)
        parser.add_argument("--json", action="store_true", help="print a list, an object a message")
        parser.add_argument("--at", metavar="TIME", help="check as at this ISO 8601 time, in UTC")

    def handle(self, **options: Any) -> None:
        files.tolerate_any_character(self.stdout)
        now = _moment(options["at"])
        results = [
            result
            for path in options["files"]
            for result in _check(path, options["type"], options["encoding"], now)
        ]
        worst = Counter(plan.findings[0].level for _, _, plan in results if plan.findings)
        if options["json"]:
            listing = [_as_json(*result) for result in results]
            self.stdout.write(json.dumps(listing, cls=DjangoJSONEncoder, indent=2))
        else:
            for result in results:
                self.stdout.write(_as_text(*result))
            self.stdout.write(
                f"{files.count(len(results), 'message')}: {worst[Level.ERROR]} with errors, "
                f"{worst[Level.WARNING]} with warnings."
            )
        files.fail_if(worst[Level.ERROR])


def _moment(written: str | None) -> datetime:
    try:
        moment = datetime.fromisoformat(written) if written else datetime.now(UTC)
        if not 1900 < moment.year < 3000:
            raise ValueError(written)
    except ValueError as fault:
        raise CommandError("--at takes a time such as 2027-01-31T14:30:00Z.") from fault
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _check(
    path: Path, message_type: MessageType | None, encoding: str | None, now: datetime
) -> list[Result]:
    try:
        messages = split_messages(files.read(path), encoding, path.name)
    except Refused as refusal:
        nothing = BroadcastRequest(message_type or MessageType.NAVIGATIONAL_WARNING, "")
        return [(path, FileMessage(1, None, ""), Plan(nothing, refusal.findings))]
    progress = tqdm(messages, path.name, unit="message", delay=1, leave=False, disable=None)
    return [(path, each, preflight(each, message_type, now, land())) for each in progress]


def _as_json(path: Path, message: FileMessage, plan: Plan) -> dict[str, object]:
    reading = plan.reading
    return {
        "file": str(path),
        "line": message.line,
        "type": plan.request.type,
        "header": str(message.header) if message.header else None,
        "text": plan.request.text,
        "identifier": vars(reading.identifier) if reading.identifier else None,
        "positions": [[each.lat, each.lon] for each in reading.positions],
        "shapes": [each.kind for each in reading.figures],
        "wind_force": reading.wind_force,
        "self_cancel_at": reading.self_cancel_at,
        "cancels_itself": reading.cancels_itself,
        "cancels": [vars(number) for number in reading.cancels],
        "findings": [
            {name: getattr(each, name) for name in ("level", "code", "message", "source", "field")}
            for each in plan.findings
        ],
    }


def _as_text(path: Path, message: FileMessage, plan: Plan) -> str:
    reading = plan.reading
    facts = [
        reading.identifier,
        plan.request.type.label.lower(),
        message.header,
        files.count(len(reading.positions), "position"),
        reading.cancels and f"cancels {', '.join(map(str, reading.cancels))}",
    ]
    shown = facts if message.text else ["not read"]
    return files.described(f"{path}:{message.line}", shown, plan.findings)
