"""The rankings that compare patterns with chance, for both stores."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from deltagraph.lattice.notable import CANDIDATES, Implied, notable
from deltagraph.lattice.queries import by_threshold
from deltagraph.lattice.queries.checked import CheckedStore, Page
from deltagraph.lattice.queries.protocol import Record

NOTABLE_LEVEL = 2
"""The default lowest level of a notable pattern. From here up, what one attribute implies is no news."""
NONE_NOTABLE = (
    "No pattern is notable: none is further beyond chance than the best of so many patterns would be by luck. To rank "
    'the stable patterns all the same, use stable-patterns --by bits (in Python, by="bits").'
)
ONLY_ON_LEVEL_1 = (
    "No pattern is notable from level 2 up, beyond what single attributes imply. Those on level 1 are: to list them, "
    "use --min-level 1 (in Python, min_level=1). Or use stable-patterns --by bits."
)


def why_none(store: CheckedStore, selection: dict[str, Any]) -> str:
    """What to try when a selection has no notable pattern."""
    has_level_1 = selection["min_level"] == NOTABLE_LEVEL and any(_notable(store, selection | {"min_level": 1}))
    return ONLY_ON_LEVEL_1 if has_level_1 else NONE_NOTABLE


def by_bits(store: CheckedStore, selection: dict[str, Any], trivial: bool, page: Page) -> Sequence[Record]:
    """A page of the stable patterns by falling bits. Those with equal bits keep their order."""
    if store.backend.knows_keys_and_bits:
        return store.run(by_threshold.patterns_by_bits, **selection, trivial=trivial, **page.span)
    patterns = store.scored(store.all_patterns(trivial, **selection))
    return page.of_all(sorted(patterns, key=lambda record: -record["bits"]))


def notable_patterns(store: CheckedStore, selection: dict[str, Any], page: Page) -> Sequence[Record]:
    """A page of the notable patterns."""
    is_default = selection == store.selection(None, NOTABLE_LEVEL, None, 0, (), ())
    stored = store.backend.stored_notable(**page.span) if is_default else None
    return page.of_all(_notable(store, selection)) if stored is None else stored


def _notable(store: CheckedStore, selection: dict[str, Any]) -> Iterator[Record]:
    candidates = store.run(by_threshold.stable_patterns, **selection, trivial=False, offset=0, limit=CANDIDATES)
    if not candidates:
        return
    implied = _implied(store, selection["delta"]) if selection["min_level"] >= NOTABLE_LEVEL else {}
    supports = np.array([record["support"] for record in candidates])
    for position in notable(store.backend.context, store.backend.chance, store.intents(candidates), supports, implied):
        yield candidates[position]


def _implied(store: CheckedStore, delta: int) -> Implied:
    """The passkey of each class on level 1, with the rest of its head."""
    implied = {}
    for record in store.all_patterns(False, **store.selection(delta, 1, 1, 0, (), ())):
        (m,) = store.ids(record["passkey"])
        if len(record["intent"]) > 1:
            implied[m] = [other for other in store.ids(record["intent"]) if other != m]
    return implied
