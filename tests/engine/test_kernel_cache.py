"""Compiled code on disk: damaged files, a folder that cannot be written, and a version of numba that is not tested."""

import numba
import pytest

from deltagraph.engine.native import jit
from tests.engine.paths import on_tested_numba


def successor(number):
    return number + 1


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def was_cached(kernel):
    assert kernel(1) == 2
    return bool(kernel.stats.cache_hits)


@on_tested_numba
@pytest.mark.parametrize("damage", [lambda whole: whole[:-9], lambda _: b"", lambda whole: whole[:-9] + bytes(9)])
def test_a_damaged_kernel_is_compiled_again_and_replaced(cache, damage):
    assert [was_cached(jit.kernel(successor)) for _ in range(2)] == [False, True]
    (file,) = cache.rglob("*.kernel")
    file.write_bytes(damage(file.read_bytes()))
    assert [was_cached(jit.kernel(successor)) for _ in range(2)] == [False, True]


@pytest.mark.parametrize("uses_internals", [pytest.param(True, marks=on_tested_numba), False])
def test_kernels_run_when_the_cache_cannot_be_written(cache, caplog, monkeypatch, uses_internals):
    monkeypatch.setattr(jit, "USES_INTERNALS", uses_internals)
    cache.write_text("A file in the folder's place stops root too.")
    assert [was_cached(jit.kernel(successor)) for _ in range(2)] == [False, False]
    assert caplog.text.count("Set NUMBA_CACHE_DIR") == 1


def test_on_an_untested_numba_its_public_cache_serves(cache, monkeypatch):
    monkeypatch.setattr(jit, "USES_INTERNALS", False)
    monkeypatch.setattr(jit, "LEAN_OPTIONS", {})
    assert [was_cached(jit.kernel(successor)) for _ in range(2)] == [False, True]
    assert list(cache.rglob("*.nbi")) and not list(cache.rglob("*.kernel"))
    assert str(cache) == numba.config.CACHE_DIR
