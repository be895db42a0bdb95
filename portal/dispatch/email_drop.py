"""Keeps the class path `portal.dispatch.email_drop.EmailDrop` working in an office's own settings.

The class is in `portal.adapters`. It is loaded only when asked for, since dispatch itself must not
depend on any one gateway.
"""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    return getattr(import_module("portal.adapters.email_drop"), name)
