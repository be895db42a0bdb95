from portal.incoming.models.drafts import ClosedDraft, Comment, Draft, SeenVersion
from portal.incoming.models.mail import FailedMail, Mailbox, PassedOver, ReceivedMail, SeenMail
from portal.incoming.models.passed_texts import PassedText
from portal.incoming.models.uploads import Upload, UploadItem

__all__ = [
    "ClosedDraft",
    "Comment",
    "Draft",
    "FailedMail",
    "Mailbox",
    "PassedOver",
    "PassedText",
    "ReceivedMail",
    "SeenMail",
    "SeenVersion",
    "Upload",
    "UploadItem",
]
