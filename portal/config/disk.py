"""Make a file outlast a power cut. Backups and the secret key are written with this."""

import errno
import os
from pathlib import Path


def flush(path: Path) -> None:
    """Wait until a file's content, or a folder's list of names, is on the disk itself."""
    is_folder = path.is_dir()
    if is_folder and os.name == "nt":  # Windows cannot open a folder
        return
    descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
    try:
        os.fsync(descriptor)
    except OSError as fault:
        # Some network file systems can flush a file, but not a folder.
        if not (is_folder and fault.errno == errno.EINVAL):
            raise
    finally:
        os.close(descriptor)
