"""Names of objects and attributes: how they are spelt, ordered and kept apart."""

import re
import unicodedata
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from deltagraph.errors import unknown_name
from deltagraph.wording import counted as counted

# No-break spaces, and full-width letters and digits, with their ASCII forms.
_FULL_WIDTH_OFFSET = 0xFEE0
_LOOKALIKES = dict.fromkeys([0xA0, 0x202F], " ")
_LOOKALIKES |= {code + _FULL_WIDTH_OFFSET: chr(code) for code in range(128) if chr(code).isalnum()}
_DIGITS = re.compile(r"([0-9]{1,18})")

# A message shows at most this many characters of a text: its start, three dots and its end.
_LONGEST_SHOWN = 60
_SHOWN_START = 30
_SHOWN_END = 27
# Long texts that differ only in the middle show their start, and an excerpt that begins shortly before the difference.
_SHORT_START = 15
_BEFORE_DIFFERENCE = 15
_EXCERPT = 45


def clean(text: str) -> str:
    """`text` without padding, and with each letter and accent in one form, so that names that look alike are equal."""
    text = text.strip().strip("\0\ufeff\u200b").strip()
    return text if text.isascii() else unicodedata.normalize("NFC", without_surrogates(text).translate(_LOOKALIKES))


def without_surrogates(text: str) -> str:
    r"""`text` with an escape such as \udc80 for each half of a surrogate pair, which no file or database can hold."""
    return text.encode(errors="backslashreplace").decode()


def numbered(count: int) -> list[str]:
    """The default names: "1", "2" and so on, up to `count`."""
    return list(map(str, range(1, count + 1)))


def natural_order(names: Iterable[str]) -> list[str]:
    """Sorted, with digits by their value: item2 comes before item10."""

    def key(name: str) -> tuple[list[int | str], str]:
        return [int(part) if i % 2 else part for i, part in enumerate(_DIGITS.split(name))], name

    return sorted(names, key=key)


def has_repeats(values: Collection[Hashable]) -> bool:
    return len(set(values)) < len(values)


def distinct(names: Sequence[str], kind: str, warn: Callable[[str], None]) -> list[str]:
    """`names`, with a number after each repeat: a, a (2), a (3)."""
    taken = set(names)
    if len(taken) == len(names):
        return list(names)
    copies: dict[str, int] = {}
    result = []
    renamed = []
    for name in names:
        new = name
        while name in copies and new in taken:
            copies[name] += 1
            new = f"{name} ({copies[name]})"
        if new != name:
            renamed.append(new)
        copies.setdefault(name, 1)
        taken.add(new)
        result.append(new)
    warn(f"Duplicate {kind} names are kept apart as {some(renamed)}.")
    return result


def near_twins(names: Iterable[str]) -> list[str]:
    """The first two of `names` that differ only in letter case or a final full stop, or an empty list."""
    seen: dict[str, str] = {}
    for name in names:
        twin = seen.setdefault(name.casefold().removesuffix("."), name)
        if twin != name:
            return [twin, name]
    return []


def shown(text: object) -> str:
    """A user's text for a message: quoted, and without its middle if it is long."""
    text = str(text)
    if len(text) > _LONGEST_SHOWN:
        text = f"{text[:_SHOWN_START]}...{text[-_SHOWN_END:]}"
    return repr(text)


def some(names: Sequence[object], most: int = 6) -> str:
    """The first few names for a message."""
    listed = ", ".join(shown_apart(names[:most]))
    return f"{listed} and {len(names) - most:,} more" if len(names) > most else listed


def shown_apart(names: Sequence[object]) -> list[str]:
    """Each name as `shown` gives it. Names that would then look alike also show the part where they differ."""
    texts = list(map(str, names))
    shortened = {text: shown(text) for text in texts}
    result = []
    for text in texts:
        alike = [other for other in texts if other != text and shortened[other] == shortened[text]]
        result.append(_shown_with_difference(text, alike) if alike else shortened[text])
    return result


def _shown_with_difference(text: str, alike: list[str]) -> str:
    start = max(_first_difference(text, other) for other in alike) - _BEFORE_DIFFERENCE
    stop = start + _EXCERPT
    ending = "..." if stop < len(text) else ""
    return repr(f"{text[:_SHORT_START]}...{text[start:stop]}{ending}")


def _first_difference(text: str, other: str) -> int:
    return next(place for place, (a, b) in enumerate(zip_longest(text, other)) if a != b)


class AttributeIndex:
    """Finds attributes by name."""

    def __init__(self, attributes: Sequence[str]) -> None:
        self._ids = {name: m for m, name in enumerate(attributes)}

    def ids(self, names: Iterable[str]) -> NDArray[np.int32]:
        """The ids of the named attributes, ascending. A misspelt name is an error that gives the nearest ones."""
        try:
            return np.array(sorted({self._ids[str(name)] for name in names}), np.int32)
        except KeyError as error:
            raise unknown_name("attribute", error.args[0], self._ids) from None

    def positions(self, names: Iterable[str]) -> NDArray[np.int32]:
        """The id of each name in turn. All must be known."""
        return np.fromiter(map(self._ids.__getitem__, names), np.int32)

    def __contains__(self, name: object) -> bool:
        return name in self._ids
