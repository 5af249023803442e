"""The rows that break a rule."""

from typing import Any

import numpy as np

from deltagraph.discovery.rows import RuleException
from deltagraph.discovery.source import DataSource
from deltagraph.errors import DeltaGraphError
from deltagraph.lattice.queries.checked import Items, listed
from deltagraph.lattice.rows import Rows


def exceptions(data: Any, premise: Items, conclusion: Items, **read_options: Any) -> Rows[RuleException]:
    """The rows that have a rule's premise but not its whole conclusion.

    Args:
        data: A file, a frame, a `Lattice` or a store. For new rows, add ``scaling=lattice.context.scaling``.
        premise: The names of the attributes that the rule starts from.
        conclusion: The names of the attributes that it concludes.
        read_options: The options of `dg.read`.

    >>> rule = toy.rules(delta=2, include="d")[0]
    >>> dg.exceptions(toy, rule.premise, rule.conclusion)
    id  name  lacks
     2  g3    e
    (1 row)
    """
    context = DataSource.of(data, read_options).table.context
    given = context.attribute_ids(listed(premise)).tolist()
    wanted = context.attribute_ids(listed(conclusion)).tolist()
    if not wanted:
        raise DeltaGraphError("A rule needs a conclusion. Name at least one attribute for it.")
    rows = context.extent_ids(given)
    lacks = np.array([~np.isin(rows, context.column(m)) for m in wanted]).T
    is_exception = lacks.any(axis=1)
    found = Rows(RuleException)
    for g, own in zip(rows[is_exception].tolist(), lacks[is_exception], strict=True):
        names = [context.attributes[wanted[j]] for j in np.flatnonzero(own)]
        found.append(RuleException(id=g, name=context.objects[g], lacks=names))
    return found
