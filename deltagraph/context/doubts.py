"""Checks the outcome of a reading whose shape was guessed, and adds a note if the context looks unlike real data."""

import numpy as np

from deltagraph.context.data import ContextData
from deltagraph.context.names import shown
from deltagraph.context.reading import Reading

# These formats state what their objects and attributes are.
_CERTAIN_FORMATS = ("cxt", "cex", "slf", "matrix", "baskets")

# The shares and counts below are rules of thumb. A lone attribute is one that only one object has.
# Nothing is doubted with fewer objects than this, and no column with fewer than the second number.
_LEAST_OBJECTS = 15
_LEAST_OBJECTS_IN_TABLE = 50
# Lone attributes are many if there are so many for each object, or so many in all.
_LONE_PER_OBJECT = 0.4
_MANY_LONE = 300
# Baskets are doubted if their lone items are at least so many, so many for each basket, and this share of all items.
_FEWEST_LONE_ITEMS = 10
_LONE_ITEMS_PER_BASKET = 0.2
_LONE_ITEM_SHARE = 0.4


def note_odd_outcome(context: ContextData, reading: Reading) -> None:
    """Add a note if many objects have no attribute, or if many attributes have only one object."""
    n = context.n_cases
    options = reading.options
    if n < _LEAST_OBJECTS or options.scaling or reading.found["format"] in _CERTAIN_FORMATS:
        return
    guessed_baskets = reading.found.get("shape") == "baskets" and options.shape is None and options.format is None
    _note_empty_objects(context, guessed_baskets, reading)
    if context.n_attributes < _many_lone(n):
        return
    if guessed_baskets:
        _note_lone_items(context, reading)
    elif context.scaling_json and n >= _LEAST_OBJECTS_IN_TABLE:
        lone = context.attribute_supports() == 1
        if lone.sum() >= _many_lone(n):
            _note_largest_scale(context.scaling_json, lone, n, reading)


def _many_lone(n: int) -> float:
    return min(_LONE_PER_OBJECT * n, _MANY_LONE)


def _note_empty_objects(context: ContextData, guessed_baskets: bool, reading: Reading) -> None:
    n = context.n_cases
    n_empty = context.cases_in(np.flatnonzero(np.diff(context.offsets) == 0))
    if n_empty < n / 3 or reading.options.given(["columns", "ignore"]):
        return
    fact = f"{n_empty:,} of the {n:,} objects have no attribute."
    if guessed_baskets:
        reading.note(f"{fact} {_advice_on_baskets(reading)}")
    elif reading.found.get("shape") == "table":
        reading.note(f"{fact} Check which columns were left out.")


def _note_lone_items(context: ContextData, reading: Reading) -> None:
    n = context.n_cases
    n_items = context.n_attributes
    n_lone = np.count_nonzero(context.attribute_supports() == 1)
    if n_lone >= max(_FEWEST_LONE_ITEMS, _LONE_ITEMS_PER_BASKET * n, _LONE_ITEM_SHARE * n_items):
        advice = _advice_on_baskets(reading)
        reading.note(f"{n_lone:,} of the {n_items:,} items occur only once, in {n:,} baskets. {advice}")


def _advice_on_baskets(reading: Reading) -> str:
    advice = f"If the rows are those of a table, pass {reading.flag('shape', 'table')}."
    if "separator" in reading.found:
        advice += f" Check also that the separator is {reading.found['separator']}."
    return advice


def _note_largest_scale(scaling_json: str, lone: np.ndarray, n: int, reading: Reading) -> None:
    """Name the column that makes the most attributes which only one object has. `lone` marks those attributes."""
    from deltagraph.context.tables.scaling import Scaling

    scales = Scaling.from_json(scaling_json).scales
    sizes = [len(scale.attributes) for scale in scales]
    scale_of_attribute = np.repeat(np.arange(len(scales)), sizes)
    counts = np.bincount(scale_of_attribute[lone])
    most = int(counts.argmax())
    column = scales[most].column
    if counts[most] >= _many_lone(n) and column not in reading.options.scale:
        reading.note(
            f"Column {shown(column)} makes {sizes[most]:,} attributes for {n:,} objects, and {counts[most]:,} of them "
            f"occur only once. {reading.flag('ignore', column)} leaves it out."
        )
