"""Keeps a file from being written under the suffix of another format."""

import os
from pathlib import PurePath

from deltagraph.context.files.unpacking import COMPRESSION_SUFFIXES
from deltagraph.context.options import FORMAT_OF_SUFFIX
from deltagraph.errors import DeltaGraphError

_OTHER_FORMATS = {"html", "htm", "pdf", "docx", "pptx", "png", "svg", "xml", "yaml", "yml", "feather", "zip"}
"""The suffixes that promise a format, beside those that are read."""
_SAYS_LITTLE = {"dat", "num", "tab"}
"""These are read as one format, but people give them to files of any."""


def check_suffix(path: str | os.PathLike[str], *formats: str, advice: str = "") -> None:
    """Refuse a name that promises another format than one of `formats`, which are "csv" and "json"."""
    suffix = PurePath(path).suffix.lower()
    bare = suffix.removeprefix(".")
    promises_a_format = bare in {*FORMAT_OF_SUFFIX, *_OTHER_FORMATS} - _SAYS_LITTLE or suffix in COMPRESSION_SUFFIXES
    if promises_a_format and bare not in formats:
        written = " or ".join(name.upper() for name in formats)
        example = PurePath(path).with_suffix(f".{formats[0]}")
        raise DeltaGraphError(f"{path} would hold {written}, despite its name. Name it {example}. {advice}".rstrip())
