"""Open a backup's file, which may be encrypted.

An encrypted file begins with one readable line, which names the format and tells one key from
another. The rest is a single Cobblestone-256 stream (C2SP's chunked encryption, from the
`cryptography` library), so no change and no cut goes unnoticed, and memory never holds it all.
That stream holds the portal's secret key, as a line of JSON, and then a plain backup.
"""

import hashlib
import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from cryptography.cobblestone import Cobblestone256Decryptor, Cobblestone256Encryptor
from cryptography.exceptions import InvalidTag
from django.conf import settings
from django.core.management import CommandError

from portal.config import disk

_FORMAT = b"egc-portal encrypted backup 1, key "
_BYTES_AT_ONCE = 64 * 1024


def _first_line(key: bytes) -> bytes:
    return _FORMAT + hashlib.sha256(key).hexdigest()[:8].encode() + b"\n"


class _Encrypting(io.RawIOBase):
    def __init__(self, file: IO[bytes], encryptor: Cobblestone256Encryptor) -> None:
        self.file, self.encryptor = file, encryptor

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.file.write(self.encryptor.update(data))
        return len(data)


class _Decrypting(io.RawIOBase):
    def __init__(self, file: IO[bytes], decryptor: Cobblestone256Decryptor) -> None:
        self.file, self.decryptor = file, decryptor
        self.ready, self.has_ended = b"", False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (self.ready or self.has_ended):
            self.has_ended = not (data := self.file.read(_BYTES_AT_ONCE))
            try:
                self.ready = self.decryptor.update(data) if data else self.decryptor.finalize()
            except InvalidTag as fault:
                raise ValueError("it is damaged or cut short") from fault
        some, self.ready = self.ready[: len(buffer)], self.ready[len(buffer) :]
        buffer[: len(some)] = some
        return len(some)


def is_encrypted(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_FORMAT)) == _FORMAT


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes] | io.RawIOBase]:
    """It is encrypted if there is a backup key."""
    with path.open("wb") as file:
        if not (key := settings.EGC_BACKUP_KEY):
            yield file
            return
        file.write(first_line := _first_line(key))
        stream = _Encrypting(file, Cobblestone256Encryptor(key, first_line))
        stream.write(json.dumps({"secret_key": settings.SECRET_KEY}).encode() + b"\n")
        yield stream
        file.write(stream.encryptor.finalize())


@contextmanager
def reading(path: Path) -> Iterator[tuple[IO[bytes], str | None]]:
    """The plain backup, and the secret key that came with it, if one did."""
    with path.open("rb") as file:
        if not is_encrypted(path):
            yield file, None
            return
        if not (key := settings.EGC_BACKUP_KEY):
            raise CommandError(f"{path} is encrypted. Set EGC_BACKUP_KEY to its key.")
        if file.read(len(first_line := _first_line(key))) != first_line:
            raise CommandError(f"{path} was not encrypted with the key in EGC_BACKUP_KEY.")
        stream = io.BufferedReader(_Decrypting(file, Cobblestone256Decryptor(key, first_line)))
        yield stream, json.loads(stream.readline())["secret_key"]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft that only its owner can read. It takes the name only if all goes well."""
    draft = path.with_name(f"{path.name}.part")
    draft.unlink(missing_ok=True)
    draft.touch(mode=0o600)
    try:
        yield draft
        # Otherwise a power cut could leave the new name on an empty file, and no backup at all.
        disk.flush(draft)
        draft.replace(path)
        disk.flush(path.parent)
    finally:
        draft.unlink(missing_ok=True)
