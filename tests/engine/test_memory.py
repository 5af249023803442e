"""What a search really takes of memory and address space, measured in a process of its own."""

import json
import subprocess
import sys

import numpy as np
import pytest

import deltagraph as dg
from deltagraph.engine import growing_array
from deltagraph.engine.growing_array import GrowingArray
from deltagraph.lattice import searching

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc, and sets limits that Linux enforces")

PRELUDE = """
import json, resource, numpy as np, deltagraph as dg
from deltagraph.errors import BudgetError
def status(name):
    return 1024 * int(open("/proc/self/status").read().partition(name + ":")[2].split()[0])
def refusal(*args, **options):
    try:
        dg.mine(*args, threads=2, **options)
    except BudgetError as error:
        return str(error)
dg.mine(dg.Context.from_matrix(~np.eye(11, dtype=bool)), threads=2)
"""


def run(script):
    done = subprocess.run([sys.executable, "-c", PRELUDE + script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@linux_only
def test_the_budget_covers_the_buffers_of_a_wide_table():
    message, growth = run("""
from deltagraph.mining import choosing
choosing._SECONDS_FOR_ADVICE = 0.3
bins = np.random.default_rng(0).integers(4, size=(100, 2000))
context = dg.Context.from_matrix((bins[:, :, None] == np.arange(4)).reshape(100, -1))
for min_delta in (1, 2):
    dg.mine(context, min_delta, min_support=101)
open("/proc/self/clear_refs", "w").write("5")
before = status("VmRSS")
print(json.dumps([refusal(context, memory="50MB"), status("VmHWM") - before]))
""")
    assert "50 MB of memory (set by --memory)" in message
    assert growth < 1.25 * 50e6  # The C library keeps some of the memory that was freed.


@linux_only
def test_a_small_lattice_reserves_little_address_space_under_a_large_budget():
    growth = run("""
before = status("VmPeak")
dg.mine(dg.Context.from_matrix(np.random.default_rng(0).random((200, 30)) < 0.4), memory="8GB", threads=2)
print(status("VmPeak") - before)
""")
    assert growth < 300e6


@linux_only
def test_under_ulimit_a_lattice_that_fits_is_mined_and_one_that_does_not_names_that_limit():
    small, *messages = run("""
resource.setrlimit(resource.RLIMIT_AS, (status("VmSize") + 220_000_000, resource.RLIM_INFINITY))
small, endless = (dg.Context.from_matrix(~np.eye(size, dtype=bool)) for size in (16, 40))
print(json.dumps([len(dg.mine(small, threads=2)), refusal(endless), refusal(endless, memory="900GB")]))
""")
    assert small == 2**16
    for message in messages:
        assert "raise `ulimit -v`" in message and "--memory" not in message and "900" not in message


@pytest.mark.parametrize("failing", ["_new_map", "merge_tree"])
def test_memory_that_the_system_refuses_is_a_budget_error(monkeypatch, failing):
    def refuse(*_):
        raise MemoryError

    monkeypatch.setattr(growing_array if failing == "_new_map" else searching, failing, refuse)
    with pytest.raises(dg.BudgetError, match="memory that the system would give"):
        dg.mine(dg.Context.from_matrix(~np.eye(14, dtype=bool)))


@pytest.mark.parametrize("hindrance", [None, "a view is alive", "maps cannot be resized"])
def test_a_growing_array_keeps_its_values(hindrance, monkeypatch):
    if hindrance == "maps cannot be resized":
        monkeypatch.setattr(growing_array, "_CAN_REMAP", False)
    array, filled, views = GrowingArray(np.int32, huge_pages=True), 0, []
    for size in (10, 20_000, 700_000, 3_000_000):
        array.grow(size, 2)
        assert size <= len(array.values) <= 2 * size + 2**19
        array.values[filled:size], filled = np.arange(filled, size), size
        if hindrance == "a view is alive":
            views.append(array.values[:5])
    np.testing.assert_array_equal(array.finish(filled - 1), np.arange(filled - 1))
