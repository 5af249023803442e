"""Two bar charts: a target's rates, and the classes against those of shuffled data."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.analysis.baselines import Baseline
from deltagraph.analysis.reporting.finding_list import Entry, target_name
from deltagraph.analysis.reporting.markup import bar, hint, panel, text
from deltagraph.analysis.reporting.study import Study
from deltagraph.analysis.wording import counted, percent
from deltagraph.discovery.study import TargetFinding
from deltagraph.lattice import Lattice
from deltagraph.wording import number

_MOST_LEVELS = 12
"""The most levels in the chart of the baseline."""


class _Rate(NamedTuple):
    mark: str
    label: str
    rows: int
    rate: float
    overall: float


def rate_chart(study: Study, entries: Sequence[Entry]) -> str:
    """A bar for each finding, from the overall rate to its own."""
    rates = _rates(study, entries)
    if not rates:
        return ""
    numeric = study.found.recipe.targets[0].kind == "number"
    ends = [value for one in rates for value in (one.rate, one.overall)]
    # A rare target would have no visible bars on a scale up to 100%.
    low, high = (min(ends), max(ends)) if numeric else (0, 1 if max(ends) > 0.5 else max(ends))
    spell = number if numeric else percent
    span = high - low or 1
    lines = []
    for mark, label, rows, rate, overall in rates:
        drawn = bar(
            abs(rate - overall) / span, "above" if rate > overall else "below", (min(rate, overall) - low) / span
        )
        linked = f' data-finding="{mark}"' if mark else ""
        lines.append(
            f'<li{linked}><span class="what">{f"<b>{mark}</b> " * bool(mark)}{text(label, 160)} '
            f'<span class="hint">({counted(rows, study.noun)})</span></span><span class="track">{drawn}'
            f'<i class="overall" style="left:{(overall - low) / span:.1%}"></i></span><b>{spell(rate)}</b></li>'
        )
    what = "average" if numeric else "rate"
    overall_text = f", {spell(rates[0].overall)}" if len(study.outcomes) == 1 else " of its value"
    return panel(
        "rates",
        f"The {what} of {text(target_name(study), 80)}",
        hint(f"Each bar starts at the line, which is the overall {what}{overall_text}."),
        f"<ul>{''.join(lines)}</ul>",
    )


def _rates(study: Study, entries: Sequence[Entry]) -> list[_Rate]:
    several = len(study.outcomes) > 1
    rates = [
        _Rate(
            mark, f"{row.target} with " * several + " & ".join(row.attributes), row.support, row.rate, row.overall_rate
        )
        for mark, row, _ in entries
        if isinstance(row, TargetFinding)
    ]
    if rates and not several:
        (outcome,) = study.outcomes.values()
        cases = study.table.cases
        rest = ~np.isnan(outcome.values)
        rest[np.concatenate([entry.evidence.objects for entry in entries])] = False
        if rest.any():
            rate = cases.mean(outcome.values, rest)
            rates.append(_Rate("", "none of these", cases.count(rest), rate, rates[0].overall))
    return rates


def baseline_chart(compared: Baseline) -> str:
    """Two bars for each level: its classes in the data, and in the shuffled copies."""
    levels = [row for row in compared if row.classes or row.shuffled]
    if not levels:
        return ""
    longest = max(max(row.classes, row.shuffled) for row in levels) / 0.8
    lines = "".join(
        f'<li><span>level {row.level}</span><span class="pair-of-bars">'
        f'<span title="the data">{bar(row.classes / longest, "seen")}<b>{row.classes:,}</b></span>'
        f'<span title="shuffled: {row.shuffled_min:,} to {row.shuffled_max:,}">'
        f"{bar(row.shuffled / longest, 'chance')}{row.shuffled:,}</span></span></li>"
        for row in levels[:_MOST_LEVELS]
    )
    fewest, most = (f"{extreme(map(_patterns, compared.copies)):,}" for extreme in (min, max))
    higher = f" The levels above {_MOST_LEVELS} are not drawn." * (len(levels) > _MOST_LEVELS)
    return panel(
        "baseline",
        "The data beside shuffled data",
        f"<p>At Δ = {compared.delta:,} the data has <b>{counted(_patterns(compared.data), 'stable pattern')}</b>. "
        f"Shuffled copies, in which only chance ties anything, have "
        f"<b>{fewest if fewest == most else f'{fewest}&nbsp;to&nbsp;{most}'}</b>.</p>",
        f'<ul class="levels">{lines}</ul>',
        '<p class="keys"><span class="key seen">the data</span>'
        '<span class="key chance">shuffled, the median</span></p>',
        hint(
            f"{compared.description} Chance alone gives stable patterns on high levels. A clear difference is a sign "
            f"of structure, often as fewer patterns and lower levels. Similar bars do not rule structure out.{higher}"
        ),
    )


def _patterns(lattice: Lattice) -> int:
    """The classes that the bars count: all but the top and the bottom."""
    return sum(lattice.shape.concepts_by_level[1:]) - bool(lattice.shape.bottom)
