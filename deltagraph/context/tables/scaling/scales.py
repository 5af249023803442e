"""Conceptual scaling (Ganter and Wille, Formal Concept Analysis, section 1.3): from columns to attributes.

A `Scaling` is stored with a lattice as JSON, and holds all that is needed to treat new rows alike.
"""

import json
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from deltagraph.context.options import ScalingHook
from deltagraph.context.tables.values.durations import SECONDS_IN
from deltagraph.context.tables.values.notation import point_of
from deltagraph.errors import StoreError

Kind = Literal["nominal", "boolean", "positive", "split", "bins", "ordinal", "interordinal", "ignore"]
VALUE_KINDS = ("nominal", "split")
CUT_KINDS = ("bins", "ordinal", "interordinal")


class Scale(BaseModel):
    """How one column becomes attributes.

    For a nominal or split scale, `at` holds the values. For an ordered scale, it holds the ascending cuts if there is
    an `axis`, and otherwise the levels from low to high. `notation` and `unit` say how the column's numbers or dates
    were written, and `separator` where a split scale splits. `words` are the values among the numbers or dates that
    get an attribute each, after those of the cuts. `missing` adds a last attribute for missing values. `reason` says
    why a column was left out.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    column: str
    kind: Kind
    at: tuple[str, ...] = ()
    axis: Literal["number", "date", "time"] | None = None
    notation: str = ""
    unit: str = ""
    separator: str = ""
    missing: bool = False
    reason: str = ""
    words: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _has_ascending_cuts(self) -> Self:
        if self.axis and self.kind in CUT_KINDS:
            cuts = self.cuts
            if len(cuts) < len(self.at) or cuts != sorted(cuts):
                raise ValueError("the cuts must be ascending points")
        return self

    @property
    def cuts(self) -> list[float]:
        """The entries of `at` as points on the axis."""
        points = (point_of(text, self.axis or "") for text in self.at)
        return [point for point in points if point is not None]

    @property
    def attributes(self) -> list[str]:
        """The names of the attributes that this scale makes, in order."""
        name = self.column
        at = self.at
        # The lowest level gets no ">=" attribute, because every value would have it.
        steps = at if self.axis else at[1:]
        match self.kind:
            case "boolean" | "positive":
                names = [name]
            case "nominal" | "split":
                names = [f"{name}={value}" for value in at]
            case "bins" if at:
                inner = [f"{name}={low} to <{high}" for low, high in pairwise(at)]
                names = [f"{name}<{at[0]}", *inner, f"{name}>={at[-1]}"]
            case "ordinal":
                names = [f"{name}>={step}" for step in steps]
            case "interordinal":
                upper = [f"{name}<{cut}" for cut in at] if self.axis else [f"{name}<={level}" for level in at[:-1]]
                names = upper + [f"{name}>={step}" for step in steps]
            case _:
                names = []
        names += [f"{name}={word}" for word in self.words]
        return [*names, f"{name} is missing"] if self.missing else names

    def as_option(self) -> str | dict[str, Any]:
        """This scale as the option `scale` takes it."""
        if self.kind in CUT_KINDS and self.at:
            # Other durations may be read in another unit, so the cuts name theirs.
            unit = f" {self.unit}" if self.unit in SECONDS_IN else ""
            return {"kind": self.kind, "at": [cut + unit for cut in self.at]}
        return f"split@{self.separator}" if self.separator else self.kind


class Scaling(BaseModel):
    """The scale of each column, the column of object names, and the words that stand for a missing value."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    version: int = 1
    scales: tuple[Scale, ...]
    objects: str | None = None
    missing: tuple[str, ...] = ()

    @classmethod
    def from_json(cls, text: str) -> "Scaling":
        """The scaling that `to_json` wrote.

        Args:
            text: The JSON, such as the `scaling_json` of a context.

        >>> Scaling.from_json(dg.read([{"size": "S"}, {"size": "M"}]).scaling_json).scales[0].attributes
        ['size=M', 'size=S']
        """
        try:
            stored = json.loads(text)
            # `to_json` writes the oldest version that can hold the scales, so a higher one means something unknown.
            has_words = any("words" in scale for scale in stored.get("scales", ()))
            if stored["version"] > _version(has_words):
                raise StoreError("The scaling was stored by a newer deltagraph. Upgrade to use it.")
            return cls.model_validate(stored)
        except (ValidationError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise StoreError("The stored scaling is damaged. Build the lattice again.") from error

    def to_json(self) -> str:
        """The scaling as JSON, as it is stored with a lattice.

        >>> Scaling(scales=[Scale(column="flies", kind="boolean")]).to_json()
        '{"version": 1, "scales": [{"column": "flies", "kind": "boolean"}]}'
        """
        fields = self.model_dump(exclude_defaults=True, exclude={"version"})
        return json.dumps({"version": version_for(self.scales), **fields})

    def to_toml(self) -> str:
        """These scales as the text of a TOML file, to keep or edit and then pass as the option `config`.

        >>> print(Scaling(scales=[Scale(column="flies", kind="boolean")]).to_toml())
        objects = false
        missing = []
        <BLANKLINE>
        [scale]
        "flies" = "boolean"
        """
        objects = False if self.objects is None else self.objects
        lines = [f"objects = {_toml(objects)}", f"missing = {_toml(self.missing)}"]
        if any(scale.missing for scale in self.scales):
            lines.append("keep_missing = true")
        lines += ["", "[scale]"]
        for scale in self.scales:
            comment = f"  # {scale.reason}" if scale.reason else ""
            lines.append(f"{_toml(scale.column)} = {_toml(scale.as_option())}{comment}")
        return "\n".join(lines)

    def apply(self, data: Any, **options: Any) -> Any:
        """The `Context` of new rows, with the same attributes as the data that this scaling was made from.

        Args:
            data: A file or a frame that has the scaled columns.
            **options: The options of `deltagraph.read`, except those that choose scales or columns.

        >>> old = dg.read([{"age": 12}, {"age": 30}], scale={"age": "bins@18"})
        >>> old.scaling.apply([{"age": 45}]).to_matrix().tolist()
        [[False, True]]
        """
        return ScalingHook.read(data, scaling=self, **options)


def version_for(scales: Iterable[Scale]) -> int:
    """The oldest version of the stored form that can hold `scales`. Version 2 added `Scale.words`.

    The JSON is part of a lattice's fingerprint, so a scaling that needs nothing new keeps version 1.
    """
    return _version(has_words=any(scale.words for scale in scales))


def _version(has_words: bool) -> int:
    return 2 if has_words else 1


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(entry)}" for key, entry in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
