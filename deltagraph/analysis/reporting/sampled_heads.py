"""The heads of a page, with their extents in a sample of the cases."""

import numpy as np

from deltagraph.analysis.reporting.excerpt import Excerpt
from deltagraph.discovery.study import Cases, Flags
from deltagraph.lattice import Lattice
from deltagraph.lattice.bitsets import as_bits

_SAMPLE = 20_000
"""The most cases in the sample."""


class SampledHeads:
    """A set of cases is an integer, with one bit for each entry of `sample`.

    Attributes:
        sample: The row of each case, ascending. A counted row can stand there several times.
        ids: The concepts that are heads at the page's lowest Δ, but for the bottom.
        columns: The cases of each attribute in those heads.
    """

    def __init__(self, lattice: Lattice, held: Excerpt, cases: Cases) -> None:
        self.lattice = lattice
        self.sample = cases.sample(_SAMPLE)
        is_head = (lattice.delta[held.ids] >= (held.lowest or 0)) & (held.ids != lattice.shape.bottom)
        self.ids = held.ids[is_head]
        self.intents = lattice.intents.take(self.ids)
        self.columns = {m: self._column(m) for m in np.unique(self.intents.values).tolist()}
        self._all = (1 << len(self.sample)) - 1
        self._values = self.intents.values.tolist()
        self._offsets = self.intents.offsets.tolist()

    def sampled(self, rows: Flags) -> int:
        return as_bits(rows[self.sample], len(self.sample))

    def extent(self, place: int) -> int:
        """The cases of the head at this place in `ids`."""
        extent = self._all
        for m in self._values[self._offsets[place] : self._offsets[place + 1]]:
            extent &= self.columns[m]
        return extent

    def _column(self, m: int) -> int:
        rows = np.zeros(self.lattice.context.n_objects, bool)
        rows[self.lattice.context.column(m)] = True
        return self.sampled(rows)
