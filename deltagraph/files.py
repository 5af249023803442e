"""Writes files whole or not at all: a failure leaves no stub, and leaves an earlier file as it was."""

import errno
import os
import re
import shutil
import stat
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from deltagraph.errors import DeltaGraphError

if sys.platform != "win32":
    import fcntl

DRAFT_NAME = r"\.[0-9a-f]{8}\.draft"
"""The pattern of the names that files have until they are whole."""

_SECONDS_TO_CLAIM = 60
"""A writer locks its draft just after making it. An empty draft without a lock counts as dead only at this age."""

_REMEDIES = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG), "Free some space, or choose another place."),
    **dict.fromkeys((errno.EACCES, errno.EPERM, errno.EROFS), "Choose a place that you may write to."),
    errno.ENOENT: "Make its folder first, or choose another place.",
    errno.ENOTDIR: "A part of its path is a file. Choose another place.",
    errno.EISDIR: "Name a file, not a folder.",
    errno.ENAMETOOLONG: "Choose a shorter name.",
}


def write_file(path: str | os.PathLike[str], content: bytes, overwrite: bool) -> None:
    """Write a file whole or not at all.

    Args:
        path: The file to write.
        content: All of its bytes.
        overwrite: Whether to replace a file that is there already.

    >>> write_file("note.txt", b"first", overwrite=False)
    >>> Path("note.txt").read_text()
    'first'
    """
    write_files({Path(path): content}, overwrite)


def write_files(contents: Mapping[Path, bytes], overwrite: bool) -> None:
    """Write files that belong together. None of them appears before all have been written.

    Args:
        contents: The bytes of each file, by its path.
        overwrite: Whether to replace files that are there already.

    >>> write_files({Path("a.txt"): b"a", Path("b.txt"): b"b"}, overwrite=False)
    >>> Path("b.txt").read_text()
    'b'
    """
    with ExitStack() as stack:
        for path, content in contents.items():
            file = stack.enter_context(whole_file(path, overwrite))
            file.write(content)
            file.flush()


@contextmanager
def whole_file(path: str | os.PathLike[str], overwrite: bool) -> Iterator[IO[bytes]]:
    """Open a file to write piece by piece. It appears under its name when the block ends without an error.

    A file that is replaced keeps its permissions, and a symbolic link to it stays a link.

    Args:
        path: The file to write.
        overwrite: Whether to replace a file that is there already.

    >>> with whole_file("lines.txt", overwrite=False) as file:
    ...     file.writelines([b"a", b"b"])
    ...     Path("lines.txt").exists()
    False
    >>> Path("lines.txt").read_text()
    'ab'
    """
    try:
        if os.path.lexists(path) and not (overwrite or os.path.isdir(path)):
            raise FileExistsError
        if os.path.exists(path) and not os.path.isfile(path):
            # A device or a pipe, such as /dev/stdout, must not be replaced. A folder fails to open, as it should.
            with open(path, "wb") as file:
                yield file
            return
        if os.path.exists(path) and not os.access(path, os.W_OK):
            # Renaming would get past the file's write protection. Opening it fails, and tells why.
            open(path, "ab").close()
        target = os.path.realpath(path)
        remove_dead_drafts(os.path.dirname(target))
        with drafting(target, overwrite=overwrite) as file:
            if os.path.exists(path):
                with suppress(OSError):
                    os.chmod(file.name, stat.S_IMODE(os.stat(path).st_mode))
            yield file
    except BrokenPipeError:
        raise
    except FileExistsError:
        raise DeltaGraphError(
            f"{path} exists already. Choose another name, or replace it with --overwrite (overwrite=True)."
        ) from None
    except OSError as error:
        raise DeltaGraphError(f"Cannot write {path}: {cause_and_remedy(error)}") from error


