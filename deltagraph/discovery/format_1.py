"""Reads findings files of format 1, whose conditions name attributes. Later formats refer to columns."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from deltagraph.context.names import distinct
from deltagraph.context.tables.scaling import Scale, Scaling
from deltagraph.context.tables.values.notation import point_of
from deltagraph.discovery.patterns.condition import Condition
from deltagraph.discovery.table.column import Origin

_YES = ("yes",)
"""The `values` of a condition on a yes-or-no column."""


def upgraded(fields: dict[str, Any]) -> dict[str, Any]:
    """The fields of the file, as format 2 has them."""
    recipe = fields["recipe"]
    meanings = _Meanings(recipe["scaling"])
    conditions = {name: meanings.condition(old) for name, old in recipe["conditions"].items()}
    set_aside = [meanings.attribute(name) for name in recipe.get("set_aside", ())]
    targets = [meanings.target(old) for old in recipe.get("targets", ())]
    rows = {part: [{"head": row["attributes"], **row} for row in fields[part]] for part in ("findings", "exclusions")}
    recipe = {**recipe, "conditions": conditions, "set_aside": set_aside, "targets": targets}
    return {**fields, **rows, "recipe": recipe}


class _Meanings:
    """What the attributes of a scaling ask of their columns."""

    def __init__(self, scaling_json: str | None) -> None:
        self._is_scaled = scaling_json is not None
        scales = Scaling.from_json(scaling_json).scales if scaling_json else ()
        self._scales = {scale.column: scale for scale in scales}
        names = distinct([name for scale in scales for name in scale.attributes], "attribute", lambda _: None)
        conditions = [condition for scale in scales for condition in _conditions_of(scale)]
        self._by_name = dict(zip(names, conditions, strict=True))

    def attribute(self, name: str) -> Condition:
        if not self._is_scaled:
            return Condition(name, Origin(name), item=name)
        return self._by_name[name]._replace(name=name)

    def condition(self, old: dict[str, Any]) -> Condition:
        name = old["name"]
        column = old["column"]
        cut = old.get("cut")
        if cut is None:
            (attribute,) = old["any_of"]
            return self.attribute(attribute)._replace(name=name, negated=bool(old.get("negated")))
        end = "low" if name == f"{column}>={cut}" else "high"
        ends: dict[str, Any] = {end: point_of(cut, self._scales[column].axis or "")}
        return Condition(name, Origin(column), **ends)

    def target(self, old: dict[str, Any]) -> dict[str, Any]:
        condition = None
        if old["kind"] == "range":
            condition = Condition(old["name"], Origin(old["column"]), (), old.get("low"), old.get("high"))
        elif old["kind"] == "value" and old.get("attribute"):
            condition = self.attribute(old["attribute"])._replace(negated=bool(old.get("negated")))
        return {"name": old["name"], "column": old["column"], "kind": old["kind"], "condition": condition}


def _conditions_of(scale: Scale) -> Iterator[Condition]:
    """A condition for each of `scale.attributes`, in their order and without its name."""
    origin = Origin(scale.column)
    cuts: list[float | None] = [*scale.cuts] if scale.axis else []
    if scale.kind in ("boolean", "positive"):
        yield Condition("", origin, _YES)
    elif scale.kind == "split":
        yield from (Condition("", Origin(scale.column, "option", value), _YES) for value in scale.at)
    elif scale.kind == "nominal":
        yield from (Condition("", origin, (value,)) for value in scale.at)
    elif scale.kind == "bins" and cuts:
        for low, high in pairwise([None, *cuts, None]):
            yield Condition("", origin, low=low, high=high)
    elif scale.axis:
        if scale.kind == "interordinal":
            yield from (Condition("", origin, high=cut) for cut in cuts)
        yield from (Condition("", origin, low=cut) for cut in cuts)
    elif scale.kind != "ignore":
        steps = range(1, len(scale.at))
        if scale.kind == "interordinal":
            yield from (Condition("", origin, scale.at[:step]) for step in steps)
        yield from (Condition("", origin, scale.at[step:]) for step in steps)
    yield from (Condition("", origin, (word,)) for word in scale.words)
    if scale.missing:
        yield Condition("", Origin(scale.column, "missing"), _YES)
