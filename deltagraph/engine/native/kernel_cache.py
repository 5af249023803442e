"""Keeps compiled kernels on disk, one file for each kernel, signature and processor.

numba's own cache looks only at the file that defines a kernel, so it would keep stale code when a helper in another
file changes. It also fails on a truncated file. This one names each file by a digest of all the source behind it.
"""

import hashlib
import os
import pickle
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs

from deltagraph.engine.native.background import COMPILERS
from deltagraph.files import drafting, remove_dead_drafts
from deltagraph.progress import log

_ROOT = Path(__file__).parents[3]
_IMPORT = re.compile(r"from (deltagraph\.engine[\w.]*) import (\([^)]*\)|.*)")
_CHECKSUM_BYTES = 32


def cache_folder() -> Path:
    """The user's cache, which also serves a read-only install."""
    return Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("deltagraph")) / "kernels"


def is_writable() -> bool:
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(cache_folder(), os.W_OK)


@cache
def _source(module: str) -> str:
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


@cache
def source_digest(module: str) -> str:
    """A digest of a module, and of every module of the engine that it imports, however indirectly."""
    modules = [module]
    for importer in modules:
        for origin, names in _IMPORT.findall(_source(importer)):
            imported = [origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))]
            modules += [name for name in imported if name not in modules and _source(name)]
    return hashlib.sha256("".join([numba.__version__, sys.version, *map(_source, modules)]).encode()).hexdigest()[:16]


class KernelCache:
    """What a numba dispatcher needs of its cache. A file that cannot be used is compiled again, and replaced."""

    def __init__(self, function: Callable[..., Any], replaced: Any) -> None:
        """Raises ImportError or AttributeError if numba's internals, which this uses, are not as it expects."""
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys
        from numba.core.serialize import dumps

        for name in ("load_overload", "save_overload"):
            getattr(replaced, name)
        self._rebuild = CompileResult._rebuild
        self._reduce = CompileResult._reduce
        self._initialise = rtsys.initialize
        self._dumps = dumps
        self._function = function
        self.cache_path = str(cache_folder())

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Unlike numba's cache, this does not first import all that numba can compile, a quarter of a short run."""
        path = self.path(signature, context.codegen())
        COMPILERS.wait_for(path)
        try:
            content = path.read_bytes()
        except OSError:
            return None
        checksum = content[:_CHECKSUM_BYTES]
        payload = content[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(payload).digest():
            return None
        self._initialise(context)
        return self._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path = self.path(signature, compiled.codegen)
        payload = self._dumps(self._reduce(compiled))
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            remove_dead_drafts(path.parent)
            with drafting(path, durable=False) as file:
                file.write(hashlib.sha256(payload).digest() + payload)
        except OSError:
            _say_unwritable(self.cache_path)

    def flush(self) -> None:
        """A file is never stale, so there is nothing to remove."""

    def path(self, signature: Any, codegen: Any) -> Path:
        variant = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()[:16]
        folder = source_digest(self._function.__module__)
        return Path(self.cache_path, folder, f"{self._function.__qualname__}-{variant}.kernel")


@cache
def _say_unwritable(folder: str) -> None:
    log.warning(f"Cannot write compiled code to {folder}, so each run compiles. Set NUMBA_CACHE_DIR to keep it.")
