"""Bags on the trainer's disk. Every use asks the server whether the ETag still holds."""

import hashlib
import os
import uuid
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from slidebag._errors import BrokenBodyError
from slidebag._tensors import Body, read_body

SUFFIX = ".slidebag"


def _checksum(body: Body) -> bytes:
    value = 0
    for piece in body.pieces():
        value = zlib.crc32(piece, value)
    return value.to_bytes(4, "little")


@dataclass(frozen=True)
class DiskCache:
    """Any number of processes may share it. A fault in it costs a fetch, and is never an error."""

    folder: Path
    most_bytes: int

    def etag_of(self, url: str) -> str | None:
        with suppress(OSError), self._path(url).open("rb") as file:
            etag = file.readline(200).strip().decode("latin-1")
            return etag if etag.isascii() and etag.isprintable() and etag else None
        return None

    def load(self, url: str, etag: str) -> Body | None:
        with suppress(OSError, BrokenBodyError), self._path(url).open("rb") as file:
            if file.readline(200).strip() == etag.encode():
                body = read_body(file)
                if file.read(5) == _checksum(body):
                    os.utime(file.name)
                    return body
        return None

    def store(self, url: str, etag: str, body: Body) -> None:
        pieces = [memoryview(f"{etag}\n".encode()), *body.pieces(), memoryview(_checksum(body))]
        size = sum(map(len, pieces))
        if size > self.most_bytes:
            return
        # With the suffix, what a killed process leaves behind is evicted like any other entry.
        draft = self.folder / f"{uuid.uuid4().hex}{SUFFIX}"
        with suppress(OSError):
            try:
                self._shrink_to(self.most_bytes - size)
                with draft.open("wb") as file:
                    file.writelines(pieces)
                draft.replace(self._path(url))
                # Others may have written meanwhile.
                self._shrink_to(self.most_bytes)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, url: str) -> Path:
        return self.folder / (hashlib.sha256(url.encode()).hexdigest()[:32] + SUFFIX)

    def _shrink_to(self, most_bytes: int) -> None:
        entries = []
        for path in self.folder.glob(f"*{SUFFIX}"):
            with suppress(FileNotFoundError):
                stats = path.stat()
                entries.append((stats.st_mtime_ns, stats.st_size, path))
        excess = sum(size for _, size, _ in entries) - most_bytes
        for _, size, path in sorted(entries):
            if excess <= 0:
                break
            path.unlink(missing_ok=True)
            excess -= size
