"""Files of messages, from being checked to being sent, loaded or saved as drafts."""
