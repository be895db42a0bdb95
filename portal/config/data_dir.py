"""The folder that holds the secret key and, without other servers, the database and the mail."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured
from platformdirs import user_data_path

from portal.config import disk


def find(*, demo: bool) -> Path:
    default = user_data_path("egc-portal-demo" if demo else "egc-portal")
    folder = Path(os.environ.get("EGC_DATA_DIR") or default).resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as fault:
        message = f"{folder} cannot be the data folder: {fault.strerror}."
        raise ImproperlyConfigured(message) from fault
    return folder


def secret_key_file(folder: Path) -> Path:
    return folder / "secret_key"


def secret_key(folder: Path) -> str:
    """This installation's own key, made on first use."""
    path = secret_key_file(folder)
    if not path.exists():
        # Linked into place whole, so that two processes starting at once agree on one key.
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            disk.flush(Path(draft.name))  # or a power cut could leave an empty key for good
            path.hardlink_to(draft.name)
        disk.flush(folder)
    return path.read_text().strip()
