"""The lasting name of a pattern, which depends only on the set of its attributes' names.

Each name gives a number: the first eight bytes of the SHA-256 of its UTF-8, big-endian. The key is "p" and then the sum
of those numbers modulo 2⁶⁴, as 16 hexadecimal digits. The letter keeps JSON and spreadsheets from reading a number.
"""

import hashlib
import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from deltagraph.lattice.ragged import Ragged

Numbers = NDArray[np.uint64]

_KEY = re.compile(r"p[0-9a-f]{16}")


def pattern_key(names: Iterable[str]) -> str:
    """The key of the pattern with these attributes, in any order.

    Args:
        names: The names of the pattern's attributes.

    >>> pattern_key(["tea", "jam"]) == pattern_key(["jam", "tea"])
    True
    """
    return spelled_key(sum(map(_number, set(names))) % 2**64)


def is_key(text: str) -> bool:
    return _KEY.fullmatch(text) is not None


def spelled_key(number: int) -> str:
    return f"p{number:016x}"


def number_of_key(key: str) -> np.uint64:
    return np.uint64(int(key[1:], 16))


def name_numbers(names: Iterable[str]) -> Numbers:
    """The number that each name adds to a key."""
    return np.fromiter(map(_number, names), np.uint64)


def key_numbers(intents: Ragged, of_names: Numbers) -> Numbers:
    """The key of each intent as a number, given the `name_numbers` of all attributes."""
    running = np.zeros(len(intents.values) + 1, np.uint64)
    np.cumsum(of_names[intents.values], out=running[1:])
    return np.diff(running[intents.offsets])


def _number(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode("utf-8", "surrogatepass")).digest()[:8], "big")
