"""The buffers that carry chunks through a search, within a share of its memory budget."""

from deltagraph.engine.chunk import Expansion
from deltagraph.engine.expander import Data, buffers_for, bytes_per_intent

_USUAL_BYTES = 6 << 20
_FEWEST_INTENTS = 64


class Buffers:
    """A pool of equal buffers. It is not thread-safe.

    A buffer must hold the candidates and links of any one concept, which in a wide table is a lot. The larger the
    buffers have to be, the fewer there are.
    """

    def __init__(self, data: Data, memory: int, threads: int) -> None:
        self._data = data
        self._allowance = memory // 8
        self._wanted = 2 * threads + 1
        affordable = self._allowance // bytes_per_intent(data)
        usual = min(_USUAL_BYTES // bytes_per_intent(data), affordable // self._wanted)
        self.intents = max(_FEWEST_INTENTS, usual, min(data.n_attributes + 2, affordable))
        """The candidates, the links and the concepts that a buffer can hold."""
        self.in_use = 0
        self._spare: list[Expansion] = []

    @property
    def most(self) -> int:
        return max(1, min(self._wanted, self._allowance // (self.intents * bytes_per_intent(self._data))))

    @property
    def bytes(self) -> int:
        return max(self.most, self.in_use) * self.intents * bytes_per_intent(self._data)

    def take(self) -> Expansion:
        self.in_use += 1
        return self._spare.pop() if self._spare else buffers_for(self._data, self.intents, self.intents)

    def give_back(self, buffer: Expansion) -> None:
        self.in_use -= 1
        if len(buffer.delta) == self.intents and self.in_use + len(self._spare) < self.most:
            self._spare.append(buffer)

    def outgrow(self, buffer: Expansion) -> None:
        """Take back a buffer that was too small for a single concept. The next ones will be larger."""
        if len(buffer.delta) == self.intents:
            self.intents *= 2
            if self._data.width:
                self.intents = min(self.intents, self._data.n_attributes + 2)
            self._spare.clear()
        self.give_back(buffer)
