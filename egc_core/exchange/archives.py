"""Read and write zip archives, in memory. A Word document is one too."""

import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterable
from io import BytesIO

from egc_core.exchange.values import unreadable

MOST_FILES = 5_000
LARGEST_UNPACKED = 25 * 1024 * 1024  # of the files that are read, together
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, ValueError, OverflowError),
    RuntimeError,  # It needs a password, or uses a method that Python lacks.
)


def is_archive(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_files(data: bytes, is_wanted: Callable[[str], object]) -> dict[str, bytes]:
    """The wanted files, by name. The sizes that an archive states for itself are not believed."""
    files, room = {}, LARGEST_UNPACKED
    try:
        with zipfile.ZipFile(BytesIO(data)) as archive:
            if len(entries := archive.infolist()) > MOST_FILES:
                raise unreadable(f"The archive has more than {MOST_FILES:,} files.")
            for entry in (each for each in entries if is_wanted(each.filename)):
                # Python unpacks the other methods without regard to the size that is asked for.
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise unreadable("The archive is packed in an unusual way. Zip it again.")
                with archive.open(entry) as file:
                    files[entry.filename] = content = file.read(room + 1)
                if (room := room - len(content)) < 0:
                    limit = LARGEST_UNPACKED // 1024**2
                    raise unreadable(f"The file holds more than {limit} MB when it is unpacked.")
    except _DAMAGE as fault:
        raise unreadable(
            "The file is a zip archive that is damaged, or needs a password."
        ) from fault
    return files


def write_files(files: Iterable[tuple[str, bytes]]) -> bytes:
    """The same files always give the same bytes, so that a cache can tell that nothing is new."""
    with zipfile.ZipFile(buffer := BytesIO(), "w") as archive:
        for name, content in files:
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
