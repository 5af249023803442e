"""A build into Neo4j and a refresh of it: ``python -m benchmarks.refresh [--other FOLDER] [--runs N]``.

Each is a whole command, on a local server that one round has warmed up. The build reads 99% of the rare diseases at
Δ = 8, and the refresh reads all of them. FOLDER holds another release, whose build takes turns with ours.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median

from benchmarks.measuring import data_path, hardware, print_table
from deltagraph.graph.local import LocalServer

THIS = Path(__file__).parent.parent


def seconds_of(checkout: Path, server: LocalServer, *arguments: object) -> float:
    user, password = server.auth
    environment = os.environ | {"PYTHONPATH": str(checkout), "NEO4J_USERNAME": user, "NEO4J_PASSWORD": password}
    command = [sys.executable, "-m", "deltagraph", *map(str, arguments), "--neo4j", server.uri]
    began = time.perf_counter()
    subprocess.run(command, cwd=checkout, env=environment, check=True, capture_output=True)
    return time.perf_counter() - began


def one_round(server: LocalServer, other: Path | None) -> dict[str, float]:
    build = ("build", data_path("baskets/symptoms_99.csv.gz").resolve(), "--min-delta", 8, "--name", "timed")
    times = {"build": seconds_of(THIS, server, *build)}
    times["refresh"] = seconds_of(THIS, server, "refresh", "timed", data_path("baskets/symptoms.csv.gz").resolve())
    seconds_of(THIS, server, "drop", "timed")
    if other:
        times["build, other release"] = seconds_of(other, server, *build)
        seconds_of(other, server, "drop", "timed")
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--other", type=lambda text: Path(text).resolve(), metavar="FOLDER")
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    times = defaultdict(list)
    with tempfile.TemporaryDirectory() as home:
        server = LocalServer(home)
        try:
            server.start()
            one_round(server, options.other)
            for _ in range(options.runs):
                for name, seconds in one_round(server, options.other).items():
                    times[name].append(seconds)
        finally:
            server.stop()
    medians = {name: median(own) for name, own in times.items()}
    unit = medians.get("build, other release", medians["build"])
    print(hardware())
    rows = [[name, ", ".join(f"{t:.1f}" for t in own), f"{medians[name] / unit:.2f}"] for name, own in times.items()]
    print_table(["command", "seconds", "ratio of medians"], rows)


if __name__ == "__main__":
    main()
