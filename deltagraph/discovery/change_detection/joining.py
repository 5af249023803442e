"""Two inputs as one table. Each is read in its own notation, and then both are scaled together."""

from typing import Any

import numpy as np

from deltagraph.context import Context
from deltagraph.context.context import context_from
from deltagraph.context.crosses import from_crosses
from deltagraph.context.option_checks import checked_options
from deltagraph.context.reading import Reading
from deltagraph.context.sources import read_source
from deltagraph.context.tables.scaling import Scale
from deltagraph.contingency import Counts
from deltagraph.discovery.change_detection.alignment import aligned
from deltagraph.discovery.change_detection.sides import Sides
from deltagraph.discovery.source import DataSource
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.errors import InputError
from deltagraph.wording import some

_SCALING_OPTIONS = ("bins", "binning", "keep_missing", "decimal", "date_order", "max_mib", "missing")
"""The options of the first side that still apply when the cells of both are scaled together."""


def joined(before: DataSource, after: DataSource) -> Sides:
    """The two sides of two inputs. The later rows follow the earlier ones."""
    # A store has lost its numbers, so the other side must take its bins.
    stored = next((side.context.scaling for side in (before, after) if side.context is not None), None)
    old = before.scaled(stored, {})
    new = after.scaled(stored, {})
    is_after = np.arange(old.cases.n_rows + new.cases.n_rows) >= old.cases.n_rows
    if (old.context.scaling is None) != (new.context.scaling is None):
        raise InputError("One side was read as a table and the other as baskets. Give both the same --shape.")
    if old.values is None or new.values is None or stored is not None:
        context = _stacked(old.context, new.context, _counts(old, new))
        return Sides(ScaledTable(context).made_of(old, new), ~is_after, is_after)
    # One side may have taken a column for the names of its rows, and so have no scale for it.
    scaled = {*old.scales, *new.scales}
    shared = [name for name in old.values.names if name in scaled and name in new.values.names]
    if not shared:
        raise InputError(
            f"The two tables have no column in common. One has {some(list(old.scales))}, and the other "
            f"{some(list(new.scales))}. Give their columns the same names."
        )
    wanted = [name for name in shared if not any(_is_ignored_by_user(side.scales.get(name)) for side in (old, new))]
    columns = {name: aligned(old, new, name) for name in wanted}
    cells = {name: own.cells for name, own in columns.items() if own.cells}
    rewritten = tuple(own.rewritten for own in columns.values() if own.rewritten)
    if not cells:
        causes = "".join(f" {one.sentence}" for one in rewritten)
        raise InputError(f"The two tables have no column left to compare.{causes} Write a column alike in both.")
    return Sides(
        _read_as_one(old, new, cells).made_of(old, new),
        ~is_after,
        is_after,
        new_columns=_only_in(new, old.values.names),
        gone_columns=_only_in(old, new.values.names),
        rewritten=rewritten,
        notes=tuple(own.note for own in columns.values() if own.note),
    )


def _only_in(table: ScaledTable, other_names: list[str]) -> tuple[str, ...]:
    assert table.values is not None
    own = (name for name in table.values.names if not _is_ignored_by_user(table.scales.get(name)))
    return tuple(name for name in own if name not in other_names)


def _counts(old: ScaledTable, new: ScaledTable) -> Counts | None:
    if old.cases.weights is None and new.cases.weights is None:
        return None
    return np.concatenate([old.cases.weights_of(), new.cases.weights_of()])


def _stacked(old: Context, new: Context, counts: Counts | None) -> Context:
    """The rows of both contexts. Items are matched by their names."""
    if old.scaling_json != new.scaling_json:
        raise InputError("The two stores were scaled differently. Give the files, or build one with --scaling-from.")
    names = list(dict.fromkeys([*old.attributes, *new.attributes]))
    ids = {name: m for m, name in enumerate(names)}
    new_ids = np.array([ids[name] for name in new.attributes], np.int32)
    owners = np.concatenate([old.owners(), old.n_objects + new.owners()])
    items = np.concatenate([old.items, new_ids[new.items]])
    data = from_crosses([*old.objects, *new.objects], names, owners, items)
    return Context(data.objects, data.attributes, data.offsets, data.items, old.scaling_json, counts)


def _read_as_one(old: ScaledTable, new: ScaledTable, cells: dict[str, list[Any]]) -> ScaledTable:
    """Scale the cells of both tables together, as the user asked for the first."""
    import pyarrow as pa

    assert old.values is not None
    reading = old.values.reading
    options: dict[str, Any] = {name: getattr(reading.options, name) for name in reading.options.given(_SCALING_OPTIONS)}
    scale = old.values.own_scales()
    columns = list(cells)
    frame = pa.table({name: pa.chunked_array(own) for name, own in cells.items()})
    options |= {
        "shape": "table",
        "header_rows": 1,
        "objects": False,
        "scale": {name: scale[name] for name in scale if name in (*columns, "*")},
    }
    counts = _counts(old, new)
    if counts is not None:
        # A name that is longer than all others cannot clash with one.
        options["count"] = max(columns, key=len, default="") + " count"
        frame = frame.append_column(options["count"], pa.array(counts))
    # The notes on how each side was read have been shown.
    together = Reading(checked_options(**options), command_line=reading.command_line)
    return ScaledTable(context_from(read_source(frame, together)), together.values)


def _is_ignored_by_user(scale: Scale | None) -> bool:
    """A column that the reader itself left out has a reason, and gets another chance when both sides are joined."""
    return scale is not None and scale.kind == "ignore" and not scale.reason
