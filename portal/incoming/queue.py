"""All that may become a message, as two lists: what is waiting, and what has been dealt with."""

import heapq
import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import islice
from typing import Any
from uuid import UUID

from django.db.models import Count, F, Q, QuerySet

from egc_core.rules.sources import TimeLeft, check_receipt, with_offset
from portal.incoming.models import (
    ClosedDraft,
    Draft,
    PassedText,
    ReceivedBulletin,
    ReceivedMail,
    Upload,
    UploadItem,
)
from portal.registry.models import Workspace

KINDS = ("drafts", "files", "passed_texts", "inbox")
# A form's key says what it was filled in from: an upload's item, a passed text or a bulletin.
FORM_KEY = re.compile(
    r"(?P<upload>[0-9a-f]{32})-(?P<position>[0-9]{1,5})|passed-(?P<text>[0-9a-f]{32})"
    r"|bulletin-(?P<bulletin>[0-9]{1,18})"
)

Source = ReceivedMail | Upload | PassedText | ReceivedBulletin


@dataclass
class Item:
    kind: str  # the name of its model, which chooses its row's template
    thing: Any
    at: datetime
    source: Source | None = None  # of a draft
    drafts: int = 0  # that a file or a mail has given, and that are still unsent
    accepted: int = 0  # of a file's messages, directly
    drafted: int = 0  # of a file's messages, whatever then became of the drafts
    time_left: TimeLeft | None = None  # while it waits

    @property
    def name(self) -> str:
        return f"{self.kind}-{self.thing.pk}"

    def start_timing(self, provider_id: int, now: datetime) -> None:
        """For one that waits. A draft may have no time of receipt, or a wrong one."""
        if (at := self._received_at(provider_id)) and not check_receipt(at, now):
            self.time_left = TimeLeft(with_offset(at), now)

    def _received_at(self, provider_id: int) -> datetime | None:
        match self.thing:
            case Draft(request=request):
                return request.received_at if request else None
            case PassedText(recipient_id=recipient_id):
                return self.at if recipient_id == provider_id else None
            case Upload(is_load=True):
                return None
        return self.at


@dataclass(frozen=True)
class Queue:
    workspace: Workspace
    kinds: Collection[str] = KINDS

    def waiting(self) -> "Merged":
        tables = {
            "drafts": Draft.objects.filter(workspace=self.workspace)
            .annotate(at=F("edited_at"))
            .select_related("author", "edited_by", "approved_by", "returned_by"),
            "files": self._files.filter(self._has_work_left("pk")),
            "passed_texts": self._passed.waiting(),
            "inbox": self._mails.filter(self._mail_waits),
        }
        return Merged([tables[kind] for kind in self.kinds], self)

    def dealt_with(self) -> "Merged":
        tables = {
            "drafts": ClosedDraft.objects.filter(workspace=self.workspace)
            .annotate(at=F("closed_at"))
            .select_related("closed_by", "broadcast__workspace", "broadcast__in_force_message"),
            "files": self._files.exclude(self._has_work_left("pk")),
            "passed_texts": self._passed.exclude(pk__in=self._passed.waiting().values("pk")),
            "inbox": self._mails.exclude(self._mail_waits),
        }
        return Merged([tables[kind] for kind in self.kinds], self)

    @cached_property
    def unsent_drafts(self) -> Counter[UUID]:
        """How many each upload has given."""
        keys = Draft.objects.filter(workspace=self.workspace).values_list("key", flat=True)
        found = filter(None, map(FORM_KEY.fullmatch, keys))
        return Counter(UUID(match["upload"]) for match in found if match["upload"])

    def _has_work_left(self, upload_field: str) -> Q:
        """Drafts count by their keys, since an upload is forgotten after a month."""
        not_done = Upload.objects.filter(workspace=self.workspace).exclude(stage=Upload.Stage.DONE)
        lookup = f"{upload_field}__in"
        return Q((lookup, not_done.values("pk"))) | Q((lookup, list(self.unsent_drafts)))

    @property
    def _mail_waits(self) -> Q:
        return Q(awaits_a_reader=True) | self._has_work_left("upload")

    @property
    def _files(self) -> QuerySet[Upload]:
        """A mail's messages are an upload too, but that is listed as the mail."""
        own = Upload.objects.filter(workspace=self.workspace).select_related("author")
        of_mails = self._mails.filter(upload__isnull=False).values("upload")
        return own.exclude(pk__in=of_mails).annotate(at=F("received_at"))

    @property
    def _passed(self) -> Any:
        both_ways = PassedText.objects.involving(self.workspace.provider)
        return both_ways.filter(is_practice=self.workspace.is_practice).annotate(at=F("passed_at"))

    @property
    def _mails(self) -> QuerySet[ReceivedMail]:
        """Mail is never practice."""
        own = Q(pk=None) if self.workspace.is_practice else Q(provider=self.workspace.provider_id)
        mails = ReceivedMail.objects.filter(own).select_related("upload")
        return mails.defer("original", "body").annotate(at=F("received_at"))


@dataclass(frozen=True)
class Merged:
    """Several tables as one list, newest first. Each is read only as far as the slice needs."""

    tables: list[Any]
    queue: Queue

    def __getitem__(self, part: slice) -> list[Item]:
        newest = (table.order_by("-at", "-pk")[: part.stop] for table in self.tables)
        merged = heapq.merge(*newest, key=lambda each: each.at, reverse=True)
        items = [Item(t._meta.model_name, t, t.at) for t in islice(merged, part.start, part.stop)]
        drafts = [each for each in items if isinstance(each.thing, Draft | ClosedDraft)]
        sources = sources_of((each.thing.key for each in drafts), self.queue.workspace)
        for each in drafts:
            each.source = sources.get(each.thing.key)
        uploads = {pk: each for each in items if (pk := _upload_id(each.thing))}
        for pk, each in uploads.items():
            each.drafts = self.queue.unsent_drafts[pk]
        by_upload = UploadItem.objects.filter(upload__in=uploads).order_by().values_list("upload")
        counts = {"accepted": Count("broadcast"), "drafted": Count("pk", filter=Q(is_drafted=True))}
        for pk, accepted, drafted in by_upload.annotate(**counts):
            uploads[pk].accepted, uploads[pk].drafted = accepted, drafted
        return items


def _upload_id(thing: object) -> UUID | None:
    return thing.pk if isinstance(thing, Upload) else getattr(thing, "upload_id", None)


def sources_of(keys: Iterable[str], workspace: Workspace) -> dict[str, Source]:
    """The mail, file, passed text or bulletin that each of these forms was filled in from."""
    found = [match for key in keys if (match := FORM_KEY.fullmatch(key))]
    ids = {m.string: UUID(m["upload"] or m["text"]) for m in found if not m["bulletin"]}
    own = ReceivedBulletin.objects.filter(workspace=workspace).defer("text")
    numbers = [match["bulletin"] for match in found if match["bulletin"]]
    bulletins: dict[str, Source] = {b.draft_key: b for b in own.filter(pk__in=numbers)}
    if not ids:
        return bulletins
    provider, wanted = workspace.provider_id, set(ids.values())
    mails = ReceivedMail.objects.filter(provider=provider, upload__in=wanted).defer("original")
    known: dict[UUID | None, Source] = {
        **PassedText.objects.filter(recipient=provider).select_related("source").in_bulk(wanted),
        **Upload.objects.filter(workspace=workspace).in_bulk(wanted),
        **{mail.upload_id: mail for mail in mails},
    }
    return bulletins | {key: known[pk] for key, pk in ids.items() if pk in known}
