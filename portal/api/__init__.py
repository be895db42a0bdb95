"""The HTTP API. It sends through the same `submit()` as the form."""
