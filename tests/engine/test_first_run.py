"""Kernels are compiled before they are called: by other processes during a first run, or all at once on request."""

import sys
from importlib import import_module

import numba
import pytest

import deltagraph as dg
from deltagraph.engine import listing
from deltagraph.engine.native import background, jit
from deltagraph.engine.native.signatures import signatures_of
from tests.counted import contexts
from tests.engine.paths import PATHS, mine_on
from tests.support import ROOT


@pytest.fixture
def task(tmp_path, monkeypatch):
    """A small kernel whose cache is empty."""
    if not jit.USES_INTERNALS:
        pytest.skip("On this version of numba, no other process compiles")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(listing._list_bits._cache, "cache_path", str(tmp_path / "kernels"))
    (missing,) = jit.missing_tasks([listing])
    return missing


def test_another_process_compiles_a_kernel_into_the_cache(task):
    compilers = background.Compilers()
    compilers.submit([task], processes=1)
    compilers._outcomes[task.path].result(timeout=300)
    assert jit.missing_tasks([listing]) == []


def test_a_process_that_dies_does_not_keep_the_job_waiting(task):
    compilers = background.Compilers()
    compilers.submit([task._replace(name="no_such_kernel")], processes=1)
    compilers._outcomes[task.path].result(timeout=300)
    compilers.wait_for(task.path)
    assert not task.is_done()


@pytest.mark.parametrize("executable", ["/nowhere/python", "/nowhere/spreadsheet"])
def test_without_a_python_to_start_the_job_takes_the_kernel_back(task, monkeypatch, executable):
    monkeypatch.setattr(sys, "executable", executable)
    compilers = background.Compilers()
    compilers.submit([task], processes=1)
    compilers.wait_for(task.path)
    assert compilers._outcomes[task.path].cancelled()


def test_every_kernel_is_called_with_the_types_that_its_annotations_declare():
    counted, plain = contexts(0, 25, 70, 0.08, 4)
    for path in PATHS:
        for min_delta in (1, 2):
            mine_on(path, counted, min_delta=min_delta)
            mine_on(path, plain, min_delta=min_delta)
    orders = dg.read(ROOT / "examples/orders.csv")
    dg.findings(orders)
    dg.implications(ROOT / "examples/toy.cxt")
    modules = [import_module(name) for name in list(jit._KERNELS) if name.startswith("deltagraph.")]
    called = [kernel for module in modules for kernel in jit.kernels_of(module) if kernel.signatures]
    assert len(called) > 15
    for kernel in called:
        assert set(kernel.signatures) <= set(signatures_of(kernel.py_func)), kernel.__name__


def test_compile_leaves_nothing_for_a_later_run(cli):
    assert cli("compile").code == 0
    assert "All kernels are already in" in cli("compile").out
