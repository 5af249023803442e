"""A pattern that has passed its test, before it is put into words."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from deltagraph.discovery.catalogue import Catalogue, Ids
from deltagraph.discovery.chance import Correction, signed_gain, two_by_two
from deltagraph.discovery.columns.cases import Floats
from deltagraph.discovery.pattern_rows import Tested
from deltagraph.lattice.bitsets import overlaps

Kind = Literal["group", "interaction", "exclusion"]


class Story(NamedTuple):
    """The conditions of a finding, with its test.

    Attributes:
        ids: Its conditions. The first two of a group are those that it grew from.
        tested: Its figures.
        log_p: The natural logarithm of the corrected p-value.
        pivot: For a group, the condition that the test sets against the rest.
        form: "cell": its values go together. "trend": the other columns rise or fall with the first. "contrast": the
            others are ordered, and differ by the value of the first. The conditions are then the clearest cell.
    """

    kind: Kind
    ids: tuple[int, ...]
    tested: Tested
    log_p: float
    pivot: int | None = None
    form: Literal["cell", "trend", "contrast"] = "cell"


def as_group(catalogue: Catalogue, ids: Sequence[int], correction: Correction) -> Story | None:
    """The story of conditions of which each is tied to the rest, or None if one is not."""
    splits = catalogue.pattern(ids).as_group()
    weakest = max(split.log_p for split in splits)
    if weakest > correction.log_level(len(ids)):
        return None
    # Rank a group by its first pair, so that a weak later member cannot lower its rank. The choice among its members
    # costs a factor of its size. The pivot is the weaker of the pair.
    place = 1 if splits[1].log_p > splits[0].log_p else 0
    log_p = min(splits[place].log_p + math.log(len(ids)), weakest) + correction.log_factor(len(ids))
    return Story("group", tuple(ids), splits[place], log_p, ids[place])


def cells_of(catalogue: Catalogue, a: int, b: int) -> tuple[Ids, Ids, Floats]:
    """The conditions on two columns, and for each pair of them the evidence that they go together."""
    these = catalogue.on([a])
    those = catalogue.on([b])
    known = catalogue.known([a, b])
    counts = overlaps(
        np.vstack([catalogue.bits(these.tolist()) & known, known]),
        np.vstack([catalogue.bits(those.tolist()), known]),
        catalogue.cases.weights,
    )
    # The last line and the last column count all known rows.
    tables = two_by_two(both=counts[:-1, :-1], first=counts[:-1, -1:], second=counts[-1:, :-1], total=counts[-1, -1])
    return these, those, signed_gain(tables)
