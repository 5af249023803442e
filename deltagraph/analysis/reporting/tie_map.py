"""The map of the direct ties. Each group of columns stands in a ring, so no line crosses a name or a column."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from deltagraph.analysis.reporting.markup import hint, panel, table, text
from deltagraph.analysis.reporting.study import Study
from deltagraph.analysis.reporting.svg import Point, drawing, label, line, wrapped
from deltagraph.analysis.reporting.tie_groups import MOST_COLUMNS, minor_ties, tie_groups, without_repeats
from deltagraph.analysis.wording import counted
from deltagraph.discovery.study import Tie
from deltagraph.wording import listing

_WIDTH = 380
"""The width of a ring's drawing, in pixels like all lengths here. It fits a phone."""
_RADIUS = 74
"""Half the width of a ring."""
_LINE = 29
"""The height for each column, which holds two lines of its name."""
_LETTERS = 15
"""The letters on one line of a name."""
_NAME_GAP = 11
"""The distance between a column's dot and its name."""
_BEND_OF_NEIGHBOURS = 0.135
"""A tie between neighbours is pulled this share of the way to the middle of its ring."""
_BEND_PER_STEP = 0.45
"""A tie is pulled this much further for each column between its ends."""
_MOST_RINGS_BESIDE_THE_FINDINGS = 2
"""More rings than this go below the findings, and take the page's width."""
_MOST_NAMED = 8
"""The most columns that one sentence names."""
_MOST_TIES_OUT = 3
"""The most ties to other rings that a ring's caption names."""
_MOST_LISTED = 1000
"""The most rows in the table of ties."""
_NAME_WIDTH = 60
"""Outside the drawings, a name is cut after this many letters."""
_ABOUT_HIDDEN_TIES = "Repeated ties, and weak ones in a crowd, show only while you point."


