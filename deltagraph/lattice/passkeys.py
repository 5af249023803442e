"""Passkeys as lists. A lattice holds each as a prefix concept and a last attribute."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from deltagraph.lattice.ragged import Ids, Ragged


def spelled_passkeys(prefix: Ids, last: Ids, concepts_by_level: Sequence[int], ids: Ids) -> Ragged:
    """The passkeys of the concepts `ids`, as ascending attribute ids."""
    ends = np.cumsum(concepts_by_level)
    lowest, highest = np.searchsorted(ends, [ids.min(), ids.max()], side="right").tolist() if len(ids) else (0, 0)
    if lowest == highest:
        # The passkeys of one level are a matrix, which is several times faster to fill.
        matrix = _matrix(prefix, last, ids, lowest, lowest)
        return Ragged(lowest * np.arange(len(ids) + 1, dtype=np.int64), matrix.reshape(-1))
    levels = np.searchsorted(ends, ids, side="right")
    passkeys = Ragged.from_sizes(levels, np.empty(levels.sum(), np.int32))
    # Fill all passkeys from their ends, one attribute a round. A passkey is complete when its prefix is the top.
    places = passkeys.offsets[1:] - 1
    concepts = ids
    while (concepts > 0).any():
        unfinished = concepts > 0
        places = places[unfinished]
        concepts = concepts[unfinished]
        passkeys.values[places] = last[concepts]
        places = places - 1
        concepts = prefix[concepts]
    return passkeys


def _matrix(prefix: Ids, last: Ids, ids: Ids, level: int, width: int) -> NDArray[np.int32]:
    """The passkeys of concepts of one `level`, in the first columns of a matrix of `width` columns.

    Consecutive concepts often share their prefix, and then it is spelled only once.
    """
    if level == 0:
        return np.empty((len(ids), width), np.int32)
    parents = prefix.take(ids)
    is_new = np.concatenate([[True], parents[1:] != parents[:-1]])
    matrix = _matrix(prefix, last, parents.take(np.flatnonzero(is_new)), level - 1, width)
    matrix = matrix.take(np.cumsum(is_new) - 1, axis=0)
    matrix[:, level - 1] = last.take(ids)
    return matrix
