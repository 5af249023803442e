"""A lattice at a glance: its figures, and thresholds chosen from the data."""

from collections.abc import Callable
from html import escape
from typing import Any

import numpy as np

from deltagraph.arrays import tallied
from deltagraph.context.names import counted
from deltagraph.lattice.results import Pattern
from deltagraph.lattice.rows import Rows
from deltagraph.lattice.structure import MiningOptions, Structure

_DEFAULT_THRESHOLDS = 4
"""The most thresholds that `default_deltas` gives."""
_MOST_DEFAULT_CLASSES = 100_000
"""The most classes at the lowest of those thresholds."""
_CLASSES_TO_READ = 1000
"""The most patterns at `suggested_delta`."""


def figures(lattice: Structure) -> dict[str, Any]:
    """What is known without reading a column."""
    return {
        "objects": lattice.context.n_cases,
        "attributes": lattice.context.n_attributes,
        "concepts": len(lattice),
        "nonempty_concepts": lattice.n_nonempty,
        "covers": lattice.n_covers,
        "concepts_by_level": list(lattice.shape.concepts_by_level),
        "closure_index": len(lattice.shape.concepts_by_level) - 1,
        **lattice.options._asdict(),
        "exact_up_to": lattice.shape.exact_up_to,
        "fingerprint": lattice.fingerprint,
    }


def one_line(lattice: Structure) -> str:
    """The sizes of the lattice and of its context, and the mining options that are not the defaults."""
    context = lattice.context
    text = f"{counted(len(lattice), 'concept')} and {counted(lattice.n_covers, 'cover')}"
    text += f", from {counted(context.n_cases, 'object')} and {counted(context.n_attributes, 'attribute')}"
    if context.counts is not None:
        text += f" in {counted(context.n_objects, 'counted row')}"
    defaults = MiningOptions()._asdict()
    options = [f"{name}={value}" for name, value in lattice.options._asdict().items() if value != defaults[name]]
    return f"{text} ({', '.join(options)})" if options else text


def suggested_delta(lattice: Structure) -> int:
    """The lowest Δ from 2 up that leaves at most a thousand patterns, or the highest that leaves any."""
    patterns = _PatternsByDelta(lattice)
    lowest, highest = _range(lattice, patterns)
    few = max(lowest, patterns.last_with_more_than(_CLASSES_TO_READ) + 1)
    return max(lattice.options.min_delta, min(few, highest))


def default_deltas(lattice: Structure) -> list[int]:
    """A few thresholds in geometric steps, from 2 up to the last before the lattice collapses.

    They start higher where Δ = 2 has over 100,000 classes, which no one browses.
    """
    patterns = _PatternsByDelta(lattice)
    lowest, highest = _range(lattice, patterns)
    if highest < lowest:
        return []
    lowest = min(highest, max(lowest, patterns.last_with_more_than(_MOST_DEFAULT_CLASSES) + 1))
    # The last thresholds have a class or two, so the steps stop short of them.
    steps = np.geomspace(lowest, highest + 1, _DEFAULT_THRESHOLDS, endpoint=False)
    return sorted({min(highest, round(step)) for step in steps.tolist()})


def as_html(lattice: Structure, notable: Rows[Pattern], by_bits: Callable[[], Rows[Pattern]]) -> str:
    """The lattice in a notebook: its levels, and its `notable` patterns or else the first ones `by_bits`."""
    title = "The notable patterns:" if notable else "No pattern is notable. These may be chance:"
    counts = lattice.shape.concepts_by_level
    bars = "".join(
        f"<tr><td>{level}</td><td>{count:,}</td><td style='width:12em'>"
        f"<div style='background:#0072b2;height:.8em;width:{count / max(counts):.1%}'></div></td></tr>"
        for level, count in enumerate(counts)
    )
    return (
        f"<div><p><b>Lattice</b>: {escape(one_line(lattice))}</p>"
        f"<table><tr><th>level</th><th>concepts</th><th></th></tr>{bars}</table>"
        f"<p>{title}</p>{(notable or by_bits())._repr_html_()}</div>"
    )


class _PatternsByDelta:
    """At each threshold, the number of classes other than the bottom's."""

    def __init__(self, lattice: Structure) -> None:
        self._deltas, counts = tallied(lattice.delta)
        if lattice.shape.bottom is not None:
            # The bottom is no pattern. It has the highest Δ, so it is in the last count.
            counts[-1] -= 1
        self._patterns = np.cumsum(counts[::-1])[::-1]

    def last_with_more_than(self, patterns: int) -> int:
        """The highest threshold that leaves more than so many patterns, or -1."""
        return int(self._deltas[self._patterns > patterns].max(initial=-1))


def _range(lattice: Structure, patterns: _PatternsByDelta) -> tuple[int, int]:
    """The lowest and the highest threshold worth a look. There is none if the highest is below the lowest."""
    lowest = max(2, lattice.options.min_delta)
    highest = patterns.last_with_more_than(0)
    if lattice.shape.exact_up_to is not None:
        highest = min(highest, lattice.shape.exact_up_to)
    return lowest, highest
