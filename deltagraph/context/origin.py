"""Where a context came from and how it was read, so that `refresh` can do the same again."""

import json
import os
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from deltagraph.context.options import ReadOptions
from deltagraph.errors import StoreError

_STREAMS = ("-", "/dev/stdin")


@dataclass(frozen=True)
class Origin:
    """The source of a context, and the options that were given. It never holds an address or a password.

    The source is a `path`, a Cypher `query`, or the `nodes` of one label. A frame or a stream leaves all three None.
    """

    path: str | None = None
    query: str | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    nodes: str | None = None
    via: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    """The reading options, as `deltagraph.read` takes them. Among them is the SQL query on a database file."""
    has_given_scaling: bool = False
    """Whether the scaling was taken from other data. A refresh then keeps all of it, and not only the bins."""
    shares: dict[str, str] = field(default_factory=dict)
    """Those of `min_delta` and `min_support` that were given as a share, such as "1%"."""
    outer_bins: dict[str, float] = field(default_factory=dict)
    """For the first and last bin of each column, its share of the rows when the bins were fitted."""
    budget: dict[str, int] = field(default_factory=dict)
    """For a data set that was cut to fit: its `max_relationships`, and the `min_delta` that it was cut from."""

    @classmethod
    def of(cls, source: object, options: ReadOptions) -> "Origin":
        """The origin of what `deltagraph.read` has made of `source`."""
        is_file = isinstance(source, str | os.PathLike) and source not in _STREAMS and os.path.isfile(source)
        names = options.given(option.name for option in fields(options) if option.name != "scaling")
        # A scale can hold dates or numpy's numbers. The reader takes them as text too.
        given = json.loads(json.dumps({name: getattr(options, name) for name in names}, default=_plain))
        if "further_items" in given:
            given["item"] = [given["item"], *given.pop("further_items")]
        path = os.path.abspath(os.fsdecode(source)) if is_file else None  # type: ignore[arg-type]
        return cls(path, options=given, has_given_scaling=options.scaling is not None)

    def with_query(self, query: str, parameters: dict[str, Any]) -> "Origin":
        """The origin with a Cypher query as its source, unless JSON cannot hold the parameters as they are."""
        try:
            are_plain = json.loads(json.dumps(parameters)) == parameters
        except (TypeError, ValueError):
            are_plain = False
        return replace(self, query=query, parameters=parameters) if are_plain else self

    def to_json(self) -> str:
        return json.dumps({name: value for name, value in asdict(self).items() if value}, sort_keys=True)

    @classmethod
    def from_json(cls, text: str | None) -> "Origin | None":
        """The origin that `to_json` wrote. Fields of a later release are left out."""
        if text is None:
            return None
        try:
            stored = json.loads(text)
            return cls(**{known.name: stored[known.name] for known in fields(cls) if known.name in stored})
        except (ValueError, TypeError) as error:
            raise StoreError("The record of where the data came from is damaged. Build it again.") from error


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "items"):
        return dict(value)
    return list(value) if isinstance(value, range | set | frozenset) else str(value)
