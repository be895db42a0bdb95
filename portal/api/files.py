"""The calls under /api/v1/files, which take whatever the Files page takes."""

import time
from http import HTTPStatus
from typing import Annotated, Any
from uuid import NAMESPACE_URL, UUID, uuid4, uuid5

from django.db import IntegrityError
from django.shortcuts import get_object_or_404
from ninja import Field, Header, Router, Schema, Status

from egc_core import MessageType
from egc_core.message_files import LARGEST_FILE, split_messages
from portal.accounts.middleware import SignedInRequest
from portal.api import limits, responses
from portal.api.requests import asks_for_practice
from portal.broadcasts.fingerprints import digest
from portal.incoming.files import processing, receiving
from portal.incoming.models import Draft, Upload
from portal.outbox.outbox import site_url
from portal.registry.authority import require_provider, workspace_of

router = Router(tags=["files"])

WORKS_FOR_SECONDS = 3  # Then the answer says that it is unfinished, and a worker goes on.
_REFUSALS = dict.fromkeys([401, 403, 404, 422, 429, 503], responses.Refusal)
BODY_IS_A_FILE: dict[str, Any] = {
    "parameters": [{"in": "query", "name": "practice", "schema": {"type": "boolean"}}],
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    },
}


class MessageInFile(Schema):
    line: int
    type: MessageType
    text: str
    findings: list[responses.Finding]
    broadcast: UUID | None = Field(description="If it was sent.")
    draft_url: str | None = Field(description="While it is a draft.")


class File(Schema):
    id: UUID
    url: str
    finished: bool = Field(description="If it is false, ask again with GET.")
    practice: bool
    messages: list[MessageInFile]


def _described(upload: Upload) -> dict[str, Any]:
    drafts = Draft.objects.filter(workspace=upload.workspace, key__startswith=upload.pk.hex)
    draft_urls = {each.key: site_url() + each.get_absolute_url() for each in drafts}
    return {
        "id": upload.pk,
        "url": site_url() + upload.get_absolute_url(),
        "finished": upload.stage == Upload.Stage.DONE,
        "practice": upload.is_practice,
        "messages": [
            {
                "line": item.line,
                "type": item.request.type,
                "text": item.request.text,
                "findings": item.findings,
                "broadcast": item.broadcast_id,
                "draft_url": draft_urls.get(item.key),
            }
            for item in upload.items.all()
        ],
    }


@router.post("", response={201: File, **_REFUSALS}, openapi_extra=BODY_IS_A_FILE)
def take_file(
    request: SignedInRequest,
    send: bool = False,
    accept_warnings: bool = False,
    type: MessageType | None = None,
    encoding: str | None = None,
    key: Annotated[str, Header(alias="Idempotency-Key")] = "",
) -> Status[dict[str, Any]]:
    """Take S-124, CAP, a saved e-mail, a Word document or text. The body is the file itself.

    Its messages become drafts. With `send=true` each that passes the checks is broadcast instead.
    The same call again, with the same `Idempotency-Key`, does nothing more.
    """
    limits.count(request)
    workspace = workspace_of(request.user, practice=asks_for_practice(request))
    data = request.read(LARGEST_FILE + 1)
    call = digest(
        (workspace.provider_id, key, data, send, accept_warnings, type, workspace.is_practice)
    )
    pk = uuid5(NAMESPACE_URL, call) if key else uuid4()
    source = f"A file from the API, from {request.user}"
    messages = split_messages(data, encoding)
    files = [receiving.File("A file from the API", data, messages, source, saved_as="original")]
    prepared = receiving.prepare(request.user, workspace, files, type, is_load=False, pk=pk)
    processing.confirm_in_advance(
        prepared.upload, as_drafts=not send, accept_warnings=accept_warnings
    )
    try:
        upload = prepared.store()
    except IntegrityError:
        upload = Upload.objects.get(pk=pk)
    stop_at = time.monotonic() + WORKS_FOR_SECONDS
    for _ in processing.finish_stage(upload):
        if time.monotonic() > stop_at:
            break
    return Status(HTTPStatus.CREATED, _described(upload))


@router.get("/{id}", response={200: File, **_REFUSALS})
def get_file(request: SignedInRequest, id: UUID) -> dict[str, Any]:
    limits.count(request)
    return _described(
        get_object_or_404(Upload, pk=id, workspace__provider=require_provider(request.user))
    )
