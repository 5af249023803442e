"""Exports a lattice for Neo4j's offline importer, to fill a server that deltagraph does not run."""

import os
import shutil
from pathlib import Path
from typing import TYPE_CHECKING

from deltagraph.errors import DeltaGraphError
from deltagraph.files import draft_folder
from deltagraph.graph.load.history import FIRST_OF_IMPORTED
from deltagraph.graph.load.import_files import OPTIONS, RESTORE_EMPTY_CELLS, RESTORE_EMPTY_NAMES, write_files
from deltagraph.graph.load.plan import Plan
from deltagraph.graph.model import schema
from deltagraph.lattice import Lattice
from deltagraph.lattice.delta_range import Deltas
from deltagraph.progress import Progress, silent
from deltagraph.thresholds import Threshold

if TYPE_CHECKING:
    from deltagraph.discovery.study import Findings


def bulk_export(
    lattice: Lattice,
    path: str | os.PathLike[str],
    name: str,
    deltas: Deltas | None = None,
    progress: Progress = silent,
    *,
    min_delta: Threshold | None = None,
    findings: "bool | Findings" = True,
    target: object = None,
) -> None:
    """Write a lattice as a folder that ``neo4j-admin database import full`` reads.

    The folder holds Parquet tables, the importer's arguments in ``import.args``, and ``finish.cypher``, which creates
    the indexes and is to be run after the import.

    Args:
        lattice: The lattice, from `dg.mine` or `dg.open`.
        path: A folder that is new or empty.
        name: The name that the data set will have in Neo4j.
        deltas: The thresholds whose Δ-classes become nodes. By default, a few are chosen from the data.
        progress: A function that is called with a line of status.
        min_delta: Write only the stable part at this threshold: a count, or a share such as "1%".
        findings: True searches for the findings, columns, segments and suspects, and False leaves them all out. Or give
            what `dg.findings` returned, in place of the search for findings.
        target: Also write the findings for this target, such as "Churn=Yes".

    >>> from pathlib import Path
    >>> from deltagraph.graph.bulk import bulk_export
    >>> bulk_export(toy, "export", "toy", deltas=[2])
    >>> print(Path("export/import.args").read_text())  # doctest: +ELLIPSIS
    --input-type=parquet
    ...
    --nodes=DeltaClass:Delta2:DeltaGraph=./classes-2.parquet
    ...
    """
    folder = Path(path).resolve()
    is_empty_folder = folder.is_dir() and not any(folder.iterdir())
    if folder.exists() and not is_empty_folder:
        raise DeltaGraphError(f"{path} exists already. Name a folder that is new or empty.")
    plan = Plan(lattice, name, deltas, progress, min_delta, findings=findings, target=target)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with draft_folder(folder.parent) as files:
        inputs = write_files(plan, files, progress)
        statements = [*schema.statements().values(), RESTORE_EMPTY_NAMES, RESTORE_EMPTY_CELLS, FIRST_OF_IMPORTED]
        (files / "finish.cypher").write_text("".join(f"{statement};\n" for statement in statements))
        folder.mkdir(exist_ok=True)
        for file in files.iterdir():
            shutil.move(file, folder)
    # This is written last, so that an export that was cut short cannot be imported.
    (folder / "import.args").write_text(
        "\n".join([*OPTIONS, *(f"{option}=./{file}" for option, file in inputs)]) + "\n"
    )
