"""The Hasse diagram of a small lattice. The boxes of one class share a colour."""

from collections.abc import Iterator
from typing import NamedTuple

from deltagraph.analysis.pictures.diagram import Box, diagram
from deltagraph.analysis.reporting.svg import LINE_HEIGHT, Label, Line, Point, width_in_letters
from deltagraph.lattice import Lattice

_LARGEST = 30
"""A lattice with more concepts is not drawn."""
_LETTER = 7
"""A generous width for one letter, since the reader's font is not known."""
_PAD = 6
"""The room between a box's text and its edge, in pixels like all lengths here."""
_GAP = 16
"""The least distance between two boxes of a layer."""
_BETWEEN_LAYERS = 40
_COLOURS = ("#cfe4f4", "#fbdcc0", "#d3ecd0", "#ecd6ec", "#f7efbd", "#c9ebe8")
_NOT_STABLE = "#e9ecef"


class DrawnBox(NamedTuple):
    left: float
    top: float
    width: float
    height: float
    colour: str
    is_head: bool
    labels: list[Label]


class HasseDiagram(NamedTuple):
    """It is `shaded` if the colours show classes."""

    title: str
    shaded: bool
    width: float
    height: float
    covers: list[Line]
    boxes: list[DrawnBox]


def whole_lattice(lattice: Lattice) -> HasseDiagram | None:
    if len(lattice) > _LARGEST:
        return None
    # This loads networkx, which no other part of the page needs.
    from deltagraph.analysis.pictures.layout import lay_out

    content = diagram(lattice, None, None, 1, None, "full", _LARGEST, objects=False)
    (panel,) = content.panels
    boxes = panel.boxes
    widths = [_width(box) for box in boxes]
    layout = lay_out(widths, list(content.edges), [box.group for box in boxes], _GAP)
    layers = layout.layer.tolist()
    # A point that is no box is a waypoint of a line. It is as high as its layer, so that the line passes all boxes.
    rooms = [max(_height(box) for box, own in zip(boxes, layers, strict=False) if own == layer) for layer in layers]
    room_of = dict(zip(layers, rooms, strict=True))
    tops = [1 + sum(room + _BETWEEN_LAYERS for above, room in room_of.items() if above > layer) for layer in layers]
    halves = [width / 2 + 1 for width in widths] + [1] * (len(layers) - len(boxes))
    xs = (layout.x - (layout.x - halves).min()).tolist()

    def corners(path: list[int]) -> Iterator[Point]:
        for point in path[:-1]:
            yield xs[point], tops[point]
            yield xs[point], tops[point] + rooms[point]
        yield xs[path[-1]], tops[path[-1]]

    covers = [Line(list(corners(path)), "cover") for path in layout.paths]
    drawn = []
    groups = list(dict.fromkeys(box.group for box in boxes if not box.too_rare))
    for box, x, top in zip(boxes, xs, tops, strict=False):
        colour = _NOT_STABLE if box.too_rare else _COLOURS[groups.index(box.group) % len(_COLOURS)]
        drawn.append(_box(box, (x, top), colour if panel.shaded else "white"))
    width = max(x + half for x, half in zip(xs, halves, strict=True))
    height = max(top + room for top, room in zip(tops, rooms, strict=True)) + 1
    return HasseDiagram(panel.title, panel.shaded, width, height, covers, drawn)


def _width(box: Box) -> float:
    return _LETTER * max(map(width_in_letters, [*box.names, *box.facts])) + 2 * _PAD


def _height(box: Box) -> float:
    return LINE_HEIGHT * (len(box.names) + len(box.facts)) + 2 * _PAD


def _box(box: Box, top: Point, colour: str) -> DrawnBox:
    x, y = top
    names_end = y + _PAD + LINE_HEIGHT * len(box.names)
    names = Label(box.names, (x, names_end - LINE_HEIGHT * len(box.names) / 2))
    facts = Label(box.facts, (x, names_end + LINE_HEIGHT * len(box.facts) / 2), kind="axis")
    return DrawnBox(x - _width(box) / 2, y, _width(box), _height(box), colour, box.is_head, [names, facts])
