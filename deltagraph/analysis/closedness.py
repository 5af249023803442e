"""The chance that a pattern stays closed when each object is kept or dropped at random.

Kuznetsov's stability keeps each object with probability 1/2. The robustness of Tatti, Moerchen and Calders allows any
probability.

A closed set breaks exactly when, for one of its lower neighbours, all the objects that the neighbour lacks are dropped.
"""

import math
from collections.abc import Iterable

import numpy as np

from deltagraph.analysis.choices import Share, require_lattice, to_share
from deltagraph.analysis.wording import itemset
from deltagraph.context import Context
from deltagraph.lattice import Lattice
from deltagraph.lattice.bitsets import Bitsets
from deltagraph.lattice.rows import Row
from deltagraph.thresholds import whole_number

_NEGLIGIBLE = 1e-12
"""A risk below this share of the largest one is too small to sample."""
_CELLS_AT_ONCE = 1 << 22


class Robustness(Row):
    """The chance that `intent` stays closed: an `estimate`, and the guaranteed bounds `lower` and `upper`."""

    intent: list[str]
    keep: float
    lower: float
    upper: float
    estimate: float
    error: float
    """The standard error of `estimate`."""

    def in_figures(self) -> str:
        """The estimate and its bounds as percentages, with enough digits to tell a near certainty from 100%.

        Example:
            >>> dg.analysis.stability(toy, ["d", "e"]).in_figures()
            '62.65% ± 0.16% (bounds: 50.00% to 75.00%)'
        """
        if self.lower > 1 - 1e-8:
            return "at least 99.999999%"
        digits = max(2, math.ceil(-math.log10(max(1 - self.upper, 1e-8))))
        estimate, error, lower, upper = (
            f"{share:.{digits}%}" for share in (self.estimate, self.error, self.lower, self.upper)
        )
        return estimate if lower == upper else f"{estimate} ± {error} (bounds: {lower} to {upper})"

    def __str__(self) -> str:
        return (
            f"When each object is kept with a chance of {self.keep * 100:g}%, {itemset(self.intent)} stays closed "
            f"with a chance of {self.in_figures()}."
        )


def stability(lattice: Lattice, items: Iterable[str], *, samples: int = 10_000, seed: int = 0) -> Robustness:
    """Bound and estimate the share of all subsets of the objects in which a pattern's closure is still closed.

    This is `robustness` with ``keep=0.5``.

    Args:
        lattice: The lattice, from `dg.mine` or `dg.open`.
        items: The names of the pattern's attributes.
        samples: The number of random draws behind the estimate.
        seed: The seed of the random numbers. The same seed gives the same result.

    Example:
        >>> found = dg.analysis.stability(toy, ["d", "e"])
        >>> found.intent, found.lower, found.upper
        (['a', 'b', 'd', 'e'], 0.5, 0.75)
    """
    return robustness(lattice, items, keep=0.5, samples=samples, seed=seed)


def robustness(
    lattice: Lattice, items: Iterable[str], keep: Share = 0.9, *, samples: int = 10_000, seed: int = 0
) -> Robustness:
    """Bound and estimate the chance that a pattern's closure stays closed when objects are dropped at random.

    It uses the ordinary closure, so the answer does not depend on the `min_delta` or the cuts of the lattice.

    Args:
        lattice: The lattice, from `dg.mine` or `dg.open`.
        items: The names of the pattern's attributes.
        keep: The chance that each object is kept, such as 0.9 or "90%".
        samples: The number of random draws behind the estimate.
        seed: The seed of the random numbers. The same seed gives the same result.

    Example:
        >>> found = dg.analysis.robustness(toy, ["d", "e"], keep="90%")
        >>> round(found.estimate, 2)
        0.99
    """
    require_lattice(lattice)
    return robustness_in(lattice.context, lattice.itemset(items), keep, samples, seed)


def robustness_in(context: Context, items: list[str], keep: Share, samples: int = 10_000, seed: int = 0) -> Robustness:
    """`robustness`, which needs only the context."""
    keep = to_share(keep, "keep")
    samples = whole_number(samples, "samples", 2)
    rng = np.random.default_rng(whole_number(seed, "seed"))
    bitsets = Bitsets(context)
    intent = bitsets.closure(context.attribute_ids(items).tolist())
    if intent is None:
        intent = frozenset(range(context.n_attributes))
    losses = bitsets.cover_losses(intent)
    risks = np.array([(1 - keep) ** bitsets.cases(lost) for lost in losses])
    lower = max(0.0, 1 - risks.sum())
    upper = 1 - risks.max(initial=0)
    estimate = upper
    error = 0.0
    if lower < upper:
        likely = np.flatnonzero(risks >= _NEGLIGIBLE * risks.max())
        risk, error = _risk_of_any(bitsets, [losses[i] for i in likely], 1 - keep, samples, rng)
        estimate = min(upper, max(lower, 1 - risk))
    names = [context.attributes[m] for m in sorted(intent)]
    return Robustness(intent=names, keep=keep, lower=lower, upper=upper, estimate=estimate, error=error)


def _risk_of_any(
    bitsets: Bitsets, losses: list[int], drop: float, samples: int, rng: np.random.Generator
) -> tuple[float, float]:
    """The chance that one of the sets of objects is dropped whole, and its standard error (Karp and Luby, 1983).

    Plain sampling would never see a rare break. So each draw picks one set, in proportion to its chance of being
    dropped, and drops it. The draw is weighted by 1 / (the number of sets that it drops), so none counts twice.
    """
    members = [bitsets.objects(lost) for lost in losses]
    involved = np.unique(np.concatenate(members))
    belongs = np.zeros((len(losses), len(involved)), np.float32)
    for i, objects in enumerate(members):
        belongs[i, np.searchsorted(involved, objects)] = 1
    risks = drop ** np.array([bitsets.cases(lost) for lost in losses], np.float64)
    counts = bitsets.context.counts
    # A counted row is gone only if all its cases are dropped.
    gone = drop if counts is None else drop ** counts[involved]
    forced = rng.choice(len(losses), samples, p=risks / risks.sum())
    batch = max(1, _CELLS_AT_ONCE // max(belongs.shape))
    weights = []
    for chosen in np.split(forced, range(batch, samples, batch)):
        kept = (rng.random((len(chosen), len(involved)), np.float32) >= gone) * (1 - belongs[chosen])
        weights.append(risks.sum() / (kept @ belongs.T == 0).sum(axis=1))
    draws = np.concatenate(weights)
    return float(draws.mean()), float(draws.std(ddof=1) / np.sqrt(samples))
