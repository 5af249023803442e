"""The rows before and after as one table, so that both are scaled alike."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from deltagraph.context import Context
from deltagraph.context.context import context_from
from deltagraph.context.crosses import from_crosses
from deltagraph.context.option_checks import checked_options
from deltagraph.context.reading import Reading
from deltagraph.context.sources import read_source
from deltagraph.context.tables.scaling import Scale
from deltagraph.contingency import Counts, Flags
from deltagraph.discovery.patterns.target import parse_target
from deltagraph.discovery.source import DataSource
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.errors import InputError
from deltagraph.wording import some

_SCALING_OPTIONS = ("bins", "binning", "keep_missing", "decimal", "date_order", "max_mib", "missing")
"""The options of the first side that still apply when the cells of both are scaled together."""


class Sides(NamedTuple):
    """Each row of `table` is `before`, `after`, or neither if it lacks the value that splits them.

    Attributes:
        split_by: The column that the user split the rows by, if any.
        new_columns: The columns that only the later data has.
        gone_columns: The columns that only the earlier data has.
    """

    table: ScaledTable
    before: Flags
    after: Flags
    split_by: str | None = None
    new_columns: tuple[str, ...] = ()
    gone_columns: tuple[str, ...] = ()


def split_in_two(source: DataSource, condition: object) -> Sides:
    """The two sides of one table. The rows that meet the condition are the later ones."""
    table = source.table
    first, *others = parse_target(condition, table)
    if others or first.kind == "number":
        raise InputError(f"The split {condition!r} is a whole column. Give one value or a range, as in 'year>=2024'.")
    values = first.values(table)
    if not ((values == 0).any() and (values == 1).any()):
        raise InputError(f"The split {first.name!r} leaves one side without rows. Choose one that some rows meet.")
    return Sides(table, values == 0, values == 1, first.column)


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
        return Sides(ScaledTable(context), ~is_after, is_after)
    shared = [name for name in old.scales if name in new.scales]
    if not shared:
        raise InputError(
            f"The two tables have no column in common. One has {some(list(old.scales))}, and the other "
            f"{some(list(new.scales))}. Give their columns the same names."
        )
    return Sides(
        _read_as_one(old, new, shared),
        ~is_after,
        is_after,
        new_columns=tuple(name for name in new.scales if name not in old.values.names),
        gone_columns=tuple(name for name in old.scales if name not in new.values.names),
    )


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


def _read_as_one(old: ScaledTable, new: ScaledTable, shared: list[str]) -> ScaledTable:
    """Scale the cells of both tables together, as the user asked for the first."""
    import pyarrow as pa

    assert old.values is not None
    reading = old.values.reading
    options: dict[str, Any] = {name: getattr(reading.options, name) for name in reading.options.given(_SCALING_OPTIONS)}
    scale = old.values.own_scales()
    columns = [name for name in shared if not any(_is_ignored_by_user(side.scales[name]) for side in (old, new))]
    frame = pa.table({name: pa.chunked_array(list(_cells(old, new, name))) for name in columns})
    options |= {
        "shape": "table",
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


def _is_ignored_by_user(scale: Scale) -> bool:
    """A column that the reader itself left out has a reason, and gets another chance when both sides are joined."""
    return scale.kind == "ignore" and not scale.reason


def _cells(old: ScaledTable, new: ScaledTable, name: str) -> Iterator[Any]:
    """A column's cells on each side, as Arrow arrays. Measurements stay parsed, as their notations may differ."""
    import pyarrow as pa

    scales = [side.scales[name] for side in (old, new)]
    axis = scales[0].axis
    are_alike = all(scale.axis == axis and not scale.words for scale in scales)
    are_nominal = all(scale.kind == "nominal" for scale in scales)
    is_parsed = axis in ("number", "date") and are_alike and not are_nominal
    for side, scale in zip((old, new), scales, strict=True):
        assert side.values is not None
        if not is_parsed:
            codes, texts = side.values.texts(name)
            yield pa.array(texts, pa.string()).take(pa.array(codes, mask=codes < 0))
            continue
        numbers = side.values.numbers(scale)
        blank = np.isnan(numbers)
        if axis == "number":
            yield pa.array(numbers, mask=blank)
        else:
            milliseconds = (np.nan_to_num(numbers) * 1000).astype(np.int64)
            yield pa.array(milliseconds, pa.timestamp("ms"), mask=blank)
