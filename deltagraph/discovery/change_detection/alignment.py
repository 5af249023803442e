"""One column of two inputs, brought into the unit and the spelling of the earlier one."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from deltagraph.context.tables.scaling import Scale
from deltagraph.context.tables.table_values import TableValues
from deltagraph.context.tables.values.cells import is_boolean, is_missing_word, truth
from deltagraph.context.tables.values.durations import SECONDS_IN
from deltagraph.context.tables.values.notation import spell
from deltagraph.contingency import Floats
from deltagraph.discovery import settings
from deltagraph.discovery.change_detection.sides import Rewritten
from deltagraph.discovery.facts.spelling import form_of
from deltagraph.discovery.table.cases import Cases
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.wording import quoted

if TYPE_CHECKING:
    import pyarrow as pa

_UNITS: list[dict[str, float]] = [
    {**SECONDS_IN, "d": 86_400, "h": 3600, "hrs": 3600, "min": 60, "mins": 60, "s": 1, "sec": 1, "ms": 1e-3},
    {"t": 1e6, "kg": 1000, "g": 1, "mg": 1e-3, "lb": 453.59237, "lbs": 453.59237, "oz": 28.349523125},
    {"km": 1000, "m": 1, "cm": 0.01, "mm": 1e-3, "mi": 1609.344, "miles": 1609.344, "ft": 0.3048, "in": 0.0254},
    {"l": 1, "L": 1, "cl": 0.01, "ml": 1e-3, "mL": 1e-3},
    {"kB": 1, "KB": 1, "MB": 1e3, "GB": 1e6, "TB": 1e9},
    {"Wh": 1, "kWh": 1e3, "MWh": 1e6},
    {"": 1, "k": 1e3, "K": 1e3, "M": 1e6},
]
"""For each kind of quantity, the sizes of its units."""
_WRITTEN_OUT = "×1"
"""The reader ends a unit with this if it wrote out multiples such as 2k."""
_SEPARATORS = re.compile(r"[\s_]+|(?<=[^\W\d])-(?=[^\W\d])")
"""What two spellings of one value may differ in, beside their case."""


class Aligned(NamedTuple):
    """`cells` has an array for each side, or none if they cannot be compared."""

    cells: list["pa.Array"]
    rewritten: Rewritten | None = None
    note: str = ""


class _Side(NamedTuple):
    values: TableValues
    scale: Scale
    cases: Cases

    @property
    def unit(self) -> str:
        return self.scale.unit.removesuffix(_WRITTEN_OUT)

    def texts(self) -> list[str]:
        return [text for text in self.values.texts(self.scale.column)[1] if not is_missing_word(text)]


def aligned(old: ScaledTable, new: ScaledTable, name: str) -> Aligned:
    """Measurements stay parsed, as their notations may differ. A column of the rows' names has no scale."""
    assert old.values is not None and new.values is not None
    unscaled = Scale(column=name, kind="ignore")
    first = _Side(old.values, old.scales.get(name, unscaled), old.cases)
    second = _Side(new.values, new.scales.get(name, unscaled), new.cases)
    axis = first.scale.axis
    are_nominal = first.scale.kind == second.scale.kind == "nominal"
    if axis in ("number", "date") and second.scale.axis == axis and not are_nominal:
        return _measured(first, second)
    if first.scale.axis != second.scale.axis and _have_other_forms(first.texts(), second.texts()):
        kinds = [f"{side.scale.axis}s" if side.scale.axis else "text" for side in (first, second)]
        examples = [quoted(side.texts()[0]) for side in (first, second)]
        sentence = f"{name} changed from {kinds[0]} such as {examples[0]} to {kinds[1]} such as {examples[1]}."
        return Aligned([], Rewritten(name, sentence, is_comparable=False))
    return _spelt_alike(first, second)


def _have_other_forms(old: Sequence[str], new: Sequence[str]) -> bool:
    """Whether the texts of the two sides are of different types. 1 and 0 are of the same type as yes and no."""
    if not (old and new) or (is_boolean(old) and is_boolean(new)):
        return False
    forms = [Counter(map(form_of, texts[: settings.SMALL_SAMPLE])) for texts in (old, new)]
    return all(own.most_common(1)[0][0] not in other for own, other in (forms, forms[::-1]))


