"""Writes pictures. Replaces one that deltagraph wrote, and any other only with `overwrite`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from deltagraph.errors import DeltaGraphError
from deltagraph.files import write_file

if TYPE_CHECKING:
    from deltagraph.analysis.pictures.picture import Picture

_SIGNATURES = {
    "png": b"Software\0deltagraph",
    "svg": b"<dc:title>deltagraph</dc:title>",
    "pdf": b"/Creator (deltagraph)",
}
_LARGEST_OF_OURS = 50_000_000
"""In bytes. A larger file is not read to see whether it is an earlier picture."""


def save_picture(picture: "Picture", path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """Write a picture as PNG, SVG or PDF. A picture that deltagraph wrote earlier is replaced.

    Args:
        picture: The result of `draw` or of a `plot_` function.
        path: The file to write. Its ending chooses the format.
        overwrite: Whether to replace a file that deltagraph did not write.

    Example:
        >>> dg.analysis.save_picture(dg.analysis.draw(toy, delta=1), "toy.svg")
    """
    kind = picture_format(path)
    old = Path(path)
    is_small_file = old.is_file() and old.stat().st_size < _LARGEST_OF_OURS
    ours = is_small_file and _SIGNATURES[kind] in old.read_bytes()
    write_file(path, picture.to_bytes(kind), overwrite or ours)


def picture_format(path: str | os.PathLike[str]) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf"):
        raise DeltaGraphError(f"Cannot tell what kind of picture {path} is. End its name in .png, .svg or .pdf.")
    return kind
