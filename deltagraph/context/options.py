"""The options of `read`. A flag, a keyword argument and a key in a TOML file have the same name and meaning."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from deltagraph.errors import InputError
from deltagraph.thresholds import whole_number

MOST_BINS = 1000
# In the option `scale`, this name stands for every column that has no scale of its own.
ANY_OTHER_COLUMN = "*"
CHOICES = {
    "format": ("csv", "excel", "parquet", "json", "spss", "stata", "sas", "arff", "fimi", "cxt", "cex", "slf"),
    "shape": ("table", "cross", "baskets", "long"),
    "binning": ("quantile", "width"),
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
    "empty_rows": ("keep", "skip"),
}
FORMAT_OF_SUFFIX = {
    **{name: name for name in CHOICES["format"]},
    **dict.fromkeys(["tsv", "tab"], "csv"),
    **dict.fromkeys(["xlsx", "xlsm", "xlsb", "xls", "ods"], "excel"),
    **dict.fromkeys(["dat", "num", "spmf"], "fimi"),
    **dict.fromkeys(["jsonl", "ndjson"], "json"),
    **dict.fromkeys(["sav", "zsav", "por"], "spss"),
    **dict.fromkeys(["sas7bdat", "xpt"], "sas"),
    "dta": "stata",
    "ctx": "cxt",
    "pq": "parquet",
}


@dataclass(frozen=True)
class ReadOptions:
    """The options after checking. One that is None or empty is guessed. `deltagraph.read` documents each."""

    format: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    header: bool | None = None
    header_rows: int | None = None
    skip_rows: int | None = None
    empty_rows: str | None = None
    sheet: str | None = None
    sql: str | None = None
    max_mib: int = 2048
    shape: str | None = None
    key: tuple[str, ...] = ()
    item: str | None = None
    further_items: tuple[str, ...] = ()
    """The columns that the option `item` names after its first."""
    count: str | None = None
    objects: str | bool | None = None
    columns: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    drop_class: bool = False
    scale: Mapping[str, Any] = field(default_factory=dict)
    bins: int = 4
    binning: str = "quantile"
    missing: tuple[str, ...] = ()
    keep_missing: bool = False
    scaling: Any = None  # A `Scaling`. Its package imports this module, so the type cannot be named here.
    tolerant: bool = False
    """Set by `suspects`, which looks for bad cells: no cell is refused, and rows and lists are kept as they stand."""

    @property
    def max_bytes(self) -> int:
        return self.max_mib << 20

    def given(self, names: Iterable[str]) -> list[str]:
        """Those of `names` that the user has set."""
        defaults = ReadOptions()
        return [name for name in names if getattr(self, name) != getattr(defaults, name)]

    def mentioned_columns(self) -> set[str]:
        """The names, or numbers, by which the options refer to columns. The column of counts is not among them."""
        single = [name for name in (self.item, self.objects) if isinstance(name, str)]
        return {*self.key, *self.further_items, *self.scale, *self.columns, *self.ignore, *single}


def one_or_many(value: Any) -> list[Any]:
    """The entries of an option that takes either one value or several. A text is one value."""
    is_many = isinstance(value, Iterable) and not isinstance(value, str)
    return list(value) if is_many else [value]


def bin_count(value: object) -> int:
    """`value` as a number of bins, or an error if it is out of range."""
    count = whole_number(value, "bins", 2)
    if count > MOST_BINS:
        raise InputError(f"bins is {count:,}, but the limit is {MOST_BINS:,}.")
    return count


class ScalingHook:
    """Gives `Scaling.apply` the function `deltagraph.read`, which `read.py` puts here when the package is imported.

    The readers import `Scaling`, so it cannot import them in turn.
    """

    read: ClassVar[Callable[..., Any]]
