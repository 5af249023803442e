"""Writes pictures and reports. A file that we wrote before is replaced; any other is left alone unless asked."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from deltagraph.errors import DeltaGraphError
from deltagraph.lattice.export import write_file

if TYPE_CHECKING:
    from deltagraph.analysis.picture import Picture

_SIGNATURES = {
    "png": b"Software\0deltagraph",
    "svg": b"<dc:title>deltagraph</dc:title>",
    "pdf": b"/Creator (deltagraph)",
    "html": b'<meta name="generator" content="deltagraph">',
}
_LARGEST_OF_OURS = 50_000_000


def save_picture(picture: "Picture", path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """Write a PNG, SVG or PDF file, by the ending of `path`."""
    kind = picture_format(path)
    save(picture.to_bytes(kind), path, kind, overwrite)


def picture_format(path: str | os.PathLike[str]) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf"):
        raise DeltaGraphError(f"Cannot tell what kind of picture {path} is. End its name in .png, .svg or .pdf.")
    return kind


def save(content: bytes, path: str | os.PathLike[str], kind: str, overwrite: bool) -> None:
    old = Path(path)
    ours = old.is_file() and old.stat().st_size < _LARGEST_OF_OURS and _SIGNATURES[kind] in old.read_bytes()
    write_file(path, content, overwrite or ours)
