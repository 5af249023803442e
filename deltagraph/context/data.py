"""The data of a formal context: objects, attributes, and which object has which attribute."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from deltagraph.arrays import joined_ranges
from deltagraph.context.names import AttributeIndex, shown
from deltagraph.errors import InputError

MOST_CASES = 2_000_000_000
"""Supports are 32-bit integers, in the engine and in a store."""


class ContextData:
    """What the readers build. Users get the subclass `Context`, which describes the fields and checks them."""

    def __init__(
        self,
        objects: Sequence[str],
        attributes: Sequence[str],
        offsets: NDArray[np.int64],
        items: NDArray[np.int32],
        scaling_json: str | None = None,
        counts: NDArray[np.int64] | None = None,
    ) -> None:
        self.objects = objects
        self.attributes = attributes
        self.offsets = offsets
        self.items = items
        self.scaling_json = scaling_json
        self.counts = counts

    def to_matrix(self) -> NDArray[np.bool_]:
        """The dense table: one row for each object and one column for each attribute.

        >>> toy.context.to_matrix().shape
        (10, 9)
        """
        matrix = np.zeros((self.n_objects, self.n_attributes), dtype=bool)
        matrix[self.owners(), self.items] = True
        return matrix

    def __repr__(self) -> str:
        objects = f"{self.n_objects:,} objects"
        if self.counts is not None:
            objects += f" for {self.n_cases:,} cases"
        return f"<Context: {objects}, {self.n_attributes:,} attributes, {len(self.items):,} crosses>"

    @property
    def n_objects(self) -> int:
        """The number of objects."""
        return len(self.offsets) - 1

    @cached_property
    def n_cases(self) -> int:
        """The number of cases that the objects stand for. Without `counts`, each object is one case."""
        return self.n_objects if self.counts is None else int(self.counts.sum())

    def cases_in(self, object_ids: NDArray[np.integer]) -> int:
        """The number of cases that the given objects stand for.

        Args:
            object_ids: A numpy array of object ids.

        >>> drinks = dg.read({"drink": ["tea", "milk"], "n": [30, 12]}, count="n")
        >>> drinks.cases_in(drinks.extent_ids(drinks.attribute_ids("drink=tea")))
        30
        """
        return len(object_ids) if self.counts is None else int(self.counts[object_ids].sum())

    @property
    def n_attributes(self) -> int:
        """The number of attributes."""
        return len(self.attributes)

    def attribute_ids(self, names: Iterable[str]) -> NDArray[np.int32]:
        """The ids of the named attributes, ascending.

        Args:
            names: Attribute names. A misspelt one is an error that lists the nearest names.

        >>> toy.context.attribute_ids(["d", "a"]).tolist()
        [0, 3]
        """
        return self._attribute_index.ids([names] if isinstance(names, str) else names)

    def owners(self) -> NDArray[np.int32]:
        """For each entry of `items`, the id of the object that it belongs to.

        >>> dg.read([["milk", "tea"], ["tea"]]).owners().tolist()
        [0, 0, 1]
        """
        return np.repeat(np.arange(self.n_objects, dtype=np.int32), np.diff(self.offsets))

    def row(self, g: int) -> NDArray[np.int32]:
        """The ids of one object's attributes, ascending.

        Args:
            g: The object's id, which is its position in `objects`.

        >>> toy.context.row(2).tolist()
        [0, 1, 2, 3]
        """
        return self.items[self.offsets[g] : self.offsets[g + 1]]

    def column(self, m: int) -> NDArray[np.int32]:
        """The ids of the objects that have one attribute, ascending.

        Args:
            m: The attribute's id, which is its position in `attributes`.

        >>> toy.context.column(3).tolist()
        [0, 1, 2, 6, 7]
        """
        starts, objects = self._columns
        return objects[starts[m] : starts[m + 1]]

    def extent_ids(self, attribute_ids: Iterable[int]) -> NDArray[np.int32]:
        """The ids of the objects that have all the given attributes, ascending.

        Args:
            attribute_ids: The ids of the attributes. If there are none, the result is all objects.

        >>> toy.context.extent_ids([2, 3]).tolist()
        [0, 1, 2]
        """
        columns = sorted((self.column(m) for m in attribute_ids), key=len)
        extent = columns[0] if columns else np.arange(self.n_objects, dtype=np.int32)
        for column in columns[1:]:
            if len(extent) == 0:
                break
            places = np.minimum(np.searchsorted(column, extent), len(column) - 1)
            extent = extent[column[places] == extent]
        return extent

    def attribute_counts(self, object_ids: NDArray[np.integer]) -> NDArray[np.intp]:
        """For each attribute, how many of the given objects have it. An object counts as often as it has cases.

        Args:
            object_ids: A numpy array of object ids.

        >>> toy.context.attribute_counts(toy.context.column(3)).tolist()
        [5, 5, 3, 5, 4, 0, 0, 1, 1]
        """
        starts = self.offsets[object_ids]
        sizes = self.offsets[object_ids + 1] - starts
        weights = None if self.counts is None else np.repeat(self.counts[object_ids], sizes)
        items = self.items[joined_ranges(starts, sizes)]
        return np.bincount(items, weights, self.n_attributes).astype(np.intp, copy=False)

    def attribute_supports(self) -> NDArray[np.intp]:
        """For each attribute, how many cases have it.

        >>> dg.read({"drink": ["tea", "milk"], "n": [30, 12]}, count="n").attribute_supports().tolist()
        [12, 30]
        """
        weights = None if self.counts is None else np.repeat(self.counts, np.diff(self.offsets))
        return np.bincount(self.items, weights, self.n_attributes).astype(np.intp, copy=False)

    @cached_property
    def _attribute_index(self) -> AttributeIndex:
        return AttributeIndex(self.attributes)

    @cached_property
    def _columns(self) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
        """The transposed table: where each attribute's objects start, and the object ids of all attributes."""
        sizes = np.bincount(self.items, minlength=self.n_attributes)
        starts = np.concatenate([[0], np.cumsum(sizes)])
        return starts, self.owners()[np.argsort(self.items, kind="stable")]


