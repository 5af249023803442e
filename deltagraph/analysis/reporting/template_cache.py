"""Keeps the compiled templates beside the compiled kernels. Compiling them takes a tenth of a small report's time."""

import pickle
import zlib
from contextlib import suppress
from importlib.resources import files

import jinja2
from jinja2.bccache import Bucket, FileSystemBytecodeCache

from deltagraph.engine.native.kernel_cache import cache_folder


class TemplateCache(FileSystemBytecodeCache):
    """A cache that cannot be read or written only costs time."""

    def __init__(self) -> None:
        self._folder = cache_folder().with_name("templates")
        # jinja2 notices a changed template, but not changed options, such as those for escaping.
        options = zlib.crc32((files(__package__) / "rendering.py").read_bytes())
        super().__init__(str(self._folder), f"{jinja2.__version__}-{options:x}-%s")

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            super().dump_bytecode(bucket)
