from portal.exchange.models.exports import Producer, S124Details
from portal.exchange.models.inbox import Mailbox, ReceivedMail, SeenMail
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
    "FeedVersion",
    "Mailbox",
    "MailingList",
    "Producer",
    "ReceivedMail",
    "S124Details",
    "SeenMail",
    "Webhook",
    "WebhookCall",
]
