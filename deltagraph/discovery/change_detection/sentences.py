"""The figures of a change in words."""

from typing import NamedTuple

from deltagraph.discovery.text import numbers_apart, shares_apart
from deltagraph.wording import number

_MOST_DIGITS = 12
"""Two figures that agree in this many digits are the same."""


def told_apart(before: float, after: float, is_rate: bool) -> list[str]:
    """Two rates or two numbers, with the digits that tell them apart."""
    return shares_apart(before, after) if is_rate else numbers_apart(before, after)


def moved(before: float, after: float, is_rate: bool) -> str:
    first, second = told_apart(before, after, is_rate)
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
