"""The formal context: objects, attributes, and which object has which attribute."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deltagraph.errors import unknown_name


class Context:
    """A binary table, held by its non-zero cells.

    Object ``g`` has the attributes ``items[offsets[g]:offsets[g + 1]]``, ascending and without repeats. Attribute
    names are distinct; object names need not be. `scaling_json` is the scaling that made the attributes, if any.
    """

    def __init__(
        self,
        objects: Sequence[str],
        attributes: Sequence[str],
        offsets: NDArray[np.int64],
        items: NDArray[np.int32],
        scaling_json: str | None = None,
    ) -> None:
        self.objects = objects
        self.attributes = attributes
        self.offsets = offsets
        self.items = items
        self.scaling_json = scaling_json

    @classmethod
    def from_matrix(
        cls, bools: Any, objects: Sequence[str] | None = None, attributes: Sequence[str] | None = None
    ) -> "Context":
        """One row per object and one column per attribute."""
        matrix = np.asarray(bools, dtype=bool)
        offsets = np.concatenate([[0], np.cumsum(matrix.sum(axis=1))]).astype(np.int64)
        return cls(
            [str(g + 1) for g in range(matrix.shape[0])] if objects is None else list(objects),
            [str(m + 1) for m in range(matrix.shape[1])] if attributes is None else list(attributes),
            offsets,
            np.nonzero(matrix)[1].astype(np.int32),
        )

    @classmethod
    def from_transactions(cls, baskets: Any, attributes: Sequence[str] | None = None) -> "Context":
        """One basket of items per object."""
        rows = [set(basket) for basket in baskets]
        names = [str(item) for item in (sorted(set().union(*rows)) if attributes is None else attributes)]
        ids = {name: m for m, name in enumerate(names)}
        items = np.array([m for row in rows for m in sorted(ids[str(item)] for item in row)], dtype=np.int32)
        return cls([str(g + 1) for g in range(len(rows))], names, np.cumsum([0, *map(len, rows)]), items)

    @classmethod
    def from_frame(cls, frame: Any) -> "Context":
        """One object per row, and one attribute per value of each column."""
        columns = [[f"{name}={value}" for value in frame[name]] for name in frame]
        return cls.from_transactions(zip(*columns, strict=True))

    @property
    def n_objects(self) -> int:
        return len(self.offsets) - 1

    @property
    def n_attributes(self) -> int:
        return len(self.attributes)

    def attribute_ids(self, names: Iterable[str]) -> NDArray[np.int32]:
        """The ids of the named attributes, ascending. A misspelt name is an error that gives the nearest ones."""
        ids = set()
        for name in [names] if isinstance(names, str) else names:
            if str(name) not in self._attribute_index:
                raise unknown_name("attribute", str(name), self.attributes)
            ids.add(self._attribute_index[str(name)])
        return np.array(sorted(ids), dtype=np.int32)

    def row(self, g: int) -> NDArray[np.int32]:
        """The attribute ids of one object."""
        return self.items[self.offsets[g] : self.offsets[g + 1]]

    def column(self, m: int) -> NDArray[np.int32]:
        """The ids of the objects that have one attribute, ascending."""
        starts, objects = self._columns
        return objects[starts[m] : starts[m + 1]]

    def extent_ids(self, attribute_ids: Iterable[int]) -> NDArray[np.int32]:
        """The ids of the objects that have all the given attributes, ascending."""
        columns = sorted((self.column(m) for m in attribute_ids), key=len)
        extent = columns[0] if columns else np.arange(self.n_objects, dtype=np.int32)
        for column in columns[1:]:
            if len(extent) == 0:
                break
            extent = extent[column[np.minimum(np.searchsorted(column, extent), len(column) - 1)] == extent]
        return extent

    def attribute_counts(self, object_ids: NDArray[np.integer]) -> NDArray[np.intp]:
        """For each attribute, how many of the given objects have it."""
        starts = self.offsets[object_ids]
        sizes = self.offsets[object_ids + 1] - starts
        cells = np.repeat(starts - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
        return np.bincount(self.items[cells], minlength=self.n_attributes)

    @cached_property
    def _attribute_index(self) -> dict[str, int]:
        return {name: m for m, name in enumerate(self.attributes)}

    @cached_property
    def _columns(self) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
        owners = np.repeat(np.arange(self.n_objects, dtype=np.int32), np.diff(self.offsets))
        starts = np.concatenate([[0], np.cumsum(np.bincount(self.items, minlength=self.n_attributes))])
        return starts, owners[np.argsort(self.items, kind="stable")]
