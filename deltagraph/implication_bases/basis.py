"""A basis as rows, and the questions that it answers."""

from collections.abc import Iterable

import numpy as np

from deltagraph.context import Context
from deltagraph.lattice.rows import Row, Rows


class Implication(Row):
    """Every object that has the premise also has the conclusion."""

    premise: list[str]
    conclusion: list[str]
    support: int
    """The number of objects that have the premise. If it is 0, the row says that these attributes never meet."""
    delta: int
    """The Δ of the concept that the premise leads to. The bottom's is the number of objects."""


class Implications(Rows[Implication]):
    """The rows of `implications`.

    The methods answer for the whole basis, also when `min_support` or `min_delta` left rows out. An implication follows
    from a basis exactly when it holds in the data, so they look at the data.

    Attributes:
        context: The data.
    """

    def __init__(self, context: Context, rows: Iterable[Implication]) -> None:
        super().__init__(Implication, rows)
        self.context = context

    def closure(self, items: Iterable[str]) -> list[str]:
        """The itemset with all attributes that follow from it.

        Args:
            items: Attribute names.

        >>> from deltagraph.implication_bases import implications
        >>> implications(toy).closure(["c"])
        ['a', 'b', 'c']
        """
        context = self.context
        extent = context.extent_ids(context.attribute_ids(items))
        shared = np.flatnonzero(context.attribute_counts(extent) == context.cases_in(extent))
        return [context.attributes[m] for m in shared.tolist()]

    def follows(self, premise: Iterable[str], conclusion: Iterable[str]) -> bool:
        """Whether premise → conclusion follows from the basis.

        Args:
            premise: Attribute names.
            conclusion: Attribute names.

        >>> from deltagraph.implication_bases import implications
        >>> implications(toy).follows(["h"], ["a", "e"])
        True
        """
        return self.counterexample(premise, conclusion) is None

    def counterexample(self, premise: Iterable[str], conclusion: Iterable[str]) -> str | None:
        """The first object that has the premise but not the whole conclusion. None if the implication follows.

        Args:
            premise: Attribute names.
            conclusion: Attribute names.

        >>> from deltagraph.implication_bases import implications
        >>> implications(toy).counterexample(["d"], ["e"])
        'g3'
        """
        having = self.context.extent_ids(self.context.attribute_ids(premise))
        confirming = self.context.extent_ids(self.context.attribute_ids(conclusion))
        refuting = having[~np.isin(having, confirming)]
        return self.context.objects[refuting[0]] if len(refuting) else None