@contextmanager
def drafting(
    path: str | os.PathLike[str], *, overwrite: bool = True, mode: int = 0o666, durable: bool = True
) -> Iterator[IO[bytes]]:
    """The mechanism beneath `whole_file`, for deltagraph's own files: a hidden draft, renamed once it is whole.

    It raises plain `OSError`. The file gets the permissions `mode`, and if `durable` it outlives a power cut. If the
    process is killed, the draft stays until `remove_dead_drafts` is called on its folder.
    """
    draft = Path(path).with_name(draft_name())
    rename = os.replace if overwrite else _add
    try:
        with ExitStack() as lock:
            with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                # The lock is on a copy of the handle, so it outlasts the file's closing. An SMB share would refuse
                # the writes if the draft were opened again for the lock.
                lock.enter_context(_in_use(lambda: os.dup(file.fileno())))
                yield file
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            try:
                rename(draft, path)
            except OSError:
                # Some shared folders cannot rename a file that is open.
                lock.close()
                rename(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """A hidden folder for files that are not whole yet. It is removed afterwards, with all that is still in it."""
    remove_dead_drafts(parent)
    draft = parent / draft_name()
    draft.mkdir(mode=0o700)
    try:
        with _in_use(lambda: os.open(draft, os.O_RDONLY)):
            yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def remove_dead_drafts(folder: str | os.PathLike[str]) -> None:
    """Remove the drafts that killed processes left in a folder. One that cannot be removed stays, without an error."""
    with suppress(OSError):
        for name in filter(re.compile(DRAFT_NAME).fullmatch, os.listdir(folder)):
            draft = Path(folder, name)
            with suppress(OSError):
                if _is_dead(draft):
                    remove = shutil.rmtree if draft.is_dir() else os.remove
                    remove(draft)


def draft_name() -> str:
    return f".{os.urandom(4).hex()}.draft"


def try_writing(folder: str | os.PathLike[str]) -> None:
    """Raise the `OSError` that writing in `folder`, or making it, would raise. Nothing is left behind."""
    place = Path(folder).absolute()
    nearest_existing = next((path for path in (place, *place.parents) if os.path.lexists(path)), place)
    probe = nearest_existing / draft_name()
    try:
        probe.write_bytes(b"\0")
    finally:
        with suppress(OSError):
            probe.unlink()


def cause_and_remedy(error: OSError) -> str:
    """Why a write failed and, where the error's number tells, what to do about it."""
    number = error.errno or (errno.EACCES if isinstance(error, PermissionError) else 0)
    cause = str(error.strerror or error).rstrip(".") or type(error).__name__
    return f"{cause}. {_REMEDIES.get(number, '')}".rstrip()


@contextmanager
def _in_use(open_draft: Callable[[], int]) -> Iterator[None]:
    """Lock a draft, to show that its writer is alive. The system lifts the lock when the process ends in any way."""
    with ExitStack() as held:
        if sys.platform != "win32":
            # Where the file system has no locks, `_is_dead` fails too, and so the draft is safe.
            with suppress(OSError):
                handle = open_draft()
                held.callback(os.close, handle)
                fcntl.flock(handle, fcntl.LOCK_EX)
        yield


def _is_dead(draft: Path) -> bool:
    """Whether nobody is writing a draft. Raises `OSError` if it is locked, or if its lock cannot be tested."""
    status = draft.lstat()
    is_old = time.time() - status.st_mtime > _SECONDS_TO_CLAIM
    if sys.platform == "win32":
        # Windows refuses to remove a file that its writer has open. A folder has no such protection.
        return is_old and stat.S_ISREG(status.st_mode)
    if stat.S_ISDIR(status.st_mode):
        is_begun = bool(os.listdir(draft))
    elif stat.S_ISREG(status.st_mode):
        is_begun = status.st_size > 0
    else:
        return False
    # A writer takes the lock before it writes anything.
    if not (is_begun or is_old):
        return False
    handle = os.open(draft, os.O_RDONLY)
    try:
        fcntl.flock(handle, fcntl.LOCK_SH | fcntl.LOCK_NB)
    finally:
        os.close(handle)
    return True


def _add(draft: Path, path: str | os.PathLike[str]) -> None:
    """Give the draft its name, unless another process has taken that name in the meantime."""
    try:
        os.link(draft, path)
    except OSError:
        if os.path.lexists(path):
            raise FileExistsError from None
        # Some file systems, such as FAT, have no hard links.
        os.replace(draft, path)
