"""The engine beside other numba code, on other versions of numba, and installed without its source files."""

import os
import py_compile
import shutil
import subprocess
import sys
import tomllib

import numba
import numpy as np
import pytest
from numba.core.registry import cpu_target
from numba.experimental import jitclass
from packaging.requirements import Requirement

from deltagraph.engine.native import processor
from tests.engine.paths import on_tested_numba
from tests.support import ROOT

LIST_BITS = """
import numpy as np
from deltagraph.engine import listing
positions = listing.listed_bits(np.array([[5]], np.uint64))[1]
print(positions.tolist(), "cached" if listing._list_bits.stats.cache_hits else "compiled")
"""
LATER_NUMBA = "import numba; numba.__version__ = '0.99.0'"


def test_other_numba_code_still_compiles_after_mining(toy):
    @jitclass([("total", numba.int64)])
    class Counter:
        def __init__(self, start):
            self.total = start

    @numba.jit(forceobj=True)
    def with_a_lifted_loop(numbers):
        total = 0 * len(str(numbers))
        for number in range(3):
            total += number
        return total

    made = {}
    exec("def double(number): return 2 * number", made)
    assert Counter(3).total == 3
    assert numba.njit(made["double"])(4) == 8
    assert with_a_lifted_loop(np.arange(3)) == 3


@pytest.fixture
def sources(tmp_path):
    """A copy of the package, to change."""
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "deltagraph", tmp_path / "sources/deltagraph", ignore=ignore)


def as_it_is(sources):
    return sources.parent


def as_zip(sources):
    return shutil.make_archive(sources.parent.with_name("install"), "zip", sources.parent)


def as_bytecode(sources):
    install = sources.parent.with_name("install")
    for source in sources.rglob("*.py"):
        py_compile.compile(source, install / source.relative_to(sources.parent).with_suffix(".pyc"))
    return install


def run(script, install, tmp_path):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(install), *sys.path])}
    environment |= {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize(
    ("install", "preamble"),
    [
        pytest.param(as_zip, "", marks=on_tested_numba, id="zip"),
        pytest.param(as_bytecode, "", marks=on_tested_numba, id="bytecode"),
        pytest.param(as_it_is, LATER_NUMBA, id="later numba"),
    ],
)
def test_a_kernel_is_cached_until_a_module_that_it_uses_changes(sources, tmp_path, install, preamble):
    script = preamble + LIST_BITS
    installed = install(sources)
    assert [run(script, installed, tmp_path) for _ in range(2)] == ["[0, 2] compiled", "[0, 2] cached"]
    with (sources / "engine/native/simd.py").open("a") as simd:
        simd.write("lowest_bit = popcount\n")
    assert run(script, install(sources), tmp_path) == "[3, 2] compiled"


def test_on_a_later_numba_compile_still_compiles_ahead(tmp_path):
    # One module of kernels is enough.
    script = f"""{LATER_NUMBA}
from deltagraph.cli import main
from deltagraph.engine import first_run
listing = [module for module in first_run.engine_modules() if module.name.endswith(".listing")]
first_run.engine_modules = lambda: listing
main(["compile"])
"""
    assert run(script, ROOT, tmp_path).startswith("Compiled 1 kernels into")
    assert run(LATER_NUMBA + LIST_BITS, ROOT, tmp_path) == "[0, 2] cached"


def test_the_processor_that_we_write_code_for_is_the_one_that_numba_compiles_for():
    _, name, features = cpu_target.target_context.codegen().magic_tuple()
    assert processor.name() == name
    assert all(processor.has(feature[1:]) == (feature[0] == "+") for feature in filter(None, features.split(",")))


@pytest.mark.parametrize(
    ("system", "machine", "takes_later"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True)],
)
def test_an_intel_mac_gets_the_last_numba_with_wheels_for_it(system, machine, takes_later):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    platform = {"sys_platform": system, "platform_machine": machine}
    needs = [need for need in map(Requirement, listed) if need.name == "numba"]
    bounds = [need.specifier for need in needs if not need.marker or need.marker.evaluate(platform)]
    assert all("0.62.1" in bound for bound in bounds)
    assert all("0.63.0" in bound for bound in bounds) == takes_later
