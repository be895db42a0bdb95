"""Store a file's messages as an upload. `processing` then checks them, and sends them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any
from uuid import UUID, uuid4

from django.db import transaction

from egc_core import BroadcastRequest, MessageType, Refused, Sender, read_text
from egc_core.findings import PORTAL, error, forbidden
from egc_core.formats import loading
from egc_core.message_files import FileMessage, split_messages
from egc_core.preflight import request_from_file
from egc_core.reading import read_identifier
from egc_core.request import NO_SERIES
from egc_core.rules.manuals import MSI_MANUAL
from egc_core.rules.text import LONGEST_TEXT
from portal.accounts.models import User
from portal.broadcasts import originals
from portal.broadcasts.fingerprints import digest
from portal.broadcasts.models import REQUEST, Original
from portal.broadcasts.numbering import series_of
from portal.common import background, clock
from portal.common.bulk import insert_all
from portal.incoming.files import processing
from portal.incoming.files.replacements import tied_to_earlier
from portal.incoming.models import Upload, UploadItem
from portal.registry.authority import sender_in
from portal.registry.models import Workspace


@dataclass(frozen=True)
class File:
    name: str
    data: bytes
    messages: list[FileMessage]
    source: str = ""  # who it is from, if more is known than who uploaded it
    saved_as: str = ""  # the name of its original, if `name` is not a file's name


@dataclass(frozen=True)
class PreparedUpload:
    """Reading is slow and storing is quick, so only `store` belongs in a transaction."""

    upload: Upload
    items: list[dict[str, Any]]
    originals: Sequence[Original] = ()

    @transaction.atomic
    def store(self) -> Upload:
        self.upload.save(force_insert=True)
        insert_all(UploadItem, self.items)
        for original in self.originals:
            originals.keep(original)
        background.wake(processing.process_waiting)
        return self.upload


def receive(
    author: User,
    workspace: Workspace,
    name: str,
    data: bytes,
    message_type: MessageType | None,
    *,
    is_load: bool,
    encoding: str | None = None,
    is_from_browser: bool = False,
) -> Upload:
    """Split a file into its messages, or raise `Refused`. None is checked yet."""
    files = [File(name, data, split_messages(data, encoding, name))]
    return prepare(
        author,
        workspace,
        files,
        message_type,
        is_load=is_load,
        is_from_browser=is_from_browser,
    ).store()


def prepare(
    author: User,
    workspace: Workspace,
    files: Sequence[File],
    message_type: MessageType | None,
    *,
    is_load: bool,
    is_from_browser: bool = False,
    pk: UUID | None = None,
) -> PreparedUpload:
    """Several files become one upload, so that no two of their messages are shown one number."""
    now, practice = clock.now(), workspace.is_practice
    if is_load and not author.membership.is_admin:
        refusal = "Only your provider's admin may load messages without broadcasting them."
        raise Refused(forbidden("not_an_admin", refusal, PORTAL))
    messages = [(file.name, message) for file in files for message in file.messages]
    sender = sender_in(workspace, now)
    requests = [
        replace(request_from_file(message, message_type, sender, now), practice=practice)
        for _, message in messages
    ]
    requests = [
        tied_to_earlier(request, message.details, workspace) if message.details else request
        for request, (_, message) in zip(requests, messages, strict=True)
    ]
    areas_of_series = {each.name: each.area for each in series_of(workspace, sender)}
    if is_load:
        letters = [message.coastal_letter for _, message in messages]
        requests = list(_to_load(requests, letters, areas_of_series, sender, now))
    else:
        requests = [loading.with_doubt_about_area(r, areas_of_series, now) for r in requests]
    kept = [originals.new(workspace.provider_id, f.saved_as or f.name, f.data) for f in files]
    sources = [
        (file.source or f"The file {file.name}, from {author}", original)
        for file, original in zip(files, kept, strict=True)
        for _ in file.messages
    ]
    requests = [
        # Nobody knows when the report of a message that is only loaded was received.
        originals.with_source(request, source, None if is_load else now, original)
        for request, (source, original) in zip(requests, sources, strict=True)
    ]
    upload = Upload(
        pk=pk or uuid4(),
        workspace=workspace,
        author=author,
        name=", ".join(file.name for file in files)[:200],
        received_at=now,
        is_load=is_load,
        is_from_browser=is_from_browser,
        needs_review=not is_load and any(message.details for _, message in messages),
    )
    places = [
        (name if len(files) > 1 else "", each.line, each.details.source_id if each.details else "")
        for name, each in messages
    ]
    return replace(_with_items(upload, requests, places), originals=kept)


def receive_requests(
    author: User, workspace: Workspace, name: str, requests: list[BroadcastRequest]
) -> Upload:
    """Preview and send, as if they were a file, many messages that the portal has drawn up."""
    upload = Upload(
        workspace=workspace,
        author=author,
        name=name,
        received_at=clock.now(),
        is_load=False,
        is_from_browser=True,
    )
    return _with_items(upload, requests, [("", 0, "")] * len(requests)).store()


def _with_items(
    upload: Upload, requests: list[BroadcastRequest], places: list[tuple[str, int, str]]
) -> PreparedUpload:
    """`places` has each request's file name, its line there, and the id that its file gave it."""
    upload.total = len(requests)
    items = [
        {
            "upload_id": upload.pk,
            "position": position,
            "file_name": file_name[:200],
            "line": line,
            "source_id": digest(source_id) if source_id else "",
            "identifier": str(read_identifier(request.text, upload.received_at) or ""),
            "stored_request": REQUEST.dump_python(request, mode="json"),
        }
        for position, (request, (file_name, line, source_id)) in enumerate(
            zip(requests, places, strict=True)
        )
    ]
    return PreparedUpload(upload, items)


def _to_load(
    requests: list[BroadcastRequest],
    letters: list[str],
    areas_of_series: dict[str, str],
    sender: Sender,
    now: datetime,
) -> Iterator[BroadcastRequest]:
    readings = [read_text(each.text[:LONGEST_TEXT], now) for each in requests]
    cancelled_by = {number: each.identifier for each in readings for number in each.cancels}
    listed_under = defaultdict(list)  # A list may have one warning under two coastal areas.
    for reading, letter in zip(readings, letters, strict=True):
        listed_under[reading.identifier].append(letter)
    for request, reading in zip(requests, readings, strict=True):
        if not (
            own := reading.identifier
        ):  # a number given here would be one that no ship has heard
            yield replace(request, series=NO_SERIES)
        elif own in cancelled_by:
            message = f"{cancelled_by[own] or 'A message'} in this file cancels it, so it is over."
            over = error("cancelled_in_file", message, f"{MSI_MANUAL}, 7.20", "text")
            yield replace(request, reading=(*request.reading, over))
        else:
            yield loading.with_its_own_area(
                request, reading, sender, areas_of_series.get(own.series, ""), listed_under[own]
            )
