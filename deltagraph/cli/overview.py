"""The figures of a lattice, as ``build`` and ``info`` print them."""

from deltagraph.cli import terminal
from deltagraph.lattice import Lattice
from deltagraph.lattice.summary import one_line

_BAR = 30


def show_levels(lattice: Lattice) -> None:
    counts = lattice.shape.concepts_by_level
    terminal.say(f"{one_line(lattice)}.")
    if lattice.n_nonempty < len(lattice):
        terminal.say(f"{lattice.n_nonempty:,} of the concepts have an object.")
    terminal.say()
    terminal.table(
        ["level", "concepts", ""],
        [(level, count, "█" * round(_BAR * count / max(counts))) for level, count in enumerate(counts)],
    )
