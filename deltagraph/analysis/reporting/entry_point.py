"""The function `report`. It imports the rest when called, so that `dg.analysis` does not load the engine."""

import os
from pathlib import Path
from typing import Any

from deltagraph.analysis.reporting.destination import check_destination, write_page
from deltagraph.progress import Progress, silent


def report(
    lattice: Any,
    path: str | os.PathLike[str],
    title: str = "Δ-closure structure",
    *,
    after: Any = None,
    target: object = None,
    rows: bool = True,
    overwrite: bool = False,
    threads: int | None = None,
    progress: Progress = silent,
    **read_options: Any,
) -> Path:
    """Write an HTML page with the notable patterns, the answers and an explorer of the lattice. Return its path.

    The file needs no network and stays under 5 MB. Its last section says what was left out.

    Args:
        lattice: A `Lattice`, the folder of a store, or a file, a frame or anything else that `dg.mine` takes. Of data
            that is too large to mine quickly, only the most stable part is mined, and the page says from which Δ.
        path: The file to write. A report that deltagraph wrote earlier is replaced.
        title: The heading of the page.
        after: Later data, read in the same way. The page then opens with what changed since the first argument, and
            goes on to describe the later data.
        target: What to explain, as in `dg.findings`: a value such as "Churn=Yes", a column, an item or a range.
        rows: Whether to show single rows: the cells to check, some rows of each answer and class, and the patterns at
            Δ = 1.
        overwrite: Whether to replace a file that deltagraph did not write.
        threads: By default, one per processor.
        progress: A function that is called with a line of status.
        read_options: The options of `dg.read`, such as ``bins=3``.

    Example:
        >>> dg.analysis.report(toy, "toy.html", title="The paper's example").name
        'toy.html'
    """
    from deltagraph.analysis.reporting.page import page_of
    from deltagraph.analysis.reporting.study import study_of
    from deltagraph.discovery.study import DataSource

    check_destination(path, overwrite)
    source = DataSource.of(lattice, read_options)
    if after is None:
        study = study_of(source, None, target, rows, threads, progress)
    else:
        study = study_of(DataSource.of(after, read_options), source, target, rows, threads, progress)
    write_page(page_of(study, title, progress), path, overwrite)
    return Path(path)
