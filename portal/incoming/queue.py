"""All that may become a message, as two lists: what is waiting, and what has been dealt with."""

import heapq
import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import Any
from uuid import UUID

from django.db.models import F, Q, QuerySet

from portal.incoming.models import ClosedDraft, Draft, PassedText, ReceivedMail, Upload
from portal.registry.models import Workspace

KINDS = ("drafts", "files", "passed_texts", "inbox")
# A form's key says what it was filled in from: an item of an upload, or a passed text.
_KEY = re.compile(r"(?P<upload>[0-9a-f]{32})-[0-9]{1,5}|passed-(?P<text>[0-9a-f]{32})")

Source = ReceivedMail | Upload | PassedText


@dataclass
class Item:
    kind: str  # the name of its model, which chooses its row's template
    thing: Any
    at: datetime
    source: Source | None = None  # of a draft
    drafts: int = 0  # that a file or a mail has given, and that are still unsent


@dataclass(frozen=True)
class Queue:
    workspace: Workspace
    kinds: Collection[str] = KINDS

    def waiting(self) -> "Merged":
        own = self.workspace
        tables = {
            "drafts": Draft.objects.filter(workspace=own)
            .annotate(at=F("edited_at"))
            .select_related("author", "edited_by", "approved_by", "returned_by"),
            "files": self._files.exclude(stage=Upload.Stage.DONE),
            "passed_texts": self._passed.filter(pk__in=self._unanswered),
            "inbox": self._mails.filter(awaits_a_reader=True),
        }
        return Merged([tables[kind] for kind in self.kinds], self.workspace)

    def dealt_with(self) -> "Merged":
        tables = {
            "drafts": ClosedDraft.objects.filter(workspace=self.workspace)
            .annotate(at=F("closed_at"))
            .select_related("closed_by", "broadcast__workspace", "broadcast__in_force_message"),
            "files": self._files.filter(stage=Upload.Stage.DONE),
            "passed_texts": self._passed.exclude(pk__in=self._unanswered),
            "inbox": self._mails.filter(awaits_a_reader=False),
        }
        return Merged([tables[kind] for kind in self.kinds], self.workspace)

    @property
    def _files(self) -> QuerySet[Upload]:
        """A mail's messages are an upload too, but that is listed as the mail."""
        own = Upload.objects.filter(workspace=self.workspace).select_related("author")
        of_mails = self._mails.filter(upload__isnull=False).values("upload")
        return own.exclude(pk__in=of_mails).annotate(at=F("received_at"))

    @property
    def _passed(self) -> QuerySet[PassedText]:
        both_ways = PassedText.objects.involving(self.workspace.provider)
        return both_ways.filter(is_practice=self.workspace.is_practice).annotate(at=F("passed_at"))

    @property
    def _unanswered(self) -> Any:
        return (
            PassedText.objects.filter(recipient=self.workspace.provider_id).waiting().values("pk")
        )

    @property
    def _mails(self) -> QuerySet[ReceivedMail]:
        """Mail is never practice."""
        own = Q(pk=None) if self.workspace.is_practice else Q(provider=self.workspace.provider_id)
        return (
            ReceivedMail.objects.filter(own).defer("original", "body").annotate(at=F("received_at"))
        )


@dataclass(frozen=True)
class Merged:
    """Several tables as one list, newest first. Each is read only as far as the slice needs."""

    tables: list[Any]
    workspace: Workspace

    def __getitem__(self, part: slice) -> list[Item]:
        newest = (table.order_by("-at", "-pk")[: part.stop] for table in self.tables)
        merged = heapq.merge(*newest, key=lambda each: each.at, reverse=True)
        items = [Item(t._meta.model_name, t, t.at) for t in islice(merged, part.start, part.stop)]
        drafts = [each for each in items if isinstance(each.thing, Draft | ClosedDraft)]
        sources = sources_of((each.thing.key for each in drafts), self.workspace)
        for each in drafts:
            each.source = sources.get(each.thing.key)
        if uploads := [each for each in items if _upload_id(each.thing)]:
            keys = Draft.objects.filter(workspace=self.workspace).values_list("key", flat=True)
            unsent = Counter(key.partition("-")[0] for key in keys)
            for each in uploads:
                each.drafts = unsent[_upload_id(each.thing)]
        return items


def _upload_id(thing: object) -> str:
    pk = thing.pk if isinstance(thing, Upload) else getattr(thing, "upload_id", None)
    return pk.hex if pk else ""


def sources_of(keys: Iterable[str], workspace: Workspace) -> dict[str, Source]:
    """The mail, file or passed text that each of these forms was filled in from, if any."""
    found = (match for key in keys if (match := _KEY.fullmatch(key)))
    ids = {match.string: UUID(match["upload"] or match["text"]) for match in found}
    if not ids:
        return {}
    provider, wanted = workspace.provider_id, set(ids.values())
    mails = ReceivedMail.objects.filter(provider=provider, upload__in=wanted).defer("original")
    known: dict[UUID | None, Source] = {
        **PassedText.objects.filter(recipient=provider).select_related("source").in_bulk(wanted),
        **Upload.objects.filter(workspace=workspace).in_bulk(wanted),
        **{mail.upload_id: mail for mail in mails},
    }
    return {key: known[pk] for key, pk in ids.items() if pk in known}
