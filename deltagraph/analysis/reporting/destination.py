"""The report's file. An earlier report is replaced, and any other file only with `overwrite`."""

import os
from contextlib import suppress

from deltagraph.files import whole_file, write_file

_SIGNATURE = b'<meta name="generator" content="deltagraph">'


class _Abandoned(Exception):
    """Leaves `whole_file` without keeping the file."""


def check_destination(path: str | os.PathLike[str], overwrite: bool) -> None:
    """Raise now the error that writing the page would raise after the long work. Nothing is written."""
    # A pipe can be opened only once, since its reader stops when it is closed.
    is_pipe_or_device = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    if overwrite and is_pipe_or_device:
        return
    with suppress(_Abandoned), whole_file(path, overwrite or _is_report(path)):
        raise _Abandoned


def write_page(page: str, path: str | os.PathLike[str], overwrite: bool) -> None:
    write_file(path, page.encode(errors="backslashreplace"), overwrite or _is_report(path))


def _is_report(path: str | os.PathLike[str]) -> bool:
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as file:
            return _SIGNATURE in file.read(1000)
    return False
