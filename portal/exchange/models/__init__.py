from portal.exchange.models.exports import Producer, S124Details
from portal.exchange.models.inbox import FailedMail, Mailbox, PassedOver, ReceivedMail, SeenMail
from portal.exchange.models.news import (
    Announcement,
    Event,
    FeedVersion,
    MailingList,
    Webhook,
    WebhookCall,
)

__all__ = [
    "Announcement",
    "Event",
    "FailedMail",
    "FeedVersion",
    "Mailbox",
    "MailingList",
    "PassedOver",
    "Producer",
    "ReceivedMail",
    "S124Details",
    "SeenMail",
    "Webhook",
    "WebhookCall",
]
