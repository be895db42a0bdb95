"""Messages as text in a file or on a wire. S-124, CAP, mail and Word are in `exchange`."""
