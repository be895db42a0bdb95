from portal.publishing.models.exports import Producer, S124Details
from portal.publishing.models.news import (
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
    "MailingList",
    "Producer",
    "S124Details",
    "Webhook",
    "WebhookCall",
]
