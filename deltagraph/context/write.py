"""Writes a context to a file that other tools read."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from pathlib import Path
from typing import IO

from deltagraph.context.data import ContextData
from deltagraph.context.files.unpacking import COMPRESSION_SUFFIXES, suffix_of
from deltagraph.context.formats import burmeister, delimited, fimi
from deltagraph.context.names import clean, distinct, some
from deltagraph.context.options import FORMAT_OF_SUFFIX
from deltagraph.display import printable
from deltagraph.errors import DeltaGraphError
from deltagraph.files import whole_file
from deltagraph.progress import log

_COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}


def write(
    context: ContextData, path: str | os.PathLike[str], form: str | None, *, names: bool, overwrite: bool
) -> None:
    """Write `context` to a file that appears only when it is complete. The path "-" is standard output."""
    if context.counts is not None:
        raise DeltaGraphError(
            "A context with counts cannot be written: these formats have no place for them, and each row would count "
            "once. To keep the counts, build a store. To write each row once, read the data with that column ignored."
        )
    form = form or suffix_of(os.fspath(path))
    lines = _lines(context, form.lower(), names)
    if path == "-":
        if sys.stdout.isatty():
            # A terminal would obey the escape codes in a name.
            lines = ("\t".join(map(printable, line.split("\t"))) for line in lines)
        sys.stdout.flush()
        sys.stdout.buffer.writelines(f"{line}\n".encode() for line in lines)
        return
    target = Path(path).expanduser()
    packing = target.suffix.lower()
    if packing in COMPRESSION_SUFFIXES and packing not in _COMPRESSORS:
        raise DeltaGraphError(f"A {packing} file cannot be written. Choose one of: {', '.join(_COMPRESSORS)}.")
    try:
        with whole_file(target, overwrite) as file, _compressing(file, target) as packed:
            packed.writelines(f"{line}\n".encode() for line in lines)
    except UnicodeError as error:
        raise DeltaGraphError(f"Cannot write {target}: a name is not valid text ({error}). Rename it.") from error


def _compressing(file: IO[bytes], target: Path) -> AbstractContextManager[IO[bytes]]:
    """The stream that compresses into `file` as the ending of `target` asks, or else `file` itself."""
    name = _COMPRESSORS.get(target.suffix.lower())
    if name is None:
        return nullcontext(file)
    module = import_module(name)
    # A gzip file records a name, which would otherwise be that of the draft.
    return module.GzipFile(target.name, "wb", fileobj=file) if name == "gzip" else module.open(file, "wb")


def _lines(context: ContextData, form: str, names: bool) -> Iterator[str]:
    kind = FORMAT_OF_SUFFIX.get(form)
    if kind not in ("cxt", "fimi", "csv"):
        raise DeltaGraphError(
            f"The format {form!r} cannot be written. End the name in .cxt, .dat, .csv or .tsv, or name the format."
        )
    if kind == "fimi" and not names:
        return fimi.lines(context, names=False)
    objects = context.objects if kind == "fimi" else _one_line_each(context.objects)
    attributes = [name or f"attribute {m + 1}" for m, name in enumerate(_one_line_each(context.attributes))]
    context = ContextData(objects, distinct(attributes, "attribute", log.warning), context.offsets, context.items)
    if kind == "csv":
        return delimited.lines(context, "," if form == "csv" else "\t")
    return burmeister.lines(context) if kind == "cxt" else fimi.lines(context, names=True)


def _one_line_each(names: Sequence[str]) -> list[str]:
    """The names without line breaks and padding, which these formats cannot hold. A change is logged."""
    written = [clean(" ".join(name.splitlines())) for name in names]
    if changed := [name for name, new in zip(names, written, strict=True) if name != new]:
        log.warning(f"Line breaks, padding and variant forms of letters are not kept in the names {some(changed)}.")
    return written
