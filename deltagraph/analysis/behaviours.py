"""The paper's four types of data set. The paper assigns them by eye, and this module by a fixed rule."""

from itertools import combinations

from deltagraph.analysis.choices import require_lattice
from deltagraph.analysis.levels import profile
from deltagraph.analysis.wording import percent
from deltagraph.errors import DeltaGraphError
from deltagraph.lattice import Lattice
from deltagraph.lattice.rows import Row

TYPICAL = "typical"
DETERMINISTIC = "deterministic"
SLOW_DECAY = "intermediate, slow decay"
RISING = "intermediate, rising"

_LEAST_LEVELS = 3
"""A trend needs at least this many levels."""
_LEAST_CONCEPTS = 10
"""A level with fewer concepts has too noisy a share to count for a rise."""
_CLIFF = 3 / 4
"""The data is deterministic if the share of stable passkeys falls by this much on the last level."""
_HIGH = 2 / 3
"""The decay is slow if the share is still this high on the middle level."""
_CLIMB = 1 / 10
"""The share is rising if it is this much higher on some level than on a lower one."""


class Behaviour(Row):
    """The type of a data set, and the numbers that decided it."""

    name: str
    reason: str
    shares: list[float]
    """For each level from 1, the share of its concepts with Δ_pk > 1."""
    drop: float
    """How much the share falls from the second-highest level to the highest."""
    middle: float
    """The share on the middle level, or the lower of the two middle ones."""
    rise: float
    """The largest gain from a level to any higher one, among levels with at least ten concepts."""

    def __str__(self) -> str:
        return (
            f"{self.name}: {self.reason}.\n"
            f"Share of concepts with Δ_pk > 1, from level 1: {' '.join(f'{share:.2f}' for share in self.shares)}\n"
            f"Last drop {self.drop:.2f} (deterministic from {_CLIFF:.2f}), middle level {self.middle:.2f} "
            f"(slow decay from {_HIGH:.2f}), largest rise {self.rise:.2f} (rising from {_CLIMB:.2f})."
        )


def behaviour(lattice: Lattice) -> Behaviour:
    """Classify the data as one of the paper's four types, by how its share of stable passkeys changes with the level.

    The first rule that fits decides: deterministic if `drop` ≥ 3/4, slow decay if `middle` ≥ 2/3, rising if
    `rise` ≥ 1/10, and otherwise typical. `Behaviour` defines the three numbers.

    Args:
        lattice: A lattice with at least three levels, mined without `min_delta`, `min_support` or `max_level`.

    Example:
        >>> dg.analysis.behaviour(dg.mine("examples/tic_tac_toe.csv")).name
        'intermediate, slow decay'
    """
    require_lattice(lattice)
    if lattice.options != type(lattice.options)():
        raise DeltaGraphError(
            "A behaviour compares the stable concepts with all concepts. Build the lattice without --min-delta, "
            "--min-support and --max-level."
        )
    rows = profile(lattice)
    shares = [row.stable_share or 0.0 for row in rows]
    if len(shares) < _LEAST_LEVELS:
        raise DeltaGraphError(
            f"A behaviour is a trend over at least {_LEAST_LEVELS} levels, and this lattice has {len(shares)}. "
            "Look at its profile instead."
        )
    drop = shares[-2] - shares[-1]
    sizeable = [share for share, row in zip(shares, rows, strict=True) if row.concepts >= _LEAST_CONCEPTS]
    rise = max([0, *(upper - lower for lower, upper in combinations(sizeable, 2))])
    halfway = (len(shares) + 1) // 2
    middle = shares[halfway - 1]
    if drop >= _CLIFF:
        name = DETERMINISTIC
        reason = f"falls at once from {percent(shares[-2])} to {percent(shares[-1])} on the last level"
    elif middle >= _HIGH:
        name = SLOW_DECAY
        reason = f"is still {percent(middle)} halfway up, on level {halfway}"
    elif rise >= _CLIMB:
        name = RISING
        reason = f"climbs again by {rise * 100:.0f} points on the way up"
    else:
        name = TYPICAL
        reason = f"decays with the level, and is {percent(middle)} halfway up, on level {halfway}"
    reason = f"the share of stable passkeys {reason}"
    return Behaviour(name=name, reason=reason, shares=shares, drop=drop, middle=middle, rise=rise)
