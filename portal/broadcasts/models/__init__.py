from portal.broadcasts.models.broadcasts import (
    FINDINGS,
    REQUEST,
    Broadcast,
    BroadcastQuerySet,
    Disposition,
)
from portal.broadcasts.models.desk import ClosedDraft, Desk, Draft, OwnText
from portal.broadcasts.models.notices import Notice, NoticeQuerySet, Series
from portal.broadcasts.models.uploads import Upload, UploadItem

__all__ = [
    "FINDINGS",
    "REQUEST",
    "Broadcast",
    "BroadcastQuerySet",
    "ClosedDraft",
    "Desk",
    "Disposition",
    "Draft",
    "Notice",
    "NoticeQuerySet",
    "OwnText",
    "Series",
    "Upload",
    "UploadItem",
]
