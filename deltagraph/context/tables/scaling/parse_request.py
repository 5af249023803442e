"""A scale as the user asks for it: "nominal", "bins:5", "bins@18,65", "ordinal@S,M,L", or a dict of the same."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast, get_args

from deltagraph.context.names import has_repeats, shown
from deltagraph.context.options import CHOICES, bin_count, one_or_many
from deltagraph.context.tables.scaling.scales import CUT_KINDS, Kind
from deltagraph.context.tables.values.cells import label, to_cell
from deltagraph.errors import InputError

_SPEC = re.compile(r"\s*(?P<kind>\w+)\s*(?::\s*(?P<count>[0-9]{1,9})\s*|@(?P<values>.+))?")


@dataclass(frozen=True)
class Request:
    """A kind of scale. `at` has the values, cuts or levels that the user listed, or the separator of a split."""

    kind: Kind
    at: tuple[str, ...] = ()
    bins: int | None = None
    binning: str | None = None

    @property
    def may_list_levels(self) -> bool:
        """For an ordered scale, whether `at` could hold words such as S, M and L. For bins it always holds cuts."""
        return bool(self.at) and self.kind != "bins"


def parse_request(column: str, spec: Any) -> Request:
    def refusal(cause: str) -> InputError:
        return InputError(
            f"The scale of {shown(column)} is {shown(spec)}, but {cause}. Examples: nominal, bins:5 (five bins), "
            "bins@18,65 (cut at these values), ordinal@S,M,L, split@;"
        )

    fields = _fields(spec)
    if fields is None:
        raise refusal("a scale is a kind, then perhaps :COUNT or @VALUES")
    kind = fields.pop("kind", None)
    at = fields.pop("at", None)
    bins = fields.pop("bins", None)
    binning = fields.pop("binning", None)
    if fields:
        raise refusal("its keys can only be kind, at, bins and binning")
    if kind not in get_args(Kind):
        raise refusal(f"the kinds are {', '.join(get_args(Kind))}")
    describes_bins = bins is not None or binning is not None
    needs_cuts = kind in CUT_KINDS and at is None
    if describes_bins and not needs_cuts:
        raise refusal("a number of bins goes only with bins, ordinal or interordinal, and not with given cuts")
    if binning not in (None, *CHOICES["binning"]):
        raise refusal(f"binning is {' or '.join(CHOICES['binning'])}")
    listed = [] if at is None else one_or_many(at)
    # A separator is not tidied, since it may be a space.
    values = tuple(str(value) if kind == "split" else label(to_cell(value)) for value in listed)
    if values and kind in ("boolean", "positive", "ignore"):
        raise refusal(f"{kind} takes no values")
    has_several_separators = kind == "split" and len(values) > 1
    if "" in values or has_repeats(values) or has_several_separators:
        raise refusal("its values must be distinct and not blank, and split takes one")
    return Request(cast(Kind, kind), values, None if bins is None else bin_count(bins), binning)


def _fields(spec: Any) -> dict[str, Any] | None:
    """A scale in either form as a dict. None if it is in neither."""
    if isinstance(spec, Mapping):
        return dict(spec)
    parts = _SPEC.fullmatch(spec) if isinstance(spec, str) else None
    if parts is None:
        return None
    kind = parts["kind"].lower()
    fields: dict[str, Any] = {"kind": kind}
    if parts["count"]:
        fields["bins"] = int(parts["count"])
    if parts["values"]:
        fields["at"] = [parts["values"]] if kind == "split" else parts["values"].split(",")
    return fields
