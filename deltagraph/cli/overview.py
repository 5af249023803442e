"""The figures of a lattice, as ``info`` prints them."""

from deltagraph.cli import terminal
from deltagraph.lattice import Lattice
from deltagraph.lattice.summary import one_line

_LONGEST_BAR = 30
_BESIDE_THE_BAR = 22
"""The characters that the level, the count and the gaps take in a line."""


def show_levels(lattice: Lattice) -> None:
    counts = lattice.shape.concepts_by_level
    width = terminal.width()
    bar = max(1, min(_LONGEST_BAR, width - _BESIDE_THE_BAR)) if width else _LONGEST_BAR
    terminal.paragraph(f"{one_line(lattice)}.")
    if lattice.n_nonempty < len(lattice):
        terminal.paragraph(f"{lattice.n_nonempty:,} of the concepts have an object.")
    terminal.say()
    terminal.table(
        ["level", "concepts", ""],
        [(level, count, "█" * round(bar * count / max(counts))) for level, count in enumerate(counts)],
    )
