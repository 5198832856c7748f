"""Writes E2E-ABMILX's store of patches: one LMDB file, in which every value is pickled."""

import mmap
import os
import pickle
import secrets
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import lmdb

from slidebag._errors import bad_request

# That of the Python which ABMILX runs on.
PROTOCOL = 4
# The map doubles when it is full. ABMILX's own 2 TiB would be allocated at once on some systems.
FIRST_MAP_BYTES = 2**20


def _key(slide: str, index: int) -> bytes:
    return f"{slide}-{index}".encode()


def _pickled_keys(counts: Mapping[str, int]) -> Iterator[bytes]:
    """A list of bytes in pieces. Given to `pickle`, millions of keys would take several times their size."""
    yield pickle.PROTO + bytes([PROTOCOL]) + pickle.EMPTY_LIST
    for slide, count in counts.items():
        keys = (_key(slide, index) for index in range(count))
        items = b"".join(pickle.BINBYTES + len(key).to_bytes(4, "little") + key for key in keys)
        yield pickle.MARK + items + pickle.APPENDS
    yield pickle.STOP


class Store:
    def __init__(self, environment: lmdb.Environment) -> None:
        self._environment = environment
        self.counts: dict[str, int] = {}

    def append(self, slide: str, jpegs: Sequence[bytes]) -> None:
        start = self.counts.get(slide, 0)
        self._put({_key(slide, at): pickle.dumps(jpeg, PROTOCOL) for at, jpeg in enumerate(jpegs, start)})
        self.counts[slide] = start + len(jpegs)

    def finish(self) -> None:
        counts = self.counts
        with tempfile.TemporaryFile(dir=Path(self._environment.path()).parent) as file:
            file.writelines(_pickled_keys(counts))
            file.flush()
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as keys:
                self._put({b"__keys__": keys})
        metadata = {b"__len__": sum(counts.values()), b"__slide__": list(counts), b"__pn__": counts}
        self._put({key: pickle.dumps(value, PROTOCOL) for key, value in metadata.items()})
        self._environment.sync(True)

    def _put(self, entries: Mapping[bytes, bytes | mmap.mmap]) -> None:
        while True:
            try:
                with self._environment.begin(write=True) as transaction:
                    for key, value in entries.items():
                        transaction.put(key, value)
                return
            except lmdb.MapFullError:
                self._environment.set_mapsize(2 * self._environment.info()["map_size"])


def require_free(path: Path, replace: bool) -> None:
    if path.is_dir():
        raise bad_request(f"{path} is a folder. Name a file, such as {path / 'patches.lmdb'}.")
    if os.path.lexists(path) and not replace:
        raise bad_request(f"{path} exists. Add --force to replace it.")


@contextmanager
def new_store(path: Path, replace: bool) -> Iterator[Store]:
    """The file gets its name only when it is whole. After an error, nothing is left."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        with lmdb.open(
            str(partial), subdir=False, map_size=FIRST_MAP_BYTES, lock=False, sync=False, mode=0o666
        ) as environment:
            store = Store(environment)
            yield store
            store.finish()
        # Hours may have passed.
        require_free(path, replace)
        partial.replace(path)
    except lmdb.Error as error:
        raise OSError(
            f"{path} cannot be written ({error}). Check the folder's free space and rights."
        ) from None
    finally:
        partial.unlink(missing_ok=True)
