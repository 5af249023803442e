"""The figures of a change in words."""

from typing import NamedTuple

from deltagraph.wording import number

_MOST_DIGITS = 12
"""Two figures that agree in this many digits are the same."""


def told_apart(before: float, after: float, is_rate: bool, digits: int = 3) -> tuple[str, str]:
    """Two figures with the fewest digits that tell them apart, and tell a rate from 100%.

    >>> told_apart(0.9999, 0.9996, is_rate=True), told_apart(1204.31, 1204.44, is_rate=False)
    (('99.99%', '99.96%'), ('1,204.3', '1,204.4'))
    """
    for own in range(digits, _MOST_DIGITS + 1):
        first, second = (_figure(value, is_rate, own) for value in (before, after))
        is_falsely_whole = any(text == "100%" and value != 1 for text, value in ((first, before), (second, after)))
        if first != second and not is_falsely_whole:
            return first, second
    return _figure(before, is_rate, digits), _figure(after, is_rate, digits)


def _figure(value: float, is_rate: bool, digits: int) -> str:
    shown = 100 * value if is_rate else value
    # A whole part is never rounded.
    is_long = round(abs(shown)) >= 10**digits
    text = number(shown) if is_long and abs(shown) >= 1000 else f"{shown:,.{digits + is_long}g}"
    return f"{text}%" if is_rate else text


def moved(before: float, after: float, is_rate: bool, digits: int = 3) -> str:
    first, second = told_apart(before, after, is_rate, digits)
    if first == second:
        return f"stayed at {first}"
    return f"{'rose' if after > before else 'fell'} from {first} to {second}"


class Measure(NamedTuple):
    """The figure whose change is explained.

    Attributes:
        subject: What sentences call it, such as "the rate of returned=yes".
        is_clear: Whether the whole change is large enough to give shares of it.
    """

    subject: str
    is_rate: bool
    before: float
    after: float
    is_clear: bool

    @property
    def change(self) -> float:
        return self.after - self.before

    def share_of(self, effect: float) -> float | None:
        is_same = abs(self.change) <= 10**-_MOST_DIGITS * abs(self.before)
        return None if is_same else effect / self.change

    def amount(self, effect: float) -> str:
        """The size of an effect, without its sign."""
        return f"{float(f'{100 * abs(effect):.2g}'):g} points" if self.is_rate else number(abs(effect))

    def signed(self, effect: float) -> str:
        return f"{'-' if effect < 0 else '+'}{self.amount(effect)}"

    def effect_on_all(self, effect: float) -> str:
        """As in "adds 2 points overall (40% of the change)"."""
        size = self.amount(effect)
        text = f"takes off {size} overall" if effect < 0 else f"adds {size} overall"
        part = self.share_of(effect)
        return text if part is None or not self.is_clear else f"{text} ({round(100 * part)}% of the change)"
