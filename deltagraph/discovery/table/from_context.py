"""Makes a `Column` of each block of attributes, with what the table's own cells add to it."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from deltagraph.context import Context
from deltagraph.context.blocks import Block
from deltagraph.context.tables.scaling import Scale
from deltagraph.context.tables.scaling.column_names import names_labels
from deltagraph.context.tables.scaling.orders import ascending
from deltagraph.context.tables.table_values import TableValues
from deltagraph.context.tables.values.notation import point_of_value
from deltagraph.contingency import MISSING, Codes
from deltagraph.discovery.table.cases import Cases
from deltagraph.discovery.table.column import YES, YES_NO, Column, Origin, bin_labels

_ROWS_AT_A_TIME = 1 << 14
"""The crosses of this many rows are sorted into columns at once. It bounds the working memory."""


class ColumnMaker:
    """`values` are the cells that `context` was made from, or None if only the context is known."""

    def __init__(self, context: Context, blocks: list[Block], values: TableValues | None, cases: Cases) -> None:
        self._context = context
        self._values = values
        self._cases = cases
        self._exclusive = {block.attributes.start: block for block in blocks if _is_exclusive(block)}

    def column(self, block: Block) -> Column:
        scale = block.scale
        if _is_flag(block):
            return self._flag(block)
        if scale is None:
            names = [self._context.attributes[m] for m in block.attributes]
            load = partial(self._places, block)
            return Column(block.name, Origin(block.name), names, load, self._cases, attributes=block.attributes)
        if scale.kind == "nominal":
            return self._nominal(block, scale)
        return self._bins(block, scale) if scale.axis else self._levels(block, scale)

    def _flag(self, block: Block) -> Column:
        scale = block.scale
        m = block.attributes.start
        rows = partial(self._context.column, m)
        load = partial(self._flag_codes, block)
        column = Column(block.name, Origin(block.name), YES_NO, load, self._cases, "flag", attributes=(-1, m))
        if scale is None:
            return replace(column, load_yes=rows)
        if scale.kind == "split":
            option = block.name.removeprefix(f"{scale.column}=")
            return replace(column, origin=Origin(scale.column, "option", option), load_yes=rows)
        has_blanks = scale.missing or self._blanks(block, scale).any()
        return column if has_blanks else replace(column, load_yes=rows)

    def _flag_codes(self, block: Block) -> Codes:
        codes = np.zeros(self._cases.n_rows, np.int8)
        if block.scale and block.scale.kind != "split":
            codes[self._blanks(block, block.scale)] = MISSING
        codes[self._context.column(block.attributes.start)] = YES
        return codes

    def _blanks(self, block: Block, scale: Scale) -> np.ndarray:
        """The rows in which the column has no value."""
        if self._values is not None:
            return self._values.blanks(scale)
        blanks = np.zeros(self._cases.n_rows, bool)
        if scale.missing:
            blanks[self._context.column(block.attributes[-1])] = True
        # In a column of only crosses and blanks, a blank means no.
        n_yes = len(self._context.column(block.attributes.start))
        is_crossed = scale.kind == "boolean" and n_yes == np.count_nonzero(~blanks)
        return np.zeros_like(blanks) if is_crossed else blanks

    def _nominal(self, block: Block, scale: Scale) -> Column:
        points = [point_of_value(text, scale.axis) if scale.axis else None for text in scale.at]
        numbered = {place: point for place, point in enumerate(points) if point is not None}
        is_declared = self._values is not None and self._values.has_own_scale(block.name)
        if names_labels(block.name) and not is_declared:
            numbered = {}
        order = sorted(numbered, key=numbered.__getitem__) or ascending(scale.at)
        n_ordered = len(order)
        order += sorted(set(range(len(scale.at))) - set(order))
        # The last two entries stand for the attribute of missing values, and for no attribute.
        level_of = np.append(np.argsort(order), [MISSING, MISSING]).astype(np.int32)
        column = Column(
            name=block.name,
            origin=Origin(scale.column),
            labels=[scale.at[place] for place in order],
            load=lambda: level_of[self._places(block)],
            cases=self._cases,
            n_ordered=n_ordered,
            attributes=[block.attributes[place] for place in order],
        )
        # Whole numbers beyond 2^53 can be one float. They keep their order, and are matched by their digits.
        if not numbered or len(set(numbered.values())) < len(numbered):
            return column
        ascending_points = sorted(numbered.values())
        # Words and missing values have no number.
        by_level = np.full(len(order) + 1, np.nan)
        by_level[:n_ordered] = ascending_points
        numbers = partial(self._values.numbers, scale) if self._values else lambda: by_level[column.codes]
        return replace(column, points=ascending_points, axis=scale.axis or "", load_numbers=numbers)

    def _bins(self, block: Block, scale: Scale) -> Column:
        labels = [*bin_labels(scale.at), *scale.words]
        exclusive = _is_exclusive(block)

        def codes() -> Codes:
            if not exclusive:
                return self._steps(block, scale, len(scale.at))
            places = self._places(block)
            return np.where(places < len(labels), places, MISSING) if scale.missing else places

        return Column(
            name=block.name,
            origin=Origin(scale.column),
            labels=labels,
            load=codes,
            cases=self._cases,
            kind="bins",
            n_ordered=len(scale.at) + 1,
            points=[-np.inf, *scale.cuts],
            axis=scale.axis or "",
            load_numbers=partial(self._values.numbers, scale) if self._values else None,
            attributes=block.attributes[: len(labels)] if exclusive else (),
        )

    def _levels(self, block: Block, scale: Scale) -> Column:
        load = partial(self._steps, block, scale, len(scale.at) - 1)
        return Column(block.name, Origin(scale.column), scale.at, load, self._cases, n_ordered=len(scale.at))

    def _steps(self, block: Block, scale: Scale, n_steps: int) -> Codes:
        """The levels of an ordinal scale: how many of its ">=" attributes each row has. Words follow them."""
        # An interordinal scale has its "<" attributes first.
        first = n_steps if scale.kind == "interordinal" else 0
        rows = [self._context.column(m) for m in block.attributes]
        codes = np.zeros(self._cases.n_rows, np.int32)
        for own in rows[first : first + n_steps]:
            codes[own] += 1
        if first:
            has_any = codes > 0
            has_any[rows[0]] = True
            codes[~has_any] = MISSING
        codes[self._blanks(block, scale)] = MISSING
        for place, own in enumerate(rows[first + n_steps :][: len(scale.words)]):
            codes[own] = n_steps + 1 + place
        return codes

    def _places(self, block: Block) -> Codes:
        """For each row, the position of its attribute in a block of which it has at most one, or MISSING."""
        if not block.attributes:
            return np.full(self._cases.n_rows, MISSING, np.int8)
        return self._all_places[block.attributes.start]

    @cached_property
    def _all_places(self) -> dict[int, Codes]:
        """`_places` of each exclusive block, by its first attribute. One pass over the crosses fills them all."""
        context = self._context
        blocks = list(self._exclusive.values())
        line_of = np.full(context.n_attributes, len(blocks), np.intp)
        widest = max(len(block.attributes) for block in blocks)
        place_of = np.zeros(context.n_attributes, np.int16 if widest < 2**15 else np.int32)
        for line, block in enumerate(blocks):
            line_of[block.attributes] = line
            place_of[block.attributes] = np.arange(len(block.attributes))
        # The last line takes the attributes of all other blocks, and is dropped.
        places = np.full((len(blocks) + 1, context.n_objects), MISSING, place_of.dtype)
        for start in range(0, context.n_objects, _ROWS_AT_A_TIME):
            offsets = context.offsets[start : start + _ROWS_AT_A_TIME + 1]
            items = context.items[offsets[0] : offsets[-1]]
            owners = np.repeat(np.arange(start, start + len(offsets) - 1), np.diff(offsets))
            places.ravel()[line_of[items] * context.n_objects + owners] = place_of[items]
        return dict(zip(self._exclusive, places, strict=False))


def _is_flag(block: Block) -> bool:
    if block.scale is None:
        return len(block.attributes) == 1
    return block.scale.kind in ("boolean", "positive", "split")


def _is_exclusive(block: Block) -> bool:
    """Whether it has an attribute for each level."""
    if not block.attributes or _is_flag(block):
        return False
    if block.scale is None or block.scale.kind == "nominal":
        return True
    return block.scale.kind == "bins" and bool(block.scale.at)
