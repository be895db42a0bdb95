"""Write the gateway protocol's OpenAPI document from the broadcaster's code."""

import json
import os
from pathlib import Path

import django

TARGET = Path(__file__).resolve().parent.parent / "docs" / "reference" / "gateway-protocol.json"


def document() -> str:
    from portal.simulator.broadcaster.api import specification  # It needs Django to be set up.

    return json.dumps(specification(), indent=2) + "\n"


if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    django.setup()
    TARGET.write_text(document())
