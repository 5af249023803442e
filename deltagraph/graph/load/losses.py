"""Tells the user when new answers know less of the table than those that they replace."""

import shlex
from collections.abc import Mapping
from typing import Any

from deltagraph.graph.model.overview import recorded_overview
from deltagraph.progress import log


def warn_if_cells_are_lost(name: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
    """`before` and `after` are the entries of ledgers."""
    if recorded_overview(before).get("fromCells") and recorded_overview(after).get("fromCells") is False:
        warn_of_missing_cells(name)


def warn_of_missing_cells(name: str) -> None:
    log.warning(
        f"The new answers for {name!r} come from the lattice, which holds bins and not the table's cells. So they have "
        "no sums or products, no exact numbers, no weekdays or hours, and nothing on columns that were left out. "
        f"To get those, run `deltagraph build FILE --name {shlex.quote(name)}` with --neo4j and your other options."
    )
