"""The level profile, the classes against Δ, the shuffled baseline and the sampling experiment, as plots."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from deltagraph.analysis.baselines import Baseline, baseline_for, paired_profiles
from deltagraph.analysis.choices import default_delta
from deltagraph.analysis.levels import MEASURES, UNKNOWN, ClassCount, LevelProfile, bin_names, class_counts, profile
from deltagraph.analysis.sampling import Survival
from deltagraph.analysis.wording import legible, percent
from deltagraph.errors import DeltaGraphError, unknown_name
from deltagraph.lattice import Lattice
from deltagraph.thresholds import Threshold

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from deltagraph.analysis.pictures.picture import Picture

_BLUE = "#0072b2"
_ORANGE = "#b34700"
_NOISE = "#dcdfe3"
_CHANCE = "#8a939e"
_BAR = 0.27
"""The height of one level's bar, in inches."""


def plot_profile(
    source: Lattice | Mapping[str, Lattice | list[LevelProfile]],
    by: str = "delta_passkey",
    bins: Sequence[Threshold] | None = None,
    *,
    baseline: Baseline | bool = False,
) -> "Picture":
    """Plot the level profile, as in the paper's figure: one bar for each level, split by bins of a measure.

    Args:
        source: A lattice, or a mapping from titles to lattices for a grid of plots. A value can also be the rows of
            `profile`, so that the lattices need not be in memory together.
        by: The measure: "delta_passkey", "delta" or "support".
        bins: The values at which bins start, as counts or shares. By default 1, 2, 3, 5, 10, 20 ... times `min_delta`.
        baseline: True, or the result of `baseline`, to draw the profile of shuffled copies beside each lattice's. Both
            then show only the patterns from the baseline's Δ up.

    Example:
        >>> picture = dg.analysis.plot_profile({"toy": toy})
        >>> dg.analysis.save_picture(picture, "profile.png")
    """
    from matplotlib.patches import Patch

    from deltagraph.analysis.pictures.picture import picture

    if by not in MEASURES:
        raise unknown_name("measure", by, MEASURES)
    sources = source if isinstance(source, Mapping) else {"How stable the patterns of each level are": source}
    if not sources:
        raise DeltaGraphError("There is nothing to plot. Give at least one lattice.")
    if baseline is not False:
        named = source if isinstance(source, Mapping) else {"The data": source}
        pairs = [paired_profiles(name, baseline_for(one, baseline), by, bins) for name, one in named.items()]
        sources = {title: rows for pair in pairs for title, rows in pair.items()}
    tables = [one if isinstance(one, list) else profile(one, by, bins) for one in sources.values()]
    styles = _bin_styles(tables)
    # Up to four panels stand in a row, but exactly four make a square.
    columns = 2 if len(tables) == 4 else min(len(tables), 4)
    depths = [max(3, *map(len, tables[start : start + columns])) for start in range(0, len(tables), columns)]
    width = 7.5 if columns == 1 else 4.4 * columns
    with picture(width, sum(_BAR * depth + 0.9 for depth in depths) + 0.8) as figure:
        grid = figure.add_gridspec(len(depths), columns, height_ratios=depths, wspace=0.06, hspace=0.05)
        for i, (title, rows) in enumerate(zip(sources, tables, strict=True)):
            axes = figure.add_subplot(grid[divmod(i, columns)])
            axes.set_title(legible(str(title)))
            _profile_bars(axes, rows, styles, depths[i // columns])
            if i % columns == 0:
                axes.set_ylabel("level (its share of all concepts)" if depths[i // columns] > 7 else "level (share)")
            if i + columns >= len(tables):
                axes.set_xlabel("concepts of the level")
        if styles:
            figure.legend(
                handles=[Patch(label=name, **style) for name, style in styles.items()],
                title=f"{MEASURES[by]}, in objects: darker is {'more frequent' if by == 'support' else 'more stable'}",
                loc="outside lower center",
                ncols=min(len(styles), 11),
                fontsize=9,
                handlelength=1.2,
                handletextpad=0.35,
                columnspacing=0.8,
            )
    return figure


def _bin_styles(tables: Sequence[Sequence[LevelProfile]]) -> dict[str, dict[str, Any]]:
    names = bin_names(tables)
    ordered = [name for name in names if name != UNKNOWN]
    colours = [_NOISE, *_shades(len(ordered) - 1)]
    styles: dict[str, dict[str, Any]] = {name: {"facecolor": c} for name, c in zip(ordered, colours, strict=False)}
    if UNKNOWN in names:
        styles[UNKNOWN] = {"facecolor": "white", "hatch": "////", "edgecolor": "#8a939e", "linewidth": 0}
    return styles


def _shades(n: int) -> list[Any]:
    """`n` colours from light to dark, so that a reader without colour vision can see their order."""
    from matplotlib import colormaps

    return [tuple(colour) for colour in colormaps["viridis"](np.linspace(0.88, 0.3 if n < 4 else 0, max(n, 0)))]


def _profile_bars(axes: "Axes", rows: Sequence[LevelProfile], styles: dict[str, dict[str, Any]], depth: int) -> None:
    levels = [row.level for row in rows]
    left = np.zeros(len(rows))
    for name, style in styles.items():
        shares = np.array([row.bins.get(name, 0) / row.concepts for row in rows])
        axes.barh(levels, shares, 0.8, left, **{"edgecolor": "white", "linewidth": 0.4, **style})
        left = left + shares
    if not rows:
        axes.text(0.5, depth / 2, "No concept lies between the top and the bottom.", ha="center")
    axes.set_yticks(levels, [f"{row.level} ({percent(row.share)})" for row in rows])
    axes.set_xticks(np.linspace(0, 1, 5), [percent(share) for share in np.linspace(0, 1, 5)])
    axes.set(xlim=(0, 1), ylim=(0.5, depth + 0.5))
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def plot_baseline(rows: Baseline) -> "Picture":
    """Plot the classes of each level in the data, beside the median and the range of its shuffled copies.

    Args:
        rows: The result of `baseline`.

    Example:
        >>> dg.analysis.save_picture(dg.analysis.plot_baseline(dg.analysis.baseline(toy)), "baseline.svg")
    """
    from deltagraph.analysis.pictures.picture import picture

    if not isinstance(rows, Baseline):
        raise DeltaGraphError(f"This plot needs the result of dg.analysis.baseline, not a {type(rows).__name__}.")
    levels, own, middle, lowest, highest = (
        np.array([getattr(row, name) for row in rows], float)
        for name in ("level", "classes", "shuffled", "shuffled_min", "shuffled_max")
    )
    top = max([2, *own, *highest])
    with picture(7.5, 3.8) as figure:
        axes = figure.subplots()
        # The scale is logarithmic from 1 up and linear below, so that a level without classes shows as 0.
        axes.set_yscale("symlog", linthresh=1, linscale=0.4)
        axes.fill_between(levels, lowest, highest, color=_NOISE, linewidth=0)
        axes.plot(levels, own, "o-", color=_BLUE, linewidth=2, label="the data", clip_on=False, zorder=3)
        axes.plot(levels, middle, "s--", color=_CHANCE, label="shuffled: median and range", clip_on=False)
        axes.set(title=f"Classes at Δ = {rows.delta:,}, beside chance", xlabel="level", ylabel="classes")
        axes.set(xticks=levels, xlim=(0.5, max([1, *levels]) + 0.5), ylim=(0, 1.6 * top))
        _plain_ticks(axes.yaxis, 1, 1.6 * top, also=[0])
        axes.grid(axis="y")
        if not rows:
            axes.text(1, 1, "No pattern is stable at this Δ.", ha="center")
        figure.legend(loc="outside lower center", ncols=2)
    return figure


def plot_class_counts(
    lattice: Lattice, rows: Sequence[ClassCount] | None = None, *, baseline: Baseline | bool = False
) -> "Picture":
    """Plot the number of classes, and the levels that have classes, against Δ.

    Args:
        lattice: The lattice, from `dg.mine` or `dg.open`.
        rows: The result of `class_counts(lattice)`, if you have it already. Otherwise it is computed.
        baseline: True, or the result of `baseline`, to draw the shuffled copies too, from the baseline's Δ up.

    Example:
        >>> dg.analysis.save_picture(dg.analysis.plot_class_counts(toy), "classes.svg")
    """
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap, LogNorm
    from matplotlib.ticker import MaxNLocator

    from deltagraph.analysis.pictures.picture import INK, picture

    rows = rows or class_counts(lattice)
    marked = default_delta(lattice)
    copies = [] if baseline is False else [class_counts(copy) for copy in baseline_for(lattice, baseline).copies]
    end = _end(rows)
    right = max([end, *map(_end, copies)])
    edges = [*(row.delta for row in rows), end]
    by_level = np.zeros((len(rows[0].by_level), len(rows)))
    for i, row in enumerate(rows):
        by_level[: len(row.by_level), i] = row.by_level
    totals = by_level.sum(axis=0)
    most = max([totals[0], *(copy[0].classes for copy in copies)])
    with picture(7.5, 5.6) as figure:
        counts, levels = figure.subplots(2, sharex=True)
        counts.stairs(
            np.maximum(totals, 0.1), edges, baseline=None, color=_BLUE, linewidth=2, label="the data", zorder=3
        )
        for i, copy in enumerate(copies):
            steps = [*(row.delta for row in copy), _end(copy)]
            line = {"baseline": None, "color": _CHANCE, "linewidth": 1}
            counts.stairs(
                [max(row.classes, 0.1) for row in copy], steps, label=None if i else "shuffled copies", **line
            )
            highest = [(row.highest_level or 0) + 0.5 for row in copy]
            levels.stairs(highest, steps, label=None if i else "shuffled: top level", zorder=3, **line | {"color": INK})
        for axes in (counts, levels) if copies else ():
            axes.legend(loc="upper right", fontsize=9, borderaxespad=1.6 if axes is counts else 0.2)
        counts.set(title="As Δ grows, classes merge", ylabel="classes", xscale="log", yscale="log")
        counts.set(xlim=(edges[0], max(right, marked + 1)), ylim=(0.8, max(3, most * 2)))
        counts.grid(axis="y")
        _plain_ticks(counts.xaxis, edges[0], right)
        _plain_ticks(counts.yaxis, 1, most * 2)
        blues = ListedColormap(colormaps["Blues"](np.linspace(0.2, 1, 256)))
        scale = LogNorm(1, max(2, by_level.max()))
        mesh = levels.pcolormesh(edges, np.arange(len(by_level) + 1) - 0.5, by_level, cmap=blues, norm=scale)
        mesh.set_rasterized(True)  # Thousands of cells would swell an SVG.
        _plain_ticks(figure.colorbar(mesh, ax=levels, label="classes on the level").ax.yaxis, 1, max(2, by_level.max()))
        levels.set(title="The levels that still have classes", ylabel="level", xlabel="Δ, in objects")
        levels.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        for axes in (counts, levels):
            axes.axvline(marked, color=_ORANGE, linestyle="--", linewidth=1.2)
        label = f" suggested Δ = {marked:,} "
        side = "left" if marked**1.5 <= right * edges[0] ** 0.5 else "right"
        counts.text(marked, 0.99, label, color=_ORANGE, ha=side, va="top", transform=counts.get_xaxis_transform())
    return figure


def _end(rows: Sequence[ClassCount]) -> int:
    """The Δ at which a line of class counts ends: soon after only one class is left."""
    return rows[-1].up_to + 1 if rows[-1].classes > 1 else math.ceil(rows[-1].delta * 1.3)


def _tick_steps(low: float, high: float) -> tuple[int, ...]:
    """The multiples of each power of ten that get a tick. The wider the axis's range, the fewer."""
    if high <= 12 * low:
        return (1, 2, 3, 4, 5, 7)
    if high <= 2000 * low:
        return (1, 2, 5)
    return (1,)


def _plain_ticks(axis: Any, low: float, high: float, also: Sequence[int] = ()) -> None:
    """Whole numbers on a logarithmic axis, in place of powers of ten."""
    round_numbers = [step * 10**power for power in range(10) for step in _tick_steps(low, high)]
    ticks = [tick for tick in round_numbers if low <= tick <= high] or [int(low)]
    axis.set_ticks([*also, *ticks], [f"{tick:,}" for tick in [*also, *ticks]])
    axis.set_ticks([], minor=True)


def plot_survival(rows: Sequence[Survival]) -> "Picture":
    """Plot the share of patterns that survive sampling against their level, with one line for each Δ.

    Args:
        rows: The result of `sample`.

    Example:
        >>> rows = dg.analysis.sample(toy, deltas=[1], repeats=1)
        >>> dg.analysis.save_picture(dg.analysis.plot_survival(rows), "survival.svg")
    """
    from matplotlib.ticker import MaxNLocator

    from deltagraph.analysis.pictures.picture import picture

    deltas = sorted({row.delta for row in rows})
    titles = {
        "closed": "Heads that stay closed",
        "keys": "Keys that stay keys",
        "passkeys": "Passkeys that stay passkeys",
    }
    with picture(10.5, 3.8) as figure:
        panels = figure.subplots(1, 3, sharey=True)
        for axes, (field, title) in zip(panels, titles.items(), strict=True):
            for i, (delta, colour) in enumerate(zip(deltas, _shades(len(deltas)), strict=True)):
                line = [(row.level, getattr(row, field)) for row in rows if row.delta == delta and row.level]
                axes.plot(*np.transpose(line), marker="osD^vPX"[i % 7], color=colour, label=f"Δ = {delta:,}")
            axes.set(title=title, xlabel="level", ylim=(-0.03, 1.03))
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
            axes.grid(axis="y")
        panels[0].yaxis.set_major_formatter(lambda share, _: f"{share:.0%}")
        panels[0].set_ylabel("share that survives")
        if deltas:
            figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    return figure
