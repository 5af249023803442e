"""Keeps compiled kernels on disk, one file for each kernel, signature and processor.

numba's own cache looks only at the file that defines a kernel, so it would keep stale code when a helper in another
file changes. It also fails on a truncated file. This one names each file by a digest of the engine's code.
"""

import hashlib
import marshal
import os
import pickle
import pkgutil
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
from deltagraph.version import VERSION

_ENGINE = "deltagraph.engine"
_MARSHAL_VERSION = 2
"""Later versions write the same code in several ways, depending on reference counts."""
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


def engine_modules() -> list[pkgutil.ModuleInfo]:
    """All modules of the engine, wherever they are imported from."""
    return list(pkgutil.walk_packages(sys.modules[_ENGINE].__path__, f"{_ENGINE}."))


@cache
def engine_digest() -> str:
    """A digest of all that compiled code depends on, apart from the processor."""
    versions = repr([VERSION, numba.__version__, sys.version]).encode()
    return hashlib.sha256(b"".join([versions, *map(_code_of, engine_modules())])).hexdigest()[:16]


def _code_of(module: pkgutil.ModuleInfo) -> bytes:
    """A module's source, or its bytecode in an install without sources. The loader also reads from a zip file."""
    finder: Any = module.module_finder
    loader = finder.find_spec(module.name).loader
    source = loader.get_source(module.name)
    return marshal.dumps(loader.get_code(module.name), _MARSHAL_VERSION) if source is None else source.encode()


class KernelCache:
    """What a numba dispatcher needs of its cache. A file that cannot be used is compiled again, and replaced.

    It uses numba's internals.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.cache_path = str(cache_folder())

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Unlike numba's cache, this does not first import all that numba can compile, a quarter of a short run."""
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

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
        rtsys.initialize(context)
        return CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps

        path = self.path(signature, compiled.codegen)
        payload = dumps(compiled._reduce())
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
        name = f"{self._function.__module__}.{self._function.__qualname__}".removeprefix(f"{_ENGINE}.")
        return Path(self.cache_path, engine_digest(), f"{name}-{variant}.kernel")


def with_numbas_cache(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """A dispatcher that uses numba's own cache, in a folder that is named by the engine's digest.

    numba would choose another folder, where code goes stale, if ours cannot be written or the source is not a file.
    Then nothing is cached.
    """
    if not is_writable():
        _say_unwritable(str(cache_folder()))
        return numba.njit(**options)(function)
    has_source = os.path.isfile(function.__code__.co_filename)
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder() / engine_digest())
    try:
        return numba.njit(cache=has_source, **options)(function)
    finally:
        numba.config.CACHE_DIR = usual


@cache
def _say_unwritable(folder: str) -> None:
    log.warning(f"Cannot write compiled code to {folder}, so each run compiles. Set NUMBA_CACHE_DIR to keep it.")