class TieMap:
    """`places` numbers the columns that are drawn. The page's script knows them by these numbers."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._families = [] if study.outcomes else study.found.families
        self._ties = sorted(study.found.ties, key=lambda tie: -tie.strength)
        self._distinct = without_repeats(self._ties, self._families, study.repeated)
        self._groups = tie_groups(self._distinct, self._families)
        self._strengths: dict[str, dict[str, float]] = defaultdict(dict)
        for tie in self._ties:
            first, second = tie.columns
            self._strengths[first][second] = self._strengths[second][first] = tie.strength
        self._hidden = {pair for names in self._groups for pair in self._hidden_pairs(names)}
        self._noun = "item" if study.table.baskets else "column"
        drawn = [name for group in self._groups for name in group]
        self.places = {name: place for place, name in enumerate(drawn)}

    def html(self) -> str:
        if not self._groups:
            return ""
        noun = self._noun
        layout = "rings many" if len(self._groups) > _MOST_RINGS_BESIDE_THE_FINDINGS else "rings"
        family_key = '<span class="key family">a family: the facts join them</span>' if self._families else ""
        return panel(
            "ties",
            f"Which {noun}s are tied directly",
            hint(f"A line is a tie that no other {noun}s explain. Point at one {noun} to see all its ties."),
            f'<div class="{layout}">{"".join(map(self._group, self._groups))}</div>',
            f'<p class="keys">{self._strength_keys()}{family_key}</p>',
            hint(_ABOUT_HIDDEN_TIES) if self._hidden else "",
            *map(hint, self._columns_not_drawn()),
            self._numbers(),
        )

    def _strength_keys(self) -> str:
        """Lines are drawn in proportion to the strongest tie, since all ties of baskets are slight."""
        if not self._ties:
            return ""
        strongest = f"strongest ({self._ties[0].strength:.2f})"
        return f'<span class="key weak">weak</span><span class="key strong">{strongest}</span>'

    def _group(self, names: list[str]) -> str:
        points = dict(zip(names, _ring(len(names)), strict=True))
        chords = [self._chord(tie, points) for tie in _among(self._ties, names)]
        columns = [self._column(name, point) for name, point in points.items()]
        # What comes later is drawn on top, so the strongest tie comes last.
        parts = [*self._bands(points), *reversed(chords), *columns]
        height = _LINE * math.ceil(len(names) / 2)
        description = f"A ring of {counted(len(names), self._noun)} with their ties. A table of all ties follows."
        return f"<figure>{drawing(_WIDTH, height, description, parts)}{self._ties_out(set(names))}</figure>"

    def _hidden_pairs(self, names: list[str]) -> set[tuple[str, ...]]:
        """The columns of each tie in a ring that shows only while one points at one of them."""
        distinct = _among(self._distinct, names)
        shown = _pairs(distinct) - _pairs(minor_ties(distinct, len(names), self._families))
        return _pairs(_among(self._ties, names)) - shown

    def _bands(self, points: dict[str, Point]) -> Iterator[str]:
        for family in self._families:
            members = [point for name, point in points.items() if name in family]
            if members:
                # The first point is doubled, so that a family with one member in this ring shows as a dot.
                yield line([members[0], *members], 'class="family"')

    def _chord(self, tie: Tie, points: dict[str, Point]) -> str:
        """A curve that bends towards the middle, so that it clears the columns between its ends."""
        (x1, y1), (x2, y2) = (points[name] for name in tie.columns)
        first, second = (self.places[name] for name in tie.columns)
        apart = abs(first - second)
        steps = min(apart, len(points) - apart)
        bend = min(1, _BEND_OF_NEIGHBOURS + _BEND_PER_STEP * (steps - 1))
        strength = tie.strength / (self._ties[0].strength or 1)
        x = (1 - bend) * (x1 + x2) / 2 + bend * _WIDTH / 2
        kind = "tie minor" if tuple(tie.columns) in self._hidden else "tie"
        return (
            f'<path class="{kind}" data-ends="{first} {second}" style="--strength:{strength:.2f}" '
            f'd="M{x1:.0f} {y1:.0f}Q{x:.0f} {(y1 + y2) / 2:.0f} {x2:.0f} {y2:.0f}"/>'
        )

    def _column(self, name: str, point: Point) -> str:
        x, y = point
        partners = self._strengths[name]
        title = text(name, _NAME_WIDTH)
        if partners:
            named = listing([f"{other} ({strength:.2f})" for other, strength in partners.items()], _MOST_NAMED)
            title += f" is tied to {text(named)}"
        drawn = " ".join(str(self.places[other]) for other in partners if other in self.places)
        lines = wrapped(name, _LETTERS)
        is_left = x < _WIDTH / 2
        words = label(lines, (x - _NAME_GAP, y), "end") if is_left else label(lines, (x + _NAME_GAP, y), "start")
        return (
            f'<g class="column" data-column="{self.places[name]}" data-partners="{drawn}"><title>{title}</title>'
            f'<circle cx="{x:.0f}" cy="{y:.0f}" r="4"/>{words}</g>'
        )

    def _ties_out(self, names: set[str]) -> str:
        """The strongest ties that leave a ring."""
        out = [tie for tie in self._distinct if len(names.intersection(tie.columns)) == 1]
        if not out:
            return ""
        named = []
        for tie in out[:_MOST_TIES_OUT]:
            (own,) = names.intersection(tie.columns)
            named.append(f"{text(own, _NAME_WIDTH)} to <b>{text(_other(tie, own), _NAME_WIDTH)}</b>")
        if len(out) > _MOST_TIES_OUT:
            named.append(f"{len(out) - _MOST_TIES_OUT:,} more")
        return f'<figcaption class="hint">Ties to other rings: {listing(named)}.</figcaption>'

    def _columns_not_drawn(self) -> Iterator[str]:
        searched = dict.fromkeys(column.origin.column for column in self._study.table.searched)
        others = [name for name in searched if name not in self.places]
        if len(self.places) == MOST_COLUMNS and others:
            yield f"Only the {MOST_COLUMNS} {self._noun}s with the strongest ties are drawn."
        elif len(others) > _MOST_NAMED:
            yield f"No direct tie was found for the other {counted(len(others), self._noun)}."
        elif others:
            yield f"No direct tie was found for {text(listing(others))}."

    def _numbers(self) -> str:
        listed = self._ties[:_MOST_LISTED]
        if not listed:
            return ""
        cells = [[*(text(name, _NAME_WIDTH) for name in tie.columns), f"{tie.strength:.2f}"] for tie in listed]
        is_cut = len(listed) < len(self._ties)
        which = f"The {len(listed):,} strongest ties" if is_cut else counted(len(listed), "tie")
        table_of_ties = table([self._noun, self._noun, "strength, from 0 to 1"], cells, "ties")
        return f'<details class="more"><summary>{which} as a table</summary>{table_of_ties}</details>'


def _among(ties: Sequence[Tie], names: Collection[str]) -> list[Tie]:
    inside = set(names)
    return [tie for tie in ties if inside.issuperset(tie.columns)]


def _pairs(ties: Sequence[Tie]) -> set[tuple[str, ...]]:
    return {tuple(tie.columns) for tie in ties}


def _other(tie: Tie, name: str) -> str:
    first, second = tie.columns
    return second if first == name else first


def _ring(count: int) -> Sequence[Point]:
    """Points up the left side of an ellipse and down its right side. Each has a line of its own for its name."""
    n_left = math.ceil(count / 2)
    height = _LINE * n_left
    points = []
    for side, n_points in ((-1, n_left), (1, count - n_left)):
        for place in range(n_points):
            from_middle = side * (place - (n_points - 1) / 2) * _LINE
            reach = _RADIUS * math.sqrt(1 - (2 * from_middle / height) ** 2)
            points.append((_WIDTH / 2 + side * reach, height / 2 + from_middle))
    return points
