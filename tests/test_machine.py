"""The limits of a container and of `ulimit` are kept, and a command that meets one says so in one line."""

import errno
import gzip
import os
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import psutil
import pyarrow as pa
import pytest

import deltagraph as dg
from deltagraph import machine
from deltagraph.graph.local.java import JavaRuntime
from deltagraph.lattice import searching
from deltagraph.lattice.store import arrow
from deltagraph.mining.resources import memory_budget, thread_count
from tests.neo4j_server import release
from tests.support import ROOT


@pytest.fixture
def container(tmp_path, monkeypatch):
    """A function that writes the files of control groups, as the kernel shows them on a machine of 64 processors."""
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(machine, "_MOUNT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)

    def write(membership, files):
        for name, text in {"cgroup": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


@pytest.mark.parametrize(
    ("membership", "files", "threads"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "9900000 100000"}, 64),
        ("0::/pod/one", {"pod/cpu.max": "125000 50000", "pod/one/cpu.max": "max 100000"}, 3),
        ("3:cpu,cpuacct:/docker/abc", {"cpu/cpu.cfs_quota_us": 400000, "cpu/cpu.cfs_period_us": 100000}, 4),
        ("3:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 64),
    ],
)
def test_a_containers_quota_limits_the_threads(container, membership, files, threads):
    container(membership, files)
    assert thread_count(None) == threads
    assert thread_count(7) == 7


@pytest.mark.parametrize(
    ("membership", "folder", "names"),
    [
        ("0::/jobs/one", "jobs", ("memory.max", "memory.current", "inactive_file")),
        (
            "4:memory:/jobs/one",
            "memory/jobs",
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
        ),
    ],
)
def test_the_memory_limit_of_an_enclosing_control_group_counts(container, tmp_path, membership, folder, names):
    limit, usage, reclaimable = names
    for group, most in ((folder, 100_000_000), (f"{folder}/one", "max")):
        stats = f"anon 30000000\n{reclaimable} 10000000"
        container(membership, {f"{group}/{limit}": most, f"{group}/{usage}": 40_000_000, f"{group}/memory.stat": stats})
    assert memory_budget(None) == 0.75 * 70_000_000
    assert JavaRuntime(tmp_path, release()).memory() == 100_000_000


def test_the_stable_part_keeps_to_a_containers_limits(container, monkeypatch):
    lattice = dg.mine(dg.Context.from_matrix(~np.eye(16, dtype=bool).repeat(2, axis=0)))
    threads, search = [], searching.search
    monkeypatch.setattr(searching, "search", lambda *given: threads.append(given[3]) or search(*given))
    limits = {"memory.max": 2_000_000, "memory.current": 0, "memory.stat": "anon 0", "cpu.max": "300000 100000"}
    container("0::/", limits)
    with pytest.raises(dg.BudgetError, match=r"container's limit.*higher Δ, or raise that limit"):
        lattice.stable_part(2)
    assert threads == [3]


UNDER_ULIMIT = """
import resource, sys, psutil
import deltagraph.analysis, deltagraph.discovery
from deltagraph.cli import main
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 200_000_000, resource.RLIM_INFINITY))
main(sys.argv[1:])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="sets a limit that Linux enforces")
def test_a_command_that_runs_out_of_memory_ends_with_one_line(tmp_path):
    (tmp_path / "large.csv.gz").write_bytes(gzip.compress(b"1,2\n" * 2**20) * 200)
    command = [sys.executable, "-c", UNDER_ULIMIT, "report", tmp_path / "large.csv.gz", "-o", tmp_path / "out.html"]
    done = subprocess.run(command, capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and line.startswith("Error: Out of memory") and "raise `ulimit -v`" in line


def under_ulimit(kilobytes, *arguments, **options):
    """The program, started as a shell starts it."""
    command = ["sh", "-c", f'ulimit -v {kilobytes}; exec "$@"', "sh", sys.executable, "-m", "deltagraph", *arguments]
    env = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=env, **options)


@pytest.mark.skipif(sys.platform != "linux", reason="sets a limit that Linux enforces")
def test_under_ulimit_a_large_table_is_read_or_the_limit_is_named(tmp_path):
    header, *rows = (ROOT / "examples/orders.csv").read_text().splitlines(keepends=True)
    (tmp_path / "large.csv").write_text(header + "".join(rows) * 250)
    outcomes = []
    for kilobytes in (500_000, 560_000, 900_000):
        with under_ulimit(kilobytes, "suspects", tmp_path / "large.csv", "--threads", "1") as process:
            said = process.communicate()[1]
        outcomes.append(process.returncode)
        assert process.returncode == 0 or "raise `ulimit -v`" in said.splitlines()[-1], said
    assert outcomes[-1] == 0 and set(outcomes) <= {0, 1}


@pytest.mark.skipif(sys.platform != "linux", reason="sets a limit that Linux enforces")
@pytest.mark.parametrize(
    ("target", "sent", "code"),
    [("child", "SIGABRT", 1), ("parent", "SIGINT", 130), ("parent", "SIGTERM", 143), ("parent", "SIGKILL", -9)],
)
def test_under_ulimit_a_crash_is_explained_and_a_signal_ends_the_command(tmp_path, target, sent, code):
    os.mkfifo(tmp_path / "rows.csv")
    heeds_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    command = under_ulimit(8_000_000, "inspect", "rows.csv", cwd=tmp_path, preexec_fn=heeds_ctrl_c)
    # Opening the pipe waits until the command reads it.
    with command as process, (tmp_path / "rows.csv").open("w"):
        parent = psutil.Process(process.pid)
        (child,) = parent.children()
        (child if target == "child" else parent).send_signal(signal.Signals[sent])
        said = process.communicate(timeout=60)[1]
    assert process.returncode == code
    assert ("Out of memory: a library crashed (SIGABRT)" in said) == (target == "child")


@pytest.mark.parametrize(
    "shortage",
    [
        MemoryError(),
        pa.ArrowMemoryError("malloc of size 64 failed"),
        pa.ArrowException("Unknown error: Failed to launch worker thread: Resource temporarily unavailable"),
        OSError(errno.ENOMEM, "Cannot allocate memory"),
        RuntimeError("can't start new thread"),
        ImportError("libarrow.so: failed to map segment from shared object"),
    ],
    ids=lambda error: type(error).__name__,
)
def test_each_form_of_a_shortage_is_named_as_one_and_never_as_damage(cli, toy, tmp_path, monkeypatch, shortage):
    def fail(*_):
        raise shortage

    toy.save(tmp_path / "toy.dg")
    monkeypatch.setattr(arrow, "to_lists", fail)
    outcome = cli("info", tmp_path / "toy.dg")
    (line,) = outcome.err.splitlines()
    assert outcome.code == 1 and line.startswith("Error: Out of memory") and "fewer rows or columns" in line
    with pytest.raises(type(shortage)):
        dg.open(tmp_path / "toy.dg")
