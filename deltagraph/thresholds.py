"""Thresholds as users write them: a count of objects, or a share such as ``"1%"``."""

import math
import re
from fractions import Fraction
from numbers import Integral, Real
from typing import SupportsIndex

from deltagraph.errors import DeltaGraphError

Threshold = SupportsIndex | str

_COUNT = re.compile(r"[+-]?[0-9]{1,18}")
_DECIMAL = r"(?:[0-9]{1,18}\.?[0-9]{0,18}|\.[0-9]{1,18})"
_SHARE = re.compile(rf"({_DECIMAL})\s*%")


def to_count(value: Threshold, n_objects: int, name: str = "delta", least: int = 1) -> int:
    """The number of objects that `value` stands for. A share is rounded up, and is never below `least`."""
    if isinstance(value, str):
        text = value.strip()
        if share := _SHARE.fullmatch(text):
            percent = Fraction(share[1])
            if percent > 100:
                raise DeltaGraphError(f"{name} is {text}, but a share of the objects is at most 100%.")
            return max(least, math.ceil(percent * n_objects / 100))
        if _COUNT.fullmatch(text):
            return whole_number(int(text), name, least)
        if re.fullmatch(_DECIMAL, text):
            raise _ambiguous(float(text), n_objects, name)
    elif isinstance(value, Integral):
        return whole_number(value, name, least)
    elif isinstance(value, Real) and math.isfinite(value) and float(value) >= 0:
        raise _ambiguous(float(value), n_objects, name)
    raise DeltaGraphError(f'{name} is {value!r}. Give a count of objects, such as 10, or a share, such as "10%".')


def whole_number(value: object, name: str, least: int = 0) -> int:
    """`value` as an int, for options such as a level or a limit."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise DeltaGraphError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def _ambiguous(value: float, n_objects: int, name: str) -> DeltaGraphError:
    exact = Fraction(str(value))
    count = math.ceil(exact * n_objects if value < 1 else exact)
    percent = value * 100 if value <= 1 else min(value, 100)
    return DeltaGraphError(
        f"{name} is {value!r}, which could be a count or a share. Write {count} for a count of objects, "
        f'or "{percent:g}%" for a share of them.'
    )
