"""Keep each message on the disk from when it is heard until the portal has it."""

import json
import time
from itertools import count
from pathlib import Path
from typing import Any

from portal.config import disk


class Spool:
    """A folder with a file for each message. Their names are in the order of hearing."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.refused = folder / "refused"
        self.refused.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._numbers = count()

    def add(self, body: dict[str, Any]) -> None:
        draft = self.folder / f"{time.time_ns():020}-{next(self._numbers):09}.part"
        draft.write_text(json.dumps(body))
        disk.flush(draft)
        draft.replace(draft.with_suffix(".json"))
        disk.flush(self.folder)

    def waiting(self) -> list[Path]:
        return sorted(self.folder.glob("*.json"))

    def set_aside(self, file: Path) -> None:
        """For one that the portal will never take, so that it does not hold up the others."""
        file.replace(self.refused / file.name)
