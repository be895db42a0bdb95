"""Files of messages: read, preview, and then send or load them, in the browser or by command."""
