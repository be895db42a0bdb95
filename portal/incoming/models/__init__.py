from portal.incoming.models.drafts import ClosedDraft, Comment, Draft, SeenVersion
from portal.incoming.models.mail import FailedMail, Mailbox, PassedOver, ReceivedMail, SeenMail
from portal.incoming.models.passed_texts import PassedText
from portal.incoming.models.uploads import Upload, UploadItem
from portal.incoming.models.weather import Feed, Product, ReceivedBulletin

__all__ = [
    "ClosedDraft",
    "Comment",
    "Draft",
    "FailedMail",
    "Feed",
    "Mailbox",
    "PassedOver",
    "PassedText",
    "Product",
    "ReceivedBulletin",
    "ReceivedMail",
    "SeenMail",
    "SeenVersion",
    "Upload",
    "UploadItem",
]
