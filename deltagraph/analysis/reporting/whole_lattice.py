"""The Hasse diagram of a small lattice. The boxes of one class share a colour."""

from collections.abc import Iterator

from deltagraph.analysis.pictures.diagram import Box, diagram
from deltagraph.analysis.reporting.markup import hint
from deltagraph.analysis.reporting.svg import LINE_HEIGHT, Point, drawing, label, line, width_in_letters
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
_TOO_RARE = "#e9ecef"


def whole_lattice(lattice: Lattice) -> str:
    if len(lattice) > _LARGEST:
        return ""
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

    parts = [line(corners(path), 'class="cover"') for path in layout.paths]
    groups = list(dict.fromkeys(box.group for box in boxes if not box.too_rare))
    for box, x, top in zip(boxes, xs, tops, strict=False):
        colour = _TOO_RARE if box.too_rare else _COLOURS[groups.index(box.group) % len(_COLOURS)]
        parts.append(_box(box, (x, top), colour if panel.shaded else "white"))
    width = max(x + half for x, half in zip(xs, halves, strict=True))
    height = max(top + room for top, room in zip(tops, rooms, strict=True)) + 1
    description = "The Hasse diagram. The table of patterns lists the same classes."
    classes = " The boxes of a class share a colour, and the bold one is its head. Grey is too rare to be stable."
    return (
        f'<section id="lattice"><h2>The whole lattice</h2>{hint(f"{panel.title}.{classes * panel.shaded}")}'
        f'<div class="wide" tabindex="0">{drawing(width, height, description, parts)}</div></section>'
    )


def _width(box: Box) -> float:
    return _LETTER * max(map(width_in_letters, [*box.names, *box.facts])) + 2 * _PAD


def _height(box: Box) -> float:
    return LINE_HEIGHT * (len(box.names) + len(box.facts)) + 2 * _PAD


def _box(box: Box, top: Point, colour: str) -> str:
    x, y = top
    names_end = y + _PAD + LINE_HEIGHT * len(box.names)
    return (
        f'<g class="concept{" is-head" * box.is_head}"><rect x="{x - _width(box) / 2:.0f}" y="{y:.0f}" '
        f'width="{_width(box):.0f}" height="{_height(box):.0f}" rx="5" fill="{colour}"/>'
        f"{label(box.names, (x, names_end - LINE_HEIGHT * len(box.names) / 2))}"
        f"{label(box.facts, (x, names_end + LINE_HEIGHT * len(box.facts) / 2), kind='axis')}</g>"
    )
