"""The folder of a store, on the local disk or at an fsspec address, and how it changes from one store to the next.

New files get names that no manifest has used. Replacing the manifest is the one step that switches stores, and only
then are the old files removed. Nothing is ever removed that does not have the name of one of our files.
"""

import os
import re
import secrets
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from typing import IO, Any

from deltagraph.errors import StoreError
from deltagraph.files import DRAFT_NAME, cause_and_remedy, draft_name, try_writing
from deltagraph.lattice.store.file_systems import LocalFiles, locate
from deltagraph.lattice.store.manifest import (
    CHANGES,
    FILE_NAME,
    FORMAT,
    PART_NAME,
    TABLES,
    Manifest,
    NewerStoreError,
    not_a_store,
)

_MARKER = ".deltagraph"
"""This file is written first, so that a folder is known as ours even when its first save was killed."""
_DRAFT = re.compile(DRAFT_NAME)
_OUR_FILE = re.compile(rf"{PART_NAME}|\.{PART_NAME}\.tmp|{DRAFT_NAME}")


class Folder:
    """Names are relative to the folder, with "/" between their parts. A folder can be sent to a worker."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.location = os.fspath(location)
        self.files: Any
        self.files, self.root = locate(self.location)
        self.is_local = isinstance(self.files, LocalFiles)
        self.address = self.root if self.is_local else self.location
        """Names the folder from any working directory."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Folder) and other.root == self.root

    def __hash__(self) -> int:
        return hash(self.root)

    def path(self, name: str) -> str:
        return f"{self.root}/{name}" if name else self.root

    def exists(self, name: str = "") -> bool:
        return bool(self.files.exists(self.path(name)))

    def names(self, subfolder: str = "") -> list[str]:
        return sorted(self.files.ls(self.path(subfolder))) if self.exists(subfolder) else []

    def read(self, name: str) -> bytes:
        """All of a file that may change, such as the manifest. It never comes from a cache."""
        return bytes(self.files.read(self.path(name)))

    @contextmanager
    def create(self, name: str, durable: bool = True) -> Iterator[IO[bytes]]:
        """A file that appears under its name only once it is whole and, if `durable`, on the disk."""
        path = self.path(name)
        self.files.makedirs(path.rpartition("/")[0])
        with self.files.create(path, durable=durable) as file:
            yield file

    def write(self, name: str, content: bytes) -> None:
        with self.create(name) as file:
            file.write(content)

    def remove(self, name: str) -> None:
        """Remove a file or a folder of working files. A failure only leaves them lying."""
        with suppress(OSError):
            self.files.rm(self.path(name))

    def read_manifest(self) -> Manifest:
        if not self.exists():
            raise StoreError(f"There is no store at {self.location}. Make one with: deltagraph build INPUT -o STORE")
        if self.exists(FILE_NAME):
            return Manifest.from_bytes(self.read(FILE_NAME), self.location)
        if self.exists(_MARKER):
            raise StoreError(f"{self.location} has no {FILE_NAME}: its build did not finish. Run the build again.")
        raise not_a_store(self.location)

    def check_replaceable(self) -> None:
        """Refuse any place but a store, an empty folder or nothing, and any place that cannot be written.

        A store of a newer version is refused too.
        """
        with self._explaining_failure():
            self._check_ours()
            if not self.is_local:
                probe = draft_name()
                self.write(probe, b"\0")
                self.remove(probe)
                return
            for subfolder in ("", *TABLES):
                try_writing(self.path(subfolder))

    def _is_empty_folder(self) -> bool:
        """Drafts do not count: another process writes one to check that it can write here."""
        return bool(self.files.isdir(self.root)) and all(map(_DRAFT.fullmatch, self.names()))

    def _check_ours(self) -> None:
        if not self.exists() or self._is_empty_folder():
            return
        try:
            self.read_manifest()
        except NewerStoreError:
            raise
        except StoreError:
            named_ours = self.exists(FILE_NAME) and f'"format": "{FORMAT}"'.encode() in self.read(FILE_NAME)
            if not (named_ours or self.exists(_MARKER)):
                raise StoreError(
                    f"{self.location} exists and is not a deltagraph store, so it is left alone. "
                    "Choose another place, or move it away."
                ) from None

    @contextmanager
    def rewriting(self, resumable: bool = False) -> Iterator[str]:
        """Take the folder for one writer, and give the generation that names its parts.

        If the writer fails, what it staged is removed, unless a later run can resume with it.
        """
        from filelock import FileLock

        with self._explaining_failure():
            self._check_ours()
            self.files.makedirs(self.root)
            if not self.exists(_MARKER):
                self.files.touch(self.path(_MARKER))
            lock = FileLock(self.path(f"{_MARKER}.lock")) if self.is_local else nullcontext()
            with lock:
                if self.is_local:
                    # Under the lock, whatever is unfinished is from a save that was killed. Its room may be needed.
                    self._remove_unfinished(keep_staged=resumable)
                try:
                    yield secrets.token_hex(6)
                except BaseException:
                    if not resumable:
                        with suppress(OSError):
                            self._remove_unfinished(keep_staged=False)
                    raise

    @contextmanager
    def refreshing(self) -> Iterator[None]:
        """Wait for any other refresh of this store, so that each version follows the one before."""
        from filelock import FileLock

        self.read_manifest()
        lock = FileLock(self.path(f"{_MARKER}.refresh.lock")) if self.is_local else nullcontext()
        with ExitStack() as held:
            with self._explaining_failure():
                held.enter_context(lock)
            yield

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise StoreError(
                f"Cannot write the store {self.location}: {cause_and_remedy(error)} "
                "A store that was there is unchanged."
            ) from error

    def commit(self, manifest: Manifest) -> None:
        """Switch to the staged parts that the manifest lists, and remove all others."""
        for table, parts in manifest.tables.items():
            for part in parts:
                self.files.mv(self.path(staged(table, part.file)), self.path(f"{table}/{part.file}"))
            self._flush(table)
        self.write(FILE_NAME, manifest.to_bytes())
        self._flush("")
        current = {part.file for parts in manifest.tables.values() for part in parts}
        self._remove_parts(lambda name: name not in current)

    def _remove_unfinished(self, keep_staged: bool) -> None:
        endings = (".draft",) if keep_staged else (".draft", ".tmp")
        self._remove_parts(lambda name: name.endswith(endings))

    def _remove_parts(self, unwanted: Callable[[str], bool]) -> None:
        for subfolder in ("", *TABLES, CHANGES):
            for name in self.names(subfolder):
                if _OUR_FILE.fullmatch(name) and unwanted(name):
                    # Windows keeps a file that a reader has open. The next save removes it.
                    with suppress(OSError):
                        self.files.rm_file(f"{self.path(subfolder)}/{name}")

    def _flush(self, subfolder: str) -> None:
        """Make the renames in a folder outlive a power cut, where the system can."""
        if self.is_local:
            with suppress(OSError):
                handle = os.open(self.path(subfolder), os.O_RDONLY)
                try:
                    os.fsync(handle)
                finally:
                    os.close(handle)


def part_name(generation: str, number: int) -> str:
    return f"{generation}-{number:06}.parquet"


def staged(table: str, file: str) -> str:
    """Where a part waits for the commit. Other Parquet readers skip such names."""
    return f"{table}/.{file}.tmp"
