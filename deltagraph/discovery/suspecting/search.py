"""`suspects`: gathers the evidence against cells, and lists each cell once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from deltagraph.discovery.chance import DEFAULT_ALPHA
from deltagraph.discovery.columns import Table
from deltagraph.discovery.facts import Structure
from deltagraph.discovery.source import DataSource
from deltagraph.discovery.suspecting.blame import Charge, blamed
from deltagraph.discovery.suspecting.constants import misspelt_constants
from deltagraph.discovery.suspecting.fields import Field, fields_of
from deltagraph.discovery.suspecting.formulas import FormulaCheck
from deltagraph.discovery.suspecting.groups import Places
from deltagraph.discovery.suspecting.habits import without_habits
from deltagraph.discovery.suspecting.leads import Lead, lead_of
from deltagraph.discovery.suspecting.listed import Suspect, Suspects
from deltagraph.discovery.suspecting.premises import PremiseSearch
from deltagraph.discovery.suspecting.rules import Rule
from deltagraph.errors import DeltaGraphError
from deltagraph.mining.resources import thread_count
from deltagraph.progress import Progress, silent
from deltagraph.thresholds import whole_number

_SUREST = 0.999
"""No count shows for certain that a cell is wrong."""
_COMPARED_DECIMALS = 9
"""Chances are rounded before they are ranked, so that every machine gives the same order."""


def suspects(
    data: Any,
    limit: int | None = 20,
    *,
    threads: int | None = None,
    progress: Progress = silent,
    **read_options: Any,
) -> Suspects:
    """The cells that are more likely wrong than right, the surest first. They are cells to check, not proven errors.

    A suspect breaks a rule that the rest of the table keeps, and the rules are found in the table itself. A value that
    is only rare is no suspect. docs/suspects.md has the method.

    Args:
        data: A table as a file or a frame, or a `Lattice` or the folder of a store. Those lack the exact numbers.
        limit: The most suspects. None gives all.
        threads: By default, one per processor.
        progress: Is called with a line of text as the work goes on.
        read_options: The options of `dg.read`, such as ``sheet="2024"``.

    >>> import pandas as pd
    >>> orders = pd.read_csv("examples/orders.csv")
    >>> orders.loc[0, "country"] = "Frnace"
    >>> [(cell.id, cell.column, cell.expected, cell.premise) for cell in dg.suspects(orders)]
    [(0, 'country', 'France', ['city=Paris'])]
    """
    limit = None if limit is None else whole_number(limit, "limit")
    n_threads = thread_count(threads)
    table = DataSource.of(data, read_options).table
    if table.baskets:
        raise DeltaGraphError(
            "Suspects are cells of a table, and the data was read as baskets of items. If it is a table, pass "
            "--shape table, or shape='table' in Python. For the baskets that break a rule, use `exceptions`."
        )
    progress("Looking for sums and products")
    return suspects_in(table, Structure(table, DEFAULT_ALPHA, n_threads), limit, progress)


def suspects_in(table: Table, structure: Structure, limit: int | None = 20, progress: Progress = silent) -> Suspects:
    """`suspects` for a table whose structure is known. Baskets have none. With a limit of 0, only `total` is found."""
    fields = [] if table.baskets else fields_of(table)
    search = PremiseSearch(fields, table.cases)
    formulas = FormulaCheck(table, structure.formulas, fields, search)
    leads = [formulas.without_cleared(lead) for lead in _by_rules(fields, search, progress) if len(lead.rows)]
    leads += [*formulas.leads(leads), *misspelt_constants(fields)]
    leads = [lead for lead in without_habits(leads, fields, table.cases) if len(lead.rows)]
    return _listed(table, leads, limit) if leads else Suspects([], 0)


def _by_rules(fields: Sequence[Field], search: PremiseSearch, progress: Progress) -> list[Lead]:
    rules: list[Rule] = []
    charges: list[Charge] = []
    for target, field in enumerate(fields):
        if field.is_range:
            continue
        progress(f"Checking {field.column.name}")
        own = [Rule(fields, premise, target) for premise in search.premises(target)]
        rules += own
        ceiling = min((rule.strays.ceiling for rule in own), default=0)
        charges += [Charge(rule, accused) for rule in own for accused in rule.accusations(ceiling)]
    return [lead_of(*charge) for charge in blamed(charges, rules)]


def _listed(table: Table, leads: Sequence[Lead], limit: int | None) -> Suspects:
    """Each cell once, with its highest chance, and with the reason that gives its expected value most clearly."""
    names = list(dict.fromkeys(lead.column for lead in leads))
    sources = np.repeat(np.arange(len(leads)), [len(lead.rows) for lead in leads])
    cells = np.concatenate([lead.rows * len(names) + names.index(lead.column) for lead in leads])
    chances = np.concatenate([lead.chances for lead in leads]).round(_COMPARED_DECIMALS)
    merits = (chances * np.concatenate([lead.clarity for lead in leads])).round(_COMPARED_DECIMALS)
    order = np.lexsort((-merits, cells))
    cells, starts = np.unique(cells[order], return_index=True)
    chances = np.minimum(np.maximum.reduceat(chances[order], starts).round(3), _SUREST)
    sources = sources[order[starts]]
    ranked = np.lexsort((-merits[order[starts]], -chances))[:limit]
    by_rank: dict[int, Suspect] = {}
    for source in np.unique(sources[ranked]).tolist():
        ranks = np.flatnonzero(sources[ranked] == source)
        own = ranked[ranks]
        found = _suspects(table, leads[source], cells[own] // len(names), chances[own].tolist())
        by_rank.update(zip(ranks.tolist(), found, strict=True))
    return Suspects((by_rank[rank] for rank in range(len(ranked))), len(cells))


def _suspects(table: Table, lead: Lead, rows: Places, chances: Sequence[float]) -> list[Suspect]:
    return [
        Suspect(
            id=row,
            name=table.context.objects[row],
            line=None if table.values is None else table.values.line(row),
            column=lead.column,
            chance=chance,
            **reason._asdict(),
        )
        for row, chance, reason in zip(rows.tolist(), chances, lead.reasons(rows), strict=True)
    ]
