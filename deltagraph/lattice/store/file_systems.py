"""The few operations on files that a store's folder needs, on the local disk and at an fsspec address.

Both kinds fail with `OSError` and nothing else.
"""

import io
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from deltagraph.context.addresses import refuse_database_address
from deltagraph.errors import StoreError
from deltagraph.files import drafting

_OBJECT_STORES = {"s3", "s3a", "gs", "gcs", "abfs", "abfss", "az"}
_CACHES = ("simplecache::", "filecache::", "blockcache::")


class LocalFiles:
    """The local disk, which needs no fsspec."""

    exists = staticmethod(os.path.lexists)
    isdir = staticmethod(os.path.isdir)
    size = staticmethod(os.path.getsize)
    open = staticmethod(open)
    ls = staticmethod(os.listdir)
    mv = staticmethod(os.replace)
    rm_file = staticmethod(os.remove)
    create = staticmethod(drafting)

    @staticmethod
    def read(path: str) -> bytes:
        with open(path, "rb") as file:
            return file.read()

    @staticmethod
    def makedirs(path: str) -> None:
        os.makedirs(path, exist_ok=True)

    @staticmethod
    def touch(path: str) -> None:
        open(path, "wb").close()

    @staticmethod
    def rm(path: str) -> None:
        if os.path.isdir(path):
            shutil.rmtree(path)
        else:
            os.remove(path)


class RemoteFiles:
    """An fsspec file system. `cached` is the same one, behind any caches that its address names.

    A cache does not notice when a file is replaced. So only `open` uses it, for files whose content never changes.
    """

    def __init__(self, system: Any, cached: Any) -> None:
        self._system = system
        self._cached = cached

    def exists(self, path: str) -> bool:
        return bool(self._call("exists", path))

    def isdir(self, path: str) -> bool:
        return bool(self._call("isdir", path))

    def size(self, path: str) -> int:
        return int(self._call("size", path))

    def open(self, path: str, mode: str) -> Any:
        with self._asking():
            return self._cached.open(path, mode)

    def read(self, path: str) -> bytes:
        with self._asking(), self._system.open(path, "rb") as file:
            return bytes(file.read())

    def ls(self, path: str) -> list[str]:
        entries = (entry.rstrip("/") for entry in self._call("ls", path, detail=False))
        # A folder that was made in an object store's console is an empty object, which is listed within itself.
        return [entry.rpartition("/")[2] for entry in entries if entry != path.rstrip("/")]

    def mv(self, old: str, new: str) -> None:
        self._call("mv", old, new)

    def rm_file(self, path: str) -> None:
        self._call("rm_file", path)

    def rm(self, path: str) -> None:
        self._call("rm", path, recursive=True)

    def makedirs(self, path: str) -> None:
        protocols = self._system.protocol
        # An object store has no folders. Its driver would create the bucket, even if its name is a typing mistake.
        if _OBJECT_STORES.isdisjoint([protocols] if isinstance(protocols, str) else protocols):
            self._call("makedirs", path, exist_ok=True)

    def touch(self, path: str) -> None:
        self._call("pipe_file", path, b"")

    @contextmanager
    def create(self, path: str, durable: bool) -> Iterator[IO[bytes]]:
        """Send a file once it is whole. An object store then replaces the old one in a single step, or not at all."""
        content = io.BytesIO()
        yield content
        self._call("pipe_file", path, content.getvalue())

    def _call(self, method: str, *arguments: object, **options: object) -> Any:
        with self._asking():
            return getattr(self._system, method)(*arguments, **options)

    @contextmanager
    def _asking(self) -> Iterator[None]:
        try:
            # Other processes write here too, so a listing that the driver remembers may be out of date.
            self._system.invalidate_cache()
            yield
        except OSError:
            raise
        except Exception as error:
            # Each driver has errors of its own, such as for a missing login or a server that does not answer.
            raise OSError(f"{str(error).rstrip('.')}. Check the address and the driver's settings.") from error


def locate(location: str) -> tuple[LocalFiles | RemoteFiles, str]:
    """The file system of a path or an fsspec address, and the path within it."""
    if "://" not in location and not location.startswith(_CACHES):
        return LocalFiles(), os.path.abspath(os.path.expanduser(location))
    refuse_database_address(location)
    try:
        from fsspec.core import url_to_fs
        from fsspec.implementations.cached import CachingFileSystem
        from fsspec.implementations.local import LocalFileSystem

        cached, root = url_to_fs(location)
    except (ImportError, ValueError) as error:
        raise StoreError(f"Cannot use {location}: {error}. Install fsspec and its driver for it.") from error
    system = cached
    while isinstance(system, CachingFileSystem):
        system = system.fs
    if isinstance(system, LocalFileSystem):
        return LocalFiles(), root
    return RemoteFiles(system, cached), root
