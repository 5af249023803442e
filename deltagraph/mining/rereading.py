"""Reads the data of a store or a data set again, as it was read before."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath
from typing import Any, NamedTuple

from deltagraph.context import Context, as_context
from deltagraph.context.context import context_from
from deltagraph.context.option_checks import checked_options
from deltagraph.context.origin import Origin
from deltagraph.context.reading import Reading
from deltagraph.context.sources import read_source
from deltagraph.context.tables.scaling.scales import CUT_KINDS, Scaling
from deltagraph.errors import InputError
from deltagraph.progress import Progress, silent

_FILE_OPTIONS = (
    *("format", "encoding", "separator", "header", "header_rows", "skip_rows", "empty_rows", "sheet", "sql"),
    *("decimal", "date_order"),
)
"""The options that describe one kind of file, and do not carry over to another kind of input."""
_LEAST_DRIFT = 0.1
"""A note is given when an outer bin holds this much more of the rows than when it was fitted."""
_DEVIATIONS = 4
"""In a small table, the growth must also be this many standard deviations."""

CypherReader = Callable[[Origin, Reading], Context]
"""Reads a source that is in Neo4j."""


class Earlier(NamedTuple):
    """What a store or a data set knows of its data."""

    name: str
    origin: Origin | None
    scaling_json: str | None
    supports: dict[str, int]
    """For the name of each attribute, its number of cases."""
    n_cases: int
    is_counted: bool


class Rereading(NamedTuple):
    """How to read again. `dg.refresh` documents the first three."""

    data: Any = None
    refit: bool = False
    options: dict[str, Any] | None = None
    command_line: bool = False
    progress: Progress = silent

    def read(self, earlier: Earlier, cypher: CypherReader | None) -> tuple[Context, Reading]:
        """The context as the source is now, with the earlier bins, and what the reader found."""
        origin = earlier.origin or Origin()
        scaling = None if earlier.scaling_json is None else Scaling.from_json(earlier.scaling_json)
        reading = self._reading(earlier, scaling)
        if isinstance(self.data, Context):
            context = context_from(as_context(self.data, **(self.options or {})), self.data.origin or Origin())
        elif self.data is None and (origin.query or origin.nodes):
            if cypher is None:
                raise InputError(
                    f"{earlier.name} was read from Neo4j. Name the server with --neo4j (in Python, graph=dg.connect())."
                )
            reading.source = "the query's result" if origin.nodes is None else f"the {origin.nodes} nodes"
            context = cypher(origin, reading)
        else:
            source = _remembered_path(earlier) if self.data is None else self.data
            options = reading.options
            context = context_from(read_source(source, reading), Origin.of(source, options))
        if not self.refit:
            _check_likeness(earlier, context, reading)
        outer_bins = {} if self.refit or scaling is None else _outer_bins(earlier, scaling, context)
        _note_drift(outer_bins, context, reading)
        context.origin = replace(context.origin or Origin(), outer_bins=outer_bins)
        return context, reading

    def _reading(self, earlier: Earlier, scaling: Scaling | None) -> Reading:
        origin = earlier.origin
        given = {name: value for name, value in (self.options or {}).items() if value is not None}
        options = _implied_options(scaling) if origin is None else dict(origin.options)
        if origin is not None and self.data is not None and _kind_of(self.data) != _kind_of(origin.path):
            options = {name: value for name, value in options.items() if name not in _FILE_OPTIONS}
        if origin is not None and origin.has_given_scaling and not self.refit:
            options["scaling"] = scaling
        new_scales = given.get("scale", {})
        options |= given | {"scale": options.get("scale", {}) | new_scales}
        reading = Reading(checked_options(**options), command_line=self.command_line, progress=self.progress)
        chooses_all_bins = self.refit or not given.keys().isdisjoint(["bins", "binning"]) or "*" in new_scales
        if scaling is not None and not chooses_all_bins:
            chosen = {str(name).casefold() for name in new_scales}
            binned = (scale for scale in scaling.scales if scale.kind in CUT_KINDS and scale.axis)
            reading.kept_scales = {scale.column: scale for scale in binned if scale.column.casefold() not in chosen}
        return reading


def _remembered_path(earlier: Earlier) -> str:
    path = earlier.origin.path if earlier.origin else None
    if path is not None and os.path.exists(path):
        return path
    if path is not None:
        cause = f"was made from {path}, which is not there now"
    elif earlier.origin is None:
        cause = "does not remember its input"
    else:
        cause = "was made from a frame or a stream, which cannot be read again"
    raise InputError(
        f"{earlier.name} {cause}. Name the input after it (in Python, as data=), with any reading options that it "
        "needs. A file is remembered from then on."
    )


def _kind_of(source: Any) -> str | None:
    """The suffix of a file, without that of its compression. None for any other input."""
    from deltagraph.context.files.unpacking import COMPRESSION_SUFFIXES

    if not isinstance(source, str | os.PathLike):
        return None
    suffixes = [suffix for suffix in PurePath(source).suffixes if suffix.lower() not in COMPRESSION_SUFFIXES]
    return suffixes[-1].lower() if suffixes else ""


def _implied_options(scaling: Scaling | None) -> dict[str, Any]:
    """The options that give this scaling again, for data that does not remember those that were given."""
    if scaling is None:
        return {}
    # A column that was left out with a reason was a guess, which is made again. Cuts are kept apart from options.
    chosen = [scale for scale in scaling.scales if not scale.reason and not scale.axis]
    return {
        "scale": {scale.column: scale.as_option() for scale in chosen},
        "objects": scaling.objects,
        "missing": [text for text in scaling.missing if text != "?"],
        "keep_missing": any(scale.missing for scale in scaling.scales),
    }


def _check_likeness(earlier: Earlier, context: Context, reading: Reading) -> None:
    """Refuse what is plainly other data, or the same data read in another way."""
    if earlier.supports and earlier.supports.keys().isdisjoint(context.attributes):
        raise reading.error(
            f"It has no attribute in common with {earlier.name}. Check the input and its reading options. "
            "To replace the data with other data, build it anew."
        )
    if earlier.is_counted and earlier.origin is None and context.counts is None:
        flag = reading.flag("count", "COLUMN")
        raise reading.error(f"{earlier.name} holds counted rows. Name the column of counts with {flag}.")


def _outer_bins(earlier: Earlier, scaling: Scaling, context: Context) -> dict[str, float]:
    """For the first and last bin of each column that keeps its bins, the share of rows that it had when fitted."""
    known = earlier.origin.outer_bins if earlier.origin else {}
    present = set(context.attributes)
    shares = {}
    for scale in scaling.scales:
        if scale.kind in CUT_KINDS and scale.axis and scale.at:
            outer = {f"{scale.column}<{scale.at[0]}", f"{scale.column}>={scale.at[-1]}"}
            for name in sorted(outer & present & earlier.supports.keys()):
                shares[name] = known.get(name, earlier.supports[name] / earlier.n_cases)
    return shares


def _note_drift(outer_bins: dict[str, float], context: Context, reading: Reading) -> None:
    """The outer bins are open, so values that fall outside the fitted range gather in them."""
    supports = dict(zip(context.attributes, context.attribute_supports().tolist(), strict=True)) if outer_bins else {}
    grown = []
    for name, before in outer_bins.items():
        share = supports[name] / context.n_cases
        noise = (before * (1 - before) / context.n_cases) ** 0.5
        if share - before > max(_LEAST_DRIFT, _DEVIATIONS * noise):
            grown.append(f"{name} now holds {share:.0%} of the rows, against {before:.0%} when it was fitted")
    if grown:
        reading.note(
            f"Many new values fall outside the inner bins: {'; '.join(grown)}. The bins were kept, so that patterns "
            f"stay comparable. {reading.flag('refit')} fits them anew."
        )
