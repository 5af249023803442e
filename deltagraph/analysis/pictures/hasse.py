"""Paints a Hasse diagram. All lengths are in inches."""

import textwrap
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyBboxPatch
from matplotlib.textpath import text_to_path
from numpy.typing import NDArray

from deltagraph.analysis.pictures.diagram import Box, Diagram, Panel
from deltagraph.analysis.pictures.layout import lay_out
from deltagraph.analysis.pictures.picture import FONTS, INK, MUTED, Picture, picture
from deltagraph.lattice.columns import NULL

# Okabe and Ito's colours. Each class also has an outline, so colour is never the only cue.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#b8a900")
_GREY = "#8a939e"
_PAD = 0.06
"""The room between a box's text and its edge, in inches like all lengths here."""
_GAP = 0.36
"""The least distance between two boxes of a layer."""
_RISE = 0.4
"""The least distance between two layers."""
_MARGIN = 0.3
"""The room around a panel."""
_TITLE = 0.3
"""The height of a panel's title."""
_HALO = 0.09
"""How far a class's colour reaches beyond its boxes and lines."""

Floats = NDArray[np.float64]


class _Places(NamedTuple):
    centres: Floats
    """(x, y) of each box."""
    detours: list[Floats]
    """For each of `Diagram.edges`, the corners of a way round all boxes."""
    width: float
    height: float


class _Line(NamedTuple):
    """A line of text in a box."""

    text: str
    height: float
    font: FontProperties
    colour: str


def render(diagram: Diagram) -> Picture:
    sizes = np.array([[_size(box) for box in panel.boxes] for panel in diagram.panels])
    places = _place(diagram, sizes.max(axis=0))
    width = max(places.width * len(diagram.panels), 4.5)
    caption = [line for part in _caption(diagram) for line in textwrap.wrap(part, int(14.5 * (width - _MARGIN)))]
    footer = 0.17 * len(caption) + 0.15
    height = places.height + _TITLE + footer
    left = (width - places.width * len(diagram.panels)) / 2
    with picture(width, height, constrained=False) as figure:
        for i, panel in enumerate(diagram.panels):
            frame = ((left + i * places.width) / width, footer / height, places.width / width, places.height / height)
            axes = figure.add_axes(frame, xlim=(0, places.width), ylim=(0, places.height))
            axes.set_axis_off()
            axes.set_title(panel.title, loc="center", fontsize=14, pad=0)
            _paint(axes, diagram, panel, places, sizes[i])
        figure.text(0.5, 0.1 / height, "\n".join(caption), ha="center", va="bottom", fontsize=10, color=MUTED)
    return figure


def _caption(diagram: Diagram) -> list[str]:
    boxes = "A box is a pattern. Its Δ is the fewest objects that it loses with one more attribute."
    shaded = [box for panel in diagram.panels if panel.shaded for box in panel.boxes]
    sentences = {
        "An area is a class, and its bold box the head.": shaded,
        "Grey is not stable at this Δ.": any(box.too_rare for box in shaded),
        "The yellow box is the pattern asked about.": diagram.focus is not None,
        "A dashed line skips concepts.": not all(diagram.edges.values()),
        diagram.note: diagram.note,
    }
    return [boxes, " ".join(sentence for sentence, applies in sentences.items() if applies)]


def _text(box: Box) -> list[_Line]:
    name = FontProperties(family=FONTS, size=11, weight="bold" if box.is_head else "normal")
    thing = FontProperties(family=FONTS, size=9.5, style="italic")
    fact = FontProperties(family=FONTS, size=8)
    return [
        *(_Line(text, 0.19, name, INK) for text in box.names),
        *(_Line(text, 0.165, thing, _COLOURS[0]) for text in box.objects),
        *(_Line(text, 0.135, fact, MUTED) for text in box.facts),
    ]


def _size(box: Box) -> tuple[float, float]:
    lines = _text(box)
    points = max(text_to_path.get_text_width_height_descent(line.text, line.font, ismath=False)[0] for line in lines)
    return points / 72 * 1.03 + 2 * _PAD, sum(line.height for line in lines) + 2 * _PAD


def _place(diagram: Diagram, sizes: Floats) -> _Places:
    guide = next((panel for panel in diagram.panels if panel.shaded), None)
    groups = [box.group if guide else 0 for box in (guide or diagram.panels[0]).boxes]
    layout = lay_out(sizes[:, 0].tolist(), list(diagram.edges), groups, _GAP)
    n = len(sizes)
    half = np.append(sizes[:, 0] / 2, np.zeros(len(layout.x) - n))
    x = layout.x - (layout.x - half).min() + _MARGIN
    width = (x + half).max() + _MARGIN
    heights = np.zeros(layout.layer.max() + 1)
    np.maximum.at(heights, layout.layer[:n], sizes[:, 1])
    rise = max(_RISE, width / 20)  # Flat lines are hard to follow.
    y = np.cumsum(heights + rise) - heights / 2 - rise + _MARGIN
    # A line slants only in the gaps between layers, so it cannot run behind a box.
    sides = np.column_stack([y + heights / 2, y - heights / 2])[layout.layer]
    detours = [np.array([(x[point], side) for point in path for side in sides[point]])[1:-1] for path in layout.paths]
    return _Places(np.column_stack([x[:n], y[layout.layer[:n]]]), detours, width, y[-1] + heights[-1] / 2 + _MARGIN)


