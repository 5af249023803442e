"""Suspects: the cells that are probably wrong. docs/suspects.md describes the method.

- `fields`: the columns by their written values. `groups` counts one of them within the groups of a premise
- `premises` finds what predicts each column, and `gains` measures how well
- `rules` accuses cells, with chances from `strays` and `spelling`
- `blame` chooses among the accused cells of a row, and `habits` excuses exceptions that have a rule of their own
- `formulas` and `constants` accuse the cells that break those facts
- `search` gathers all of these `leads`, and `listed` holds the result
"""

from deltagraph.discovery.suspecting.listed import Suspect, Suspects
from deltagraph.discovery.suspecting.search import suspects, suspects_in

__all__ = ["Suspect", "Suspects", "suspects", "suspects_in"]
