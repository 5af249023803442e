"""The part of the merge tree that fits into a report.

It holds every class from some lowest Δ up, so the page can work out the classes at each of those thresholds exactly.
Some concepts have already merged into a class below that Δ. Of those, it holds the first of each class, which gives
the class's level and a passkey. It fills any room that is left with the most stable of the others.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.analysis.choices import default_delta
from deltagraph.analysis.levels import ClassCount
from deltagraph.analysis.reporting.rendering import as_json
from deltagraph.analysis.wording import legible
from deltagraph.lattice import Lattice
from deltagraph.lattice.columns import NULL
from deltagraph.lattice.ragged import Ragged
from deltagraph.wording import by_chance

MAX_CONCEPTS = 60_000
"""The most concepts in a page. Its script goes through all of them at each move of the slider."""
NAME_WIDTH = 200
"""An attribute's name is cut after this many letters."""


class Excerpt(NamedTuple):
    json: str
    lowest: int | None
    """The Δ from which all classes are held. None if they fit at no threshold."""
    start: int
    """The Δ at which the explorer opens."""
    ids: NDArray[np.integer]
    """The concepts that are held, ascending."""
    attributes: NDArray[np.integer]
    """The attributes of those concepts, ascending. The script knows an attribute by its index here."""
    shortened_names: bool

    @property
    def concepts(self) -> int:
        return len(self.ids)

    def place_of(self, concept: int) -> int:
        """The index by which the page's script knows a concept that is held."""
        return int(np.searchsorted(self.ids, concept))


_NOTHING = Excerpt("null", None, 0, np.empty(0, np.int32), np.empty(0, np.int32), False)


def excerpt(lattice: Lattice, counts: list[ClassCount], max_bytes: int) -> Excerpt:
    room = MAX_CONCEPTS
    while room > 0:
        stops = [row for row in counts if 0 < row.classes <= room]
        if not stops:
            break
        found = _excerpt(lattice, stops, room)
        if len(found.json) <= max_bytes:
            return found
        room = int(min(room, found.concepts) * min(0.9, max_bytes / len(found.json)))
    return _NOTHING


def _excerpt(lattice: Lattice, stops: list[ClassCount], room: int) -> Excerpt:
    lowest = stops[0].delta
    bottom = lattice.shape.bottom
    heads = lattice.heads(lowest)
    classes = lattice.classes_at(lowest)
    ids = np.union1d(classes.head, classes.first[classes.head != bottom])
    ids = np.union1d(ids, _most_stable_members(lattice, heads, lowest, room - len(ids)))

    def rows_of(concepts: NDArray[np.int32]) -> NDArray[np.intp]:
        return np.where(concepts == NULL, NULL, np.searchsorted(ids, concepts))

    size = np.zeros(len(ids), np.int64)
    size[rows_of(classes.head)] = classes.size
    # The bottom's intent is all attributes, and there may be millions.
    intents = lattice.intents.take(np.where(ids == bottom, 0, ids))
    passkeys = lattice.passkey_ids(np.where(ids == bottom, 0, ids))
    used = np.unique(intents.values)
    names = [lattice.context.attributes[m] for m in used.tolist()]
    expected = lattice.chance.scores(intents, lattice.support[ids]).expected
    data: dict[str, Any] = {
        "objects": lattice.context.n_cases,
        "names": [legible(name, NAME_WIDTH) for name in names],
        "stops": [row.delta for row in stops],
        "last": stops[-1].up_to,
        "start": max(lowest, default_delta(lattice)),
        "concepts": len(lattice),
        "bottom": NULL if bottom is None else int(np.searchsorted(ids, bottom)),
        # One entry per concept, in the order of their ids, which is by level and passkey.
        "intent": _lists(intents, used),
        "passkey": _lists(passkeys, used),
        "support": lattice.support[ids].tolist(),
        "expected": list(map(by_chance, expected.tolist())),
        "delta": lattice.delta[ids].tolist(),
        "mergesInto": rows_of(np.where(size > 0, lattice.merges_into[ids], heads[ids])).tolist(),
        "size": size.tolist(),
    }
    return Excerpt(as_json(data), lowest, data["start"], ids, used, any(len(name) > NAME_WIDTH for name in names))


def _most_stable_members(lattice: Lattice, heads: NDArray[np.int32], lowest: int, room: int) -> NDArray[np.intp]:
    members = np.flatnonzero((lattice.delta < lowest) & (heads != NULL) & (heads != lattice.shape.bottom))
    if len(members) <= room:
        return members
    return members[np.argpartition(-lattice.delta[members], room)[:room]] if room > 0 else members[:0]


def _lists(lists: Ragged, used: NDArray[np.int32]) -> dict[str, list[int]]:
    """The script cuts the values into lists, since making that many lists here would take twice as long."""
    return {"values": np.searchsorted(used, lists.values).tolist(), "sizes": lists.sizes.tolist()}