def _measured(first: _Side, second: _Side) -> Aligned:
    name = first.scale.column
    numbers = [side.values.numbers(side.scale) for side in (first, second)]
    factor = next((own[second.unit] / own[first.unit] for own in _UNITS if {first.unit, second.unit} <= own.keys()), 1)
    note = ""
    rewritten = None
    if factor != 1:
        numbers[1] = numbers[1] * factor
        note = f"{name} is in {second.unit or 'ones'} in the later rows, and was converted to {first.unit or 'ones'}."
    elif _are_different_units(first.unit, second.unit):
        sentence = f"{name} was in {first.unit} and is in {second.unit}. Its numbers are compared as they stand."
        rewritten = Rewritten(name, sentence, is_comparable=True)
    has_words = bool(first.scale.words or second.scale.words)
    cells = [_points(side, own, has_words) for side, own in zip((first, second), numbers, strict=True)]
    return Aligned(cells, rewritten, note)


def _are_different_units(one: str, other: str) -> bool:
    """Numbers without a unit may well be in that of the other side."""
    return bool(one and other) and one != other and not any({one, other} <= own.keys() for own in _UNITS)


def _points(side: _Side, numbers: Floats, has_words: bool) -> "pa.Array":
    import pyarrow as pa

    blank = np.isnan(numbers)
    if has_words:
        codes, texts = side.values.texts(side.scale.column)
        by_text = np.full(len(texts) + 1, np.nan)
        by_text[codes] = numbers
        words = [text if text in side.scale.words else "" for text in texts]
        axis = side.scale.axis or ""
        spelt = [
            word if np.isnan(point) else spell(point, axis)
            for word, point in zip(words, by_text.tolist(), strict=False)
        ]
        return _taken(spelt, codes)
    if side.scale.axis == "number":
        return pa.array(numbers, mask=blank)
    milliseconds = (np.nan_to_num(numbers) * 1000).astype(np.int64)
    return pa.array(milliseconds, pa.timestamp("ms"), mask=blank)


def _spelt_alike(first: _Side, second: _Side) -> Aligned:
    """A later value takes the spelling of an earlier one that is gone, if they differ only in how they are written."""
    name = first.scale.column
    old_codes, old = first.values.texts(name)
    new_codes, new = second.values.texts(name)
    are_answers = is_boolean(old) and is_boolean(new)
    renamed = {}
    if len(old) <= settings.SPELLING_MAX_VALUES:
        renamed = _respellings(old, new, truth if are_answers else _folded)
    cells = [_taken(old, old_codes), _taken([renamed.get(text, text) for text in new], new_codes)]
    if not renamed or are_answers:
        return Aligned(cells)
    old_counts = dict(zip(old, first.cases.tally(old_codes, len(old)).tolist(), strict=True))
    new_counts = dict(zip(new, second.cases.tally(new_codes, len(new)).tolist(), strict=True))
    supports = {text: min(new_counts[text], old_counts[right]) for text, right in renamed.items()}
    # A few stray spellings land on one side each by chance.
    if sum(supports.values()) < settings.ENOUGH_CASES:
        return Aligned(cells)
    later = max(supports, key=supports.__getitem__)
    earlier = renamed[later]
    sentence = f"{name} is spelt in another way, as in {quoted(later)} for {quoted(earlier)}. Both count as one value."
    return Aligned(cells, Rewritten(name, sentence, is_comparable=True))


def _respellings(old: Sequence[str], new: Sequence[str], key: Callable[[str], Hashable]) -> dict[str, str]:
    old_texts = set(old)
    new_texts = set(new)
    gone = {key(text): text for text in old if text not in new_texts and not is_missing_word(text)}
    return {text: gone[key(text)] for text in new if text not in old_texts and key(text) in gone}


def _folded(text: str) -> str:
    return _SEPARATORS.sub("", text.casefold())


def _taken(texts: Sequence[str], codes: np.ndarray) -> "pa.Array":
    import pyarrow as pa

    return pa.array(texts, pa.string()).take(pa.array(codes, mask=codes < 0))
