"""Lists of ids, one list per concept: intents, passkeys and children."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from deltagraph.arrays import joined_ranges

Ids = NDArray[np.integer]


class Lists(Protocol):
    """A column with a list of ids in each row, wherever and however it is held."""

    def take(self, ids: Ids) -> "Ragged":
        """The lists of the given rows, in the given order."""

    def span(self, start: int, stop: int) -> "Ragged":
        """The lists of the rows from `start` up to `stop`."""


class Ragged(NamedTuple):
    """Row ``i`` is ``values[offsets[i]:offsets[i + 1]]``. The offsets start at 0.

    A whole column may hold them as int32 to save memory. `take` and `span` always give int64.
    """

    offsets: NDArray[np.int64]
    values: NDArray[np.int32]

    @classmethod
    def from_sizes(cls, sizes: Ids, values: Ids) -> "Ragged":
        offsets = np.zeros(len(sizes) + 1, np.int64)
        np.cumsum(sizes, out=offsets[1:])
        return cls(offsets, values.astype(np.int32, copy=False))

    @classmethod
    def concatenate(cls, parts: Sequence["Ragged"]) -> "Ragged":
        if len(parts) == 1:
            return parts[0]
        nothing = np.empty(0, np.int32)
        sizes = np.concatenate([nothing, *(part.sizes for part in parts)])
        return cls.from_sizes(sizes, np.concatenate([nothing, *(part.values for part in parts)]))

    @property
    def sizes(self) -> NDArray[np.int64]:
        return np.diff(self.offsets)

    @property
    def owners(self) -> NDArray[np.int64]:
        """For each of `values`, the row that it stands in."""
        return np.repeat(np.arange(len(self.offsets) - 1), self.sizes)

    def row(self, i: int) -> NDArray[np.int32]:
        return self.values[self.offsets[i] : self.offsets[i + 1]]

    def take(self, ids: Ids) -> "Ragged":
        starts = self.offsets[ids]
        sizes = self.offsets[ids + 1] - starts
        cells = joined_ranges(starts, sizes)
        return Ragged.from_sizes(sizes, self.values[cells])

    def span(self, start: int, stop: int) -> "Ragged":
        offsets = self.offsets[start : stop + 1].astype(np.int64, copy=False)
        return Ragged(offsets - offsets[0], self.values[offsets[0] : offsets[-1]])

    def where(self, keep: NDArray[np.bool_]) -> "Ragged":
        """The same rows with only the `values` marked in `keep`."""
        kept_before = np.concatenate([[0], np.cumsum(keep)])
        return Ragged(kept_before[self.offsets], self.values[keep])

    def named(self, names: Sequence[str]) -> list[list[str]]:
        """The rows as lists of names."""
        flat = [names[value] for value in self.values.tolist()]
        bounds = self.offsets.tolist()
        return [flat[start:stop] for start, stop in pairwise(bounds)]


class Packed(NamedTuple):
    """Sets as bits: row ``i`` holds ``m`` when bit ``m % 64`` of ``words[i, m // 64]`` is set."""

    words: NDArray[np.uint64]

    def take(self, ids: Ids) -> Ragged:
        return _unpack(self.words[ids])

    def span(self, start: int, stop: int) -> Ragged:
        return _unpack(self.words[start:stop])


def _unpack(words: NDArray[np.uint64]) -> Ragged:
    # Imported here, so that queries on an opened store, which holds no packed sets, do not load numba.
    from deltagraph.engine.listing import listed_bits

    return Ragged(*listed_bits(words))


def decoded_intents(words: NDArray[np.int64], starts: NDArray[np.int64], width: int, n_attributes: int) -> Lists:
    """The engine's intents as lists. They come as `width` words of bits each, or as ids if `width` is 0.

    Among ids, the value `n_attributes` stands for the bottom's intent.
    """
    if width:
        return Packed(words.view(np.uint64).reshape(-1, width))
    intents = Ragged(starts, words.astype(np.int32))
    for mark in np.flatnonzero(words == n_attributes):
        values = np.concatenate(
            [intents.values[:mark], np.arange(n_attributes, dtype=np.int32), intents.values[mark + 1 :]]
        )
        intents = Ragged(starts + (starts > mark) * (n_attributes - 1), values)
    return intents


def find_bottom(intents: Lists, support: Ids, n_attributes: int) -> int | None:
    """The row whose intent is all attributes, if there is one. No other concept has so few objects."""
    if len(support) == 0:
        return None
    rarest = int(support.argmin())
    return rarest if len(intents.span(rarest, rarest + 1).values) == n_attributes else None
