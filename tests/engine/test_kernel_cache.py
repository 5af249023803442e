"""Compiled code on disk: damaged files, a folder that cannot be written, and a numba without the internals we use."""

import sys

import numba
import pytest

from deltagraph.engine.native import jit, kernel_cache


def successor(number):
    return number + 1


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def was_cached(kernel):
    assert kernel(1) == 2
    return bool(kernel.stats.cache_hits)


@pytest.mark.parametrize("damage", [lambda whole: whole[:-9], lambda _: b"", lambda whole: whole[:-9] + bytes(9)])
def test_a_damaged_kernel_is_compiled_again_and_replaced(cache, damage):
    assert [was_cached(jit.kernel(successor)) for _ in range(2)] == [False, True]
    (file,) = cache.rglob("*.kernel")
    file.write_bytes(damage(file.read_bytes()))
    assert [was_cached(jit.kernel(successor)) for _ in range(2)] == [False, True]


def test_kernels_run_when_the_cache_cannot_be_written(cache, caplog):
    cache.write_text("A file in the folder's place stops root too.")
    assert [was_cached(jit.kernel(successor)) for _ in range(2)] == [False, False]
    assert caplog.text.count("Set NUMBA_CACHE_DIR") == 1


@pytest.mark.parametrize("missing", ["numba.core.serialize", "numba.core.runtime", "CompileResult._reduce"])
def test_without_numbas_internals_its_public_cache_serves(cache, monkeypatch, missing):
    assert not was_cached(numba.njit(successor))  # numba finishes its own imports.
    with monkeypatch.context() as patched:
        if missing.startswith("numba"):
            patched.setitem(sys.modules, missing, None)
        else:
            patched.delattr(f"numba.core.compiler.{missing}")
        kernels = [jit.kernel(successor) for _ in range(2)]
    assert not isinstance(kernels[0]._cache, kernel_cache.KernelCache)
    assert [was_cached(kernel) for kernel in kernels] == [False, True]
    assert list(cache.rglob("*.nbi")) and not list(cache.rglob("*.kernel"))
