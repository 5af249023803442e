"""Code for other processors than this one, and a first run from an install that cannot hold a cache."""

import os
import platform
import shutil
import subprocess
import sys

import numpy as np
import pytest

import deltagraph as dg
from tests.engine.paths import assert_same, mine_on
from tests.support import ROOT, context_of, random_matrix

SCRIPT = """
import deltagraph as dg, numpy as np
for min_delta in (1, 3):
    matrix = np.load("matrix.npy")
    dg.mine(dg.Context.from_matrix(matrix, attributes=[f"m{m}" for m in range(70)]), min_delta).save(f"{min_delta}.dg")
print(dg.__file__)
"""


# The code for AVX-512 is generic IR, so it runs anywhere. A processor that has AVX-512 runs the code for AVX2.
OTHER_WIDTH = """
from deltagraph.engine.native import processor
has = processor.has
processor.has = lambda feature: has(feature) != feature.startswith("avx512")
"""
UNTESTED_NUMBA = """
import numba
numba.__version__ = "0.99.0"
import deltagraph.engine.native.jit
assert "deltagraph.engine.native.lean_compiler" not in sys.modules
"""


@pytest.fixture
def matrix(tmp_path):
    matrix = random_matrix(3, 600, 70, 0.15)
    matrix[:, 0] = random_matrix(4, 600, 1, 0.8)[:, 0]
    np.save(tmp_path / "matrix.npy", matrix)
    return matrix


@pytest.mark.parametrize("change", [OTHER_WIDTH, UNTESTED_NUMBA], ids=["other width", "numba's own compiler"])
def test_code_that_is_compiled_another_way_gives_the_same_lattice(matrix, tmp_path, change):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)}
    # Without an executable no other process compiles, so the change reaches every kernel.
    script = "import sys; sys.executable = ''" + change + SCRIPT.replace("(1, 3)", "[1]")
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "Compiling" in done.stderr, done.stderr
    assert_same(dg.open(tmp_path / "1.dg"), mine_on("sparse", context_of(matrix)))


def test_a_plain_processor_gives_the_same_lattice_and_compiles_once_outside_the_install(matrix, tmp_path):
    install = shutil.copytree(
        ROOT / "deltagraph", tmp_path / "deltagraph", ignore=shutil.ignore_patterns("__pycache__")
    )
    before = set(install.rglob("*"))
    oldest = "x86-64" if platform.machine() in ("x86_64", "AMD64") else "generic"
    environment = os.environ | {
        "NUMBA_CPU_NAME": oldest,
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    first, second = (
        subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment, capture_output=True, text=True)
        for _ in range(2)
    )
    assert first.stdout.startswith(str(install)), first.stderr
    assert (first.stderr.count("Compiling"), second.stderr) == (1, "")
    assert set(install.rglob("*")) == before
    for min_delta in (1, 3):
        assert_same(dg.open(tmp_path / f"{min_delta}.dg"), dg.mine(context_of(matrix), min_delta))
