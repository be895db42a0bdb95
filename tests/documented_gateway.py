"""The gateway in "Write a gateway", taken from that page so that the page cannot go out of date."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "write-a-gateway.md").read_text()


def install(folder):
    """Save it in a folder, and return the environment in which SafetyCast goes through it."""
    (folder / "file_gateway.py").write_text(re.search(r"```python\n(.*?)```", PAGE, re.S)[1])
    (folder / "on-air").mkdir()
    return {
        "FILE_GATEWAY_DIR": str(folder / "on-air"),
        "PYTHONPATH": str(folder),
        "EGC_SAFETYCAST_GATEWAY": "file_gateway.FileGateway",
    }


def printed(folder):
    return [path.read_text() for path in (folder / "on-air").glob("*.txt")]
