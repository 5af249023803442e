"""From a path or a Python object to a context."""

import csv
import os
from pathlib import Path
from typing import Any

from deltagraph.context.context import Context


def read(path: str | os.PathLike[str], **options: Any) -> Context:
    """Read a FIMI, Burmeister or CSV file."""
    suffix, lines = Path(path).suffix, Path(path).read_text(encoding="utf-8-sig").splitlines()
    if suffix == ".cxt":
        n, m = int(lines[2]), int(lines[3])
        rows = [[cell in "xX" for cell in line] for line in lines[5 + n + m :][:n]]
        return Context.from_matrix(rows, lines[5 : 5 + n], lines[5 + n : 5 + n + m])
    if suffix == ".csv":
        header, *records = csv.reader(lines)
        return Context.from_frame(dict(zip(header, zip(*records, strict=True), strict=True)))
    return Context.from_transactions([int(item) for item in line.split()] for line in lines)


def as_context(data: Any) -> Context:
    """The context of a path, frame, matrix or list of baskets."""
    if isinstance(data, Context):
        return data
    if isinstance(data, str | os.PathLike):
        return read(data)
    if hasattr(data, "columns"):
        return Context.from_frame(data)
    return Context.from_matrix(data) if hasattr(data, "shape") else Context.from_transactions(data)
