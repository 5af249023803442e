"""Loads the bytes of a file, a stream or standard input, unpacks them, and enforces the limit on size."""

import io
import os
import sys
from collections.abc import Mapping
from pathlib import PurePath
from typing import IO, Any

from deltagraph.context.names import some
from deltagraph.context.reading import Reading

COMPRESSION_SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zip")
ZIP = b"PK\x03\x04"
_SIGNATURES = {
    "gzip": (b"\x1f\x8b",),
    "bzip2": tuple(b"BZh%d%s" % (level, block) for level in range(1, 10) for block in (b"1AY&SY", b"\x17rE8P")),
    "xz": (b"\xfd7zXZ\0",),
    "zstd": (b"\x28\xb5\x2f\xfd",),
    "zip": (ZIP,),
}
_MODULES = {"gzip": "gzip", "bzip2": "bz2", "xz": "lzma"}
# A tar archive starts with the name of its first file, padded with zeros, and has its signature at this place.
_TAR_SIGNATURE = slice(257, 262)
# So many bytes hold the signature of a database.
_FIRST_BYTES = 32
# A stream is read in pieces of so many bytes, and its size is checked after each.
_CHUNK = 1 << 22
# A cell of a sheet, a query or a statistics file counts as so many bytes toward the limit on size.
BYTES_PER_CELL = 32
# From this many bytes on, reading a CSV file with Arrow saves more time than importing Arrow takes.
LARGE = 3_000_000


def suffix_of(name: str) -> str:
    """The suffix that tells the format: "csv" for data.CSV.gz."""
    path = PurePath(name.lower())
    if path.suffix in COMPRESSION_SUFFIXES:
        path = PurePath(path.stem)
    return path.suffix.lstrip(".")


def kind_by_signature(data: bytes, signatures: Mapping[str, tuple[bytes, ...]]) -> str | None:
    """The first key of `signatures` that lists the start of `data`."""
    return next((kind for kind, starts in signatures.items() if data.startswith(starts)), None)


def first_bytes(path: str | os.PathLike[str]) -> bytes:
    """The start of a regular file. Empty for a pipe, which can be read only once, and for what `load` will refuse."""
    path = os.path.expanduser(path)
    if path == "-" or not os.path.isfile(path):
        return b""
    try:
        with open(path, "rb") as file:
            return file.read(_FIRST_BYTES)
    except OSError:
        return b""


def load(source: Any, reading: Reading) -> tuple[bytes, str]:
    """The unpacked content of a path, "-" or an open file, and the suffix of its name."""
    try:
        if not isinstance(source, str | os.PathLike):
            data = _drain(source, reading)
        elif source == "-":
            data = _drain(getattr(sys.stdin, "buffer", sys.stdin), reading)
        else:
            with open(os.path.expanduser(source), "rb") as file:
                size = os.fstat(file.fileno()).st_size
                check_size(size, reading)
                data = _drain(file, reading, size)
    except IsADirectoryError as error:
        raise reading.error("This is a folder. Name a data file.") from error
    except (OSError, ValueError) as error:
        hint = " Download the file first." if "://" in reading.source else ""
        raise reading.error(f"{getattr(error, 'strerror', None) or error}.{hint}") from error
    name = reading.source
    if method := kind_by_signature(data, _SIGNATURES):
        try:
            data, name = _unpack(data, method, reading)
        except _damage() as error:
            raise reading.error(
                f"The {method} data is damaged or cut short ({error}). Copy or download the file again."
            ) from error
    if data[_TAR_SIGNATURE] == b"ustar" and b"\0" in data[: _TAR_SIGNATURE.start]:
        raise reading.error("This is a tar archive. Unpack it, and name the data file.")
    return data, suffix_of(name)


def check_size(size: int, reading: Reading) -> None:
    limit = reading.options.max_mib
    if size > reading.options.max_bytes:
        raise reading.error(
            f"Unpacked, the data is larger than the limit of {limit:,} MiB. "
            f"If that is expected and it fits in memory, raise the limit, as in {reading.flag('max_mib', 4 * limit)}."
        )


def _drain(stream: IO[Any] | io.BufferedIOBase, reading: Reading, expected: int = 0) -> bytes:
    """All bytes of a stream. The size is checked after each chunk, before the data can fill the memory.

    The `expected` bytes of a file are read at once, which spares copying them.
    """
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK if content.tell() else max(_CHUNK, expected)):
        if isinstance(chunk, str):
            chunk = chunk.encode()
        if content.tell():
            content.write(chunk)
        else:
            _refuse_zeros(chunk, reading)
            content = io.BytesIO(chunk)
            content.seek(len(chunk))
        check_size(content.tell(), reading)
    return content.getvalue()


def _refuse_zeros(first_chunk: bytes, reading: Reading) -> None:
    length = min(len(first_chunk), _CHUNK)
    if first_chunk.count(0, 0, length) == length:
        raise reading.error("This is a binary file: it starts with nothing but zero bytes. Name a data file.")


def _damage() -> tuple[type[Exception], ...]:
    """The exceptions that the decompressors raise for damaged data."""
    import lzma
    import zipfile
    import zlib

    # zipfile raises RuntimeError for a password or an unknown method.
    return OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile


def _unpack(data: bytes, method: str, reading: Reading) -> tuple[bytes, str]:
    if method == "zip":
        return _unzip(data, reading)
    reading.found["compression"] = method
    if method == "zstd":
        import pyarrow as pa

        stream = pa.CompressedInputStream(pa.BufferReader(data), "zstd")
    else:
        from importlib import import_module

        stream = import_module(_MODULES[method]).open(io.BytesIO(data))
    with stream:
        return _drain(stream, reading), reading.source


def _unzip(data: bytes, reading: Reading) -> tuple[bytes, str]:
    """The content and name of the only file in an archive. A workbook is a zip file too, and is left packed."""
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), reading)
        names = archive.namelist()
        if "[Content_Types].xml" in names or "content.xml" in names:
            return data, reading.source
        names = [name for name in names if not name.endswith(("/", ".DS_Store")) and not name.startswith("__MACOSX/")]
        if len(names) != 1:
            raise reading.error(f"The archive holds {some(names) or 'nothing'}. Unpack it, and name one data file.")
        reading.found["compression"] = "zip"
        with archive.open(names[0]) as member:
            return _drain(member, reading), names[0]
