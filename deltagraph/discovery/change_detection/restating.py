"""The columns that only restate another one or the target, and so cannot explain a change."""

from collections.abc import Collection

import numpy as np

from deltagraph.contingency import Floats
from deltagraph.discovery import settings
from deltagraph.discovery.facts.structure import Structure
from deltagraph.discovery.patterns.target import Outcome
from deltagraph.discovery.subgroups.leaks import without_leaks
from deltagraph.discovery.table.column import Column
from deltagraph.wording import with_verb

_RATIO_DECIMALS = 4
"""Two ratios are equal if their logarithms agree in this many decimals. That allows for amounts rounded to cents."""


def usable(
    columns: list[Column], structure: Structure, outcome: Outcome | None, keep: Collection[str]
) -> tuple[list[Column], list[str]]:
    """Those of `columns` that may be searched, and the sentences that name the leaks."""
    if outcome is None:
        return [column for column in columns if column.origin not in structure.repeated], []
    table = structure.table
    codes = [column for column in columns if column not in table.searched]
    sound, facts = without_leaks(structure, [outcome], set(keep) - {column.name for column in codes})
    notes = [fact.sentence for fact in facts]
    sound = [column for column in sound if column in columns]

    # The test for leaks does not see the columns of codes, which the reader left out.
    own = outcome.target.origin
    restating = {found.source.origin for found in structure.dependencies if found.dependent.origin == own}
    sound += [column for column in codes if column.name in keep or column.origin not in restating | structure.repeated]

    target = table.column(own)
    if target is None or not target.is_measured_number:
        return sound, notes
    sample = table.cases.sample(settings.SMALL_SAMPLE)
    numbers = [column for column in sound if column.is_measured_number and column.name not in keep]
    multiples = [one.name for one in numbers if _is_often_a_multiple(one.order()[sample], target.order()[sample])]
    if multiples:
        flag = table.values.reading.flag("keep", multiples[0]) if table.values else "--keep"
        restate = with_verb(multiples, "restates", "restate")
        notes.append(f"Left out: {restate} the target in many rows. To use one, pass {flag}.")
    return [column for column in sound if column.source not in multiples], notes


def _is_often_a_multiple(numbers: Floats, target: Floats) -> bool:
    """Whether many different numbers have one ratio to the target, as one salary has in two currencies."""
    is_positive = (numbers > 0) & (target > 0) & np.isfinite(numbers) & np.isfinite(target)
    own, of_target = np.log(np.unique(np.column_stack([numbers, target])[is_positive], axis=0)).T
    if len(own) < settings.QUANTITY_MIN_ROWS:
        return False
    _, places, counts = np.unique((own - of_target).round(_RATIO_DECIMALS), return_inverse=True, return_counts=True)
    # Numbers that hardly vary have one ratio by themselves.
    varies = np.std(of_target[places == counts.argmax()]) > 10 ** (-_RATIO_DECIMALS / 2)
    return bool(varies and counts.max() >= max(settings.ENOUGH_CASES, settings.CHANGE_MIN_RESTATED * len(own)))
