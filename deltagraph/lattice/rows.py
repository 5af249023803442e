"""A result as a list of rows that shows itself as a table."""

import dataclasses
from collections.abc import Iterable
from functools import cache
from html import escape
from typing import Any, ClassVar, SupportsIndex, TypeVar, overload

from pydantic import BaseModel, ConfigDict

from deltagraph.context.names import counted
from deltagraph.display import abridged, cell_text, printable
from deltagraph.errors import DeltaGraphError

_SHOWN = 60
"""The most rows that a table shows in Python."""


class _DataclassFields:
    """Makes a row pass for a dataclass, so that ``pandas.DataFrame(rows)`` has a named column for each field."""

    def __get__(self, row: object, kind: "type[Row]") -> dict[str, Any]:
        return _dataclass_fields(kind)


@cache
def _dataclass_fields(kind: "type[Row]") -> dict[str, Any]:
    twin = dataclasses.make_dataclass(kind.__name__, list(kind.model_fields))
    return {field.name: field for field in dataclasses.fields(twin)}


class Row(BaseModel):
    """One row of a result. Its fields are attributes, and `model_dump()` gives them as a dict."""

    model_config = ConfigDict(frozen=True, defer_build=True)
    __dataclass_fields__: ClassVar[Any] = _DataclassFields()
    # A model can be iterated, so pandas would take it for a list. This tells it that a row is a single value.
    ndim: ClassVar[int] = 0

    def __hash__(self) -> int:
        # The hash that pydantic would give fails on a list.
        return hash(tuple(_hashable(value) for _, value in self))

    def _shown(self) -> dict[str, Any]:
        """The columns of this row in a table for a person."""
        return {name: abridged(value) if isinstance(value, list) else value for name, value in self}


def _hashable(value: object) -> object:
    return tuple(map(_hashable, value)) if isinstance(value, list) else value


R = TypeVar("R", bound=Row)


class Rows(list[R]):
    """A list of rows of one kind. It knows its columns even when it is empty.

    Attributes:
        kind: The class of the rows.
        more: Whether the query stopped at its limit, and has more rows.
        note: What a reader should know about this answer, or an empty text.
        subject: For an answer about a new object, the object's name or number.
    """

    def __init__(self, kind: type[R], rows: Iterable[R] = (), more: bool = False, note: str = "") -> None:
        super().__init__(rows)
        self.kind = kind
        self.more = more
        self.note = note
        self.subject = ""

    @property
    def columns(self) -> list[str]:
        """The names of the fields."""
        return list(self.kind.model_fields)

    def to_pandas(self) -> Any:
        """The rows as a pandas DataFrame.

        >>> toy.stable_patterns(delta=3).to_pandas()["support"].tolist()
        [6]
        """
        return imported_pandas().DataFrame([row.model_dump() for row in self], columns=self.columns)

    @overload
    def __getitem__(self, index: SupportsIndex, /) -> R: ...
    @overload
    def __getitem__(self, index: slice, /) -> "Rows[R]": ...
    def __getitem__(self, index: SupportsIndex | slice, /) -> "R | Rows[R]":
        return Rows(self.kind, super().__getitem__(index)) if isinstance(index, slice) else super().__getitem__(index)

    def __repr__(self) -> str:
        lines = [list(map(cell_text, self._headers())), *self._cells()]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        formats = [f"{'>' if numeric else '<'}{width}" for numeric, width in zip(self._numeric(), widths, strict=True)]
        padded = ["  ".join(map(format, line, formats)).rstrip() for line in lines]
        return "\n".join([*padded, f"({self._count()})", *filter(None, [printable(self.note)])])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        # IPython would otherwise print any list item by item.
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        sides = ["right" if numeric else "left" for numeric in self._numeric()]

        def line(tag: str, cells: list[str]) -> str:
            pairs = zip(sides, map(escape, cells), strict=True)
            tagged = "".join(f"<{tag} style=text-align:{side}>{cell}</{tag}>" for side, cell in pairs)
            return f"<tr>{tagged}</tr>"

        body = "".join(line("td", cells) for cells in self._cells())
        # The classes keep MathJax from reading "$" in a name as the start of a formula.
        return (
            '<table class="tex2jax_ignore mathjax_ignore">'
            f"<thead>{line('th', self._headers())}</thead><tbody>{body}</tbody></table><p>{self._count()}</p>"
            + (f"<p>{escape(self.note)}</p>" if self.note else "")
        )

    def _headers(self) -> list[str]:
        return list(self[0]._shown()) if self else self.columns

    def _cells(self) -> list[list[str]]:
        return [list(map(cell_text, row._shown().values())) for row in self[:_SHOWN]]

    def _numeric(self) -> list[bool]:
        shown = [row._shown() for row in self[:_SHOWN]]
        return [any(isinstance(row[name], int | float) for row in shown) for name in self._headers()]

    def _count(self) -> str:
        rows = counted(len(self), "row")
        shown = f"the first {_SHOWN} of {rows}" if len(self) > _SHOWN else rows
        return f"{shown}; stopped at the limit, and limit=None gives all" if self.more else shown


def imported_pandas() -> Any:
    """The pandas module, which deltagraph does not depend on."""
    try:
        import pandas
    except ImportError as error:
        raise DeltaGraphError("to_pandas() needs pandas. Install it with: pip install pandas") from error
    return pandas
