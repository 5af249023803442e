"""The properties and indexes that let the templates in cypher/ answer at any Δ without reading all concepts.

**Growth.** As Δ rises, a head's class grows only when Δ passes the measure of one of its children in the merge tree.
The head lists those thresholds in `classFrom`. `classSize` and `classFirst` list the class's size and first member:
one value for Δ below the first threshold, then one for each threshold. A concept that nothing merges into has none of
the three properties.

**Levels.** A class's level falls as Δ rises. ``deltaAtLevel[n]`` is the largest Δ at which a concept heads a class of
level n or higher, so that plain Cypher can ask for the stable patterns of a level at any Δ.
The bottom and the empty pattern have no such list.

**Entries.** To find an itemset's concept, a query starts at any concept that has all the items, and goes up while a
parent has them too. The concepts to start from have the property `entry`. It is a string of a sort key, which puts
larger supports first, and the attribute ids of the intent. A query reads it from the index, and so rules out most
entries without reading their nodes.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa

from deltagraph.lattice.columns import NULL
from deltagraph.lattice.ragged import Ids, Ragged
from deltagraph.lattice.structure import Structure

INDEXES = {
    "deltagraph_concept_delta": ("Concept", ("lattice", "delta")),
    "deltagraph_concept_entry": ("Concept", ("lattice", "entry")),
    "deltagraph_attribute_name": ("Attribute", ("lattice", "nameKey")),
    "deltagraph_object_name": ("Object", ("lattice", "nameKey")),
}

# An index key holds at most 8 kB. The templates use these two numbers too.
NAME_KEY_LENGTH = 200
ENTRY_MODULUS = 1000


def name_columns(names: Sequence[str]) -> dict[str, pa.Array]:
    """The look-up properties of the attributes or objects with these names."""
    return {"nameKey": pa.array([name[:NAME_KEY_LENGTH] for name in names], pa.string())}


def concept_columns(lattice: Structure) -> Callable[[int, int], dict[str, pa.Array]]:
    """A function from a span of concept ids to their look-up properties. A null is a property left out."""
    growth = _Growth(lattice)
    return lambda start, stop: {**growth.columns(start, stop), "entry": _entries(lattice, start, stop)}


class _Growth:
    def __init__(self, lattice: Structure) -> None:
        self.lattice = lattice
        self.delta = lattice.delta
        into = lattice.merges_into
        # The size and the smallest id of each concept's subtree in the merge tree. The measure rises toward the root,
        # so going by rising measure finishes children before their heads.
        self.size = np.ones(len(lattice), np.int32)
        self.first = np.arange(len(lattice), dtype=np.int32)
        merging = self.first[into != NULL]
        merging = merging[np.argsort(self.delta[merging], kind="stable")]
        for group in np.split(merging, np.flatnonzero(np.diff(self.delta[merging])) + 1):
            np.add.at(self.size, into[group], self.size[group])
            np.minimum.at(self.first, into[group], self.first[group])
        self.children = merging[np.argsort(into[merging], kind="stable")]
        """The concepts that merge into another, sorted by that head and then by their own measure."""
        self.heads = into[self.children]

    def columns(self, start: int, stop: int) -> dict[str, pa.Array]:
        edges = slice(*np.searchsorted(self.heads, np.array([start, stop], self.heads.dtype)))
        children = self.children[edges]
        heads = self.heads[edges].astype(np.int64)
        delta = self.delta[children]
        # Running sums and minima that begin anew with each head.
        total = np.cumsum(self.size[children], dtype=np.int64)
        size = 1 + total - (total - self.size[children])[np.searchsorted(heads, heads)]
        first = np.minimum(heads, np.minimum.accumulate(self.first[children] - (heads << 32)) + (heads << 32))

        ends = np.flatnonzero((np.diff(heads, append=NULL) != 0) | (np.diff(delta, append=NULL) != 0))
        grown, begins = np.unique(heads[ends], return_index=True)
        steps = np.bincount(heads[ends] - start, minlength=stop - start)
        return {
            "classFrom": _lists(steps, delta[ends] + 1),
            "classSize": _lists(steps + (steps > 0), np.insert(size[ends], begins, 1)),
            "classFirst": _lists(steps + (steps > 0), np.insert(first[ends], begins, grown)),
            "deltaAtLevel": self._delta_at_level(start, stop, children, heads),
        }

    def _delta_at_level(self, start: int, stop: int, children: Ids, heads: Ids) -> pa.Array:
        lattice = self.lattice
        sizes = lattice.level[start:stop].astype(np.int64) + 1
        last = np.repeat(self.delta[start:stop, None], sizes.max(initial=0) + 1, axis=1)
        # Above its own Δ, a child brings its subtree into the class, and with it the level of its first member.
        lowered_from = np.minimum(lattice.level[self.first[children]] + 1, last.shape[1] - 1)
        np.minimum.at(last, (heads - start, lowered_from), self.delta[children])
        last = np.minimum.accumulate(last, axis=1)
        if lattice.shape.exact_up_to is not None:
            last[:, 1:] = np.minimum(last[:, 1:], lattice.shape.exact_up_to)
        if lattice.shape.bottom is not None and start <= lattice.shape.bottom < stop:
            sizes[lattice.shape.bottom - start] = 0
        if start == 0 < stop and not lattice.intent(0):
            sizes[0] = 0
        return _lists(sizes, last[np.arange(last.shape[1]) < sizes[:, None]])


def _lists(sizes: Ids, values: Ids) -> pa.Array:
    lists = Ragged.from_sizes(sizes, values)
    offsets = pa.array(lists.offsets, pa.int32())
    return pa.ListArray.from_arrays(offsets, pa.array(lists.values, pa.int64()), mask=pa.array(sizes == 0))


def _entries(lattice: Structure, start: int, stop: int) -> pa.Array:
    ids = np.arange(start, stop)
    # A cut by level can remove the way up, so then every concept is an entry. Otherwise the lowest ones are enough.
    if lattice.shape.exact_up_to is None:
        covers = lattice.covers.span(start, stop)
        bottom = NULL if lattice.shape.bottom is None else lattice.shape.bottom
        ids = np.delete(ids, covers.owners[covers.values != bottom])
    intents = lattice.intents.take(ids)
    lacking = lattice.context.n_cases - lattice.support[ids]
    digits = len(str(lattice.context.n_cases))
    entries: list[str | None] = [None] * (stop - start)
    for row, (i, missed) in enumerate(zip(ids.tolist(), lacking.tolist(), strict=True)):
        marks = " ".join(map(str, sorted(set((intents.row(row) % ENTRY_MODULUS).tolist()))))
        # Similar concepts have close ids. Hashing the id spreads them out, so a scan of the index finds a match early.
        entries[i - start] = f"{missed:0{digits}}.{i * 40503 % 65536:04x} {marks} "
    return pa.array(entries, pa.string())
