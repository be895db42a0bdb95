"""The hashes by which a request is recognized when it comes again.

A broadcast stores the fingerprint of its request beside its idempotency key, and a draft stores
the fingerprint of the request that was approved. Both must still match after an upgrade. So the
text that is hashed has a form of its own, which does not follow the code: renaming a class, or
adding a field that has a default, changes no fingerprint.

This is version 1 of that form. It looks like Python's `repr()`, because release 0.1.0 hashed that.
Never change what it writes. A version 2 would need a prefix on its hashes, and version 1 would stay
for the hashes that have none.
"""

import hashlib
import secrets
from dataclasses import fields, replace
from enum import Enum
from typing import Any

import egc_core
from egc_core.reading.values import WarningNumber
from egc_core.rules.timetable import Repeat, Start

# For each class in a request: its name in version 1, and then the fields that are always written.
# Any other field is written only when it differs from its default.
VERSION_1: dict[type, str] = {
    egc_core.Circle: "Circle lat lon radius_nm kind",
    egc_core.DefaultArea: "DefaultArea kind",
    egc_core.Every: "Every every_minutes times",
    egc_core.Finding: "Finding level code message source field lacks_authority",
    egc_core.GlobalArea: "GlobalArea areas regions all_ships kind",
    egc_core.GroupArea: "GroupArea number kind",
    egc_core.Level: "Level",
    egc_core.MessageType: "MessageType",
    egc_core.OceanRegion: "OceanRegion",
    egc_core.PredefinedArea: "PredefinedArea code subject kind",
    egc_core.Priority: "Priority",
    egc_core.Rectangle: "Rectangle lat lon north_deg east_deg kind",
    egc_core.Service: "Service",
    egc_core.SeveralAreas: "SeveralAreas areas kind",
    Repeat: "Repeat",
    Start: "Start",
    WarningNumber: "WarningNumber series year number",
}


def digest(value: object) -> str:
    """A hash of plain values, such as strings and numbers in a list."""
    return _hash(ascii(value))


def fingerprint_of(request: egc_core.BroadcastRequest) -> str:
    """Accepting the warnings does not make it another request, so that is left out."""
    request = replace(request, accept_warnings=False)
    asked = (
        f"{field.name!r}: {_written(value)}"
        for field in fields(request)
        if field.compare and (value := getattr(request, field.name)) != field.default
    )
    return _hash("{" + ", ".join(asked) + "}")


def new_idempotency_key() -> str:
    return secrets.token_urlsafe(16)


def _written(value: Any) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_written, value))}{',' if len(value) == 1 else ''})"
    if type(value) not in VERSION_1:
        return ascii(value)
    name, *always = VERSION_1[type(value)].split()
    if isinstance(value, Enum):
        return f"<{name}.{value.name}: {value.value!r}>"
    parts = (
        f"{field.name}={_written(getattr(value, field.name))}"
        for field in fields(value)
        if field.name in always or (field.repr and getattr(value, field.name) != field.default)
    )
    return f"{name}({', '.join(parts)})"


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