def checked_rows(
    objects: Sequence[str], n_attributes: int, offsets: ArrayLike, items: ArrayLike
) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """`offsets` and `items` in the types that the kernels expect, or an error if they do not describe valid rows.

    The kernels index with these arrays and check no bounds, so a wrong value would corrupt memory.
    """
    offsets = _integers(offsets, "offsets")
    items = _integers(items, "items")
    if len(offsets) != len(objects) + 1:
        raise _invalid(f"`offsets` must have the length {len(objects) + 1:,}, one more than the number of objects")
    if offsets[0] != 0 or offsets[-1] != len(items) or (offsets[1:] < offsets[:-1]).any():
        raise _invalid(f"`offsets` must start at 0, never decrease, and end at the length of `items`, {len(items):,}")
    # The range is checked before the cast, which would wrap a large id around.
    if len(items) and (items.min() < 0 or items.max() >= n_attributes):
        wrong = items.min() if items.min() < 0 else items.max()
        raise _invalid(f"`items` holds the id {wrong}, but ids must be at least 0 and below {n_attributes:,}")
    offsets = np.ascontiguousarray(offsets, np.int64)
    items = np.ascontiguousarray(items, np.int32)
    in_order = np.ones(len(items) + 1, dtype=bool)
    np.greater(items[1:], items[:-1], out=in_order[1:-1])
    in_order[offsets] = True  # The first id of a row need not exceed the last id of the row before.
    if not in_order.all():
        g = int(np.searchsorted(offsets, in_order.argmin())) - 1
        raise _invalid(f"The attribute ids of object {shown(objects[g])} must be ascending and without repeats")
    return offsets, items


def checked_counts(counts: ArrayLike | None, n_objects: int) -> NDArray[np.int64] | None:
    """The cases of each object as 64-bit integers, or None if each object is one case."""
    if counts is None:
        return None
    array = np.asarray(counts)
    if array.shape != (n_objects,) or not _holds_integers(array):
        raise InputError(f"`counts` must hold an integer for each of the {n_objects:,} objects.")
    if (array < 1).any():
        raise InputError(f"`counts` holds {array.min()}, but each must be at least 1. Leave out objects without cases.")
    if array.sum(dtype=float) > MOST_CASES:
        raise InputError(f"`counts` add up to more than the limit of {MOST_CASES:,} cases. Take a part of the data.")
    return None if (array == 1).all() else np.ascontiguousarray(array, np.int64)


def _integers(values: ArrayLike, name: str) -> NDArray[np.integer]:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise _invalid(f"`{name}` must be a flat array of integers, but it holds lists") from error
    if array.ndim != 1 or not _holds_integers(array):
        raise _invalid(f"`{name}` must be a flat array of integers, but it is {array.dtype} of shape {array.shape}")
    return array


def _holds_integers(array: NDArray[np.generic]) -> bool:
    """An empty list counts too, though numpy gives it the type float."""
    return array.size == 0 or array.dtype.kind in "iu"


def _invalid(cause: str) -> InputError:
    return InputError(f"{cause}. Context.from_matrix and Context.from_transactions build these arrays for you.")
