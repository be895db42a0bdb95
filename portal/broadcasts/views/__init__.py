"""The pages, in the order of their tabs: home, send, then status and cancel."""