def _routes(diagram: Diagram, places: _Places, sizes: Floats) -> dict[tuple[int, int], Floats]:
    """The points of each edge. It skips the first and the last corner of its detour, unless a box is in the way."""
    routes = {}
    for (upper, lower), detour in zip(diagram.edges, places.detours, strict=True):
        start = places.centres[upper] - (0, sizes[upper, 1] / 2)
        route = [start, *detour, places.centres[lower] + (0, sizes[lower, 1] / 2)]
        for corner in (1, -2):
            shortcut = np.linspace(route[corner - 1], route[corner + 1], 100)
            touches = (abs(shortcut[:, None] - places.centres) < sizes / 2 + _PAD).all(axis=2)
            if not np.delete(touches, [upper, lower], axis=1).any():
                del route[corner]
        routes[upper, lower] = np.array(route)
    return routes


def _paint(axes: Axes, diagram: Diagram, panel: Panel, places: _Places, sizes: Floats) -> None:
    groups = sorted({box.group for box in panel.boxes if panel.shaded and not box.too_rare} - {NULL})
    colours = {group: _COLOURS[i % len(_COLOURS)] for i, group in enumerate(groups)}
    colours |= {box.group: _GREY for box in panel.boxes if panel.shaded and box.too_rare}
    routes = _routes(diagram, places, sizes)
    if colours:
        _shade(axes, panel, places, sizes, routes, colours)
    for edge, is_cover in diagram.edges.items():
        axes.plot(*routes[edge].T, color=MUTED, linewidth=0.9, linestyle="-" if is_cover else "--", zorder=2)
    for i, (box, (x, y), (width, height)) in enumerate(zip(panel.boxes, places.centres, sizes, strict=True)):
        outline = FancyBboxPatch(
            (x - width / 2, y - height / 2),
            width,
            height,
            boxstyle="round,pad=0,rounding_size=0.06",
            facecolor="#fff3b0" if i == diagram.focus else "white",
            edgecolor=colours[box.group] if box.is_head else _GREY,
            linewidth=2.4 if box.is_head else 0.7,
            zorder=3,
        )
        axes.add_patch(outline)
        top = y + height / 2 - _PAD
        for line in _text(box):
            axes.text(x, top - 0.75 * line.height, line.text, ha="center", font=line.font, color=line.colour, zorder=4)
            top -= line.height


def _shade(
    axes: Axes,
    panel: Panel,
    places: _Places,
    sizes: Floats,
    routes: dict[tuple[int, int], Floats],
    colours: dict[int, str],
) -> None:
    """Shade the classes: blur a mask of each class's boxes and edges, and give each pixel to the strongest class."""
    step = max(0.025, np.sqrt(places.width * places.height) / 450)
    xs = np.arange(0, places.width, step)
    ys = np.arange(0, places.height, step)
    ink = {group: np.zeros((len(ys), len(xs)), np.float32) for group in colours}
    for (upper, lower), route in routes.items():
        group = panel.boxes[upper].group
        if group == panel.boxes[lower].group and group in ink:
            for start, stop in pairwise(route):
                for x, y in np.linspace(start, stop, 2 + int(np.hypot(*(stop - start)) / _HALO)):
                    ink[group][np.ix_(abs(ys - y) < 1.5 * _HALO, abs(xs - x) < 1.5 * _HALO)] = 1

    def claim_ground_under_boxes() -> None:
        for box, (x, y), (width, height) in zip(panel.boxes, places.centres, sizes, strict=True):
            ground = np.ix_(abs(ys - y) < height / 2 + _HALO, abs(xs - x) < width / 2 + _HALO)
            for group, layer in ink.items():
                layer[ground] = group == box.group

    def blurred(radius: float) -> NDArray[np.float32]:
        gaps = (np.minimum(abs(axis[:, None] - axis) / radius, 8) for axis in (ys, xs))
        down, across = (np.exp(-0.5 * gap**2, dtype=np.float32) for gap in gaps)
        return np.array([down @ layer @ across for layer in ink.values()]) * step**2 / (2 * np.pi * radius**2)

    claim_ground_under_boxes()
    spread = blurred(3 * _HALO)
    for layer, own in zip(ink.values(), spread, strict=True):
        # Fills notches, and the holes that no other class is near.
        layer[(own > 0.5) | (_enclosed(layer > 0) & (spread.sum(axis=0) - own < 0.1))] = 1
    claim_ground_under_boxes()
    strength = blurred(_HALO)
    runner_up, best = np.sort(np.concatenate([strength, np.zeros_like(strength[:1])]), axis=0)[-2:]
    for own, colour in zip(strength, colours.values(), strict=True):
        lead = own - np.maximum(0.3, np.where(own == best, runner_up, best) + 0.15)
        pale = tuple(0.82 + 0.18 * channel for channel in to_rgb(colour))
        axes.contourf(xs, ys, lead, levels=[0, 2], colors=[pale], zorder=0)
        axes.contour(xs, ys, lead, levels=[0], colors=[colour], linewidths=0.9, zorder=1)


def _enclosed(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The cells that have a set cell on all four sides."""
    enclosed = np.ones_like(mask)
    for turns in range(4):
        enclosed &= np.rot90(np.logical_or.accumulate(np.rot90(mask, turns)), -turns)
    return enclosed
