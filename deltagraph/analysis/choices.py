"""The options that several analyses share, checked once."""

from collections.abc import Iterable, Sequence

from deltagraph.errors import DeltaGraphError
from deltagraph.lattice import Lattice
from deltagraph.lattice.summary import suggested_delta
from deltagraph.thresholds import Threshold

Share = float | str


def require_lattice(lattice: object) -> None:
    if not isinstance(lattice, Lattice):
        raise DeltaGraphError(
            f"An analysis needs a Lattice, not a {type(lattice).__name__}. Get one from dg.mine or dg.open."
        )


def to_share(value: Share, name: str) -> float:
    """0.1 or ``"10%"``, as a number strictly between 0 and 1."""
    text = str(value).strip()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = 0
    if not 0 < share < 1:
        raise DeltaGraphError(f'{name} is {value!r}. Give a share above 0 and below 1, such as 0.1 or "10%".')
    return share


def exact_deltas(lattice: Lattice, deltas: Threshold | Sequence[Threshold] | None) -> list[int]:
    """One threshold or several as ascending counts, refused where a cut leaves the classes undetermined."""
    given = list(deltas) if isinstance(deltas, Iterable) and not isinstance(deltas, str) else [deltas]
    if not given:
        raise DeltaGraphError("The list of thresholds is empty. Give at least one Δ.")
    counts = sorted({lattice.threshold(delta) for delta in given})
    known = lattice.shape.exact_up_to
    if known is not None and counts[-1] > known:
        raise DeltaGraphError(
            f"This lattice was cut at level {lattice.options.max_level}, so its classes are known only up to "
            f"Δ = {known}. Ask for that or less, or build it again with --min-delta {counts[-1]}."
        )
    return counts


def default_delta(lattice: Lattice) -> int:
    """The suggested Δ, or the highest at which a lattice cut by level still knows its classes."""
    suggested = suggested_delta(lattice)
    return min(suggested, lattice.shape.exact_up_to or suggested)
