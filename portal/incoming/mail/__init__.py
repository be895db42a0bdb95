"""Mail from a provider's listed senders, which becomes drafts."""
