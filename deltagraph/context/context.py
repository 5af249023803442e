"""The public `Context`: the data of a formal context, with the methods that build and write one."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from deltagraph.context.data import ContextData, checked_counts, checked_rows
from deltagraph.context.origin import Origin

if TYPE_CHECKING:
    from deltagraph.context.tables.scaling import Scaling


class Context(ContextData):
    """A binary table: which object has which attribute. Only the true cells, called crosses, are stored.

    Most contexts come from `deltagraph.read` or from the ``from_`` methods, and not from this constructor.

    Args:
        objects: The name of each object. Names may repeat.
        attributes: The name of each attribute. Names must be distinct. An attribute's id is its position here.
        offsets: Integers that say where each object's row starts in `items`, followed by the length of `items`.
        items: The attribute ids of all objects. Object ``g`` has ``items[offsets[g]:offsets[g + 1]]``, which must
            be ascending and without repeats.
        scaling_json: The scaling that made the attributes from the columns of a table, if there was one.
        counts: The number of cases that each object stands for, at least 1. Supports and Δ then count cases. The
            field is None if each object is one case.

    Raises:
        InputError: If `offsets`, `items` or `counts` break these rules.

    >>> dg.Context(["duck", "dog"], ["flies", "swims"], offsets=[0, 2, 3], items=[0, 1, 1])
    <Context: 2 objects, 2 attributes, 3 crosses>
    """

    origin: Origin | None = None
    """Where the data came from, if it was read. `deltagraph.refresh` reads it from there again."""

    def __init__(
        self,
        objects: Sequence[str],
        attributes: Sequence[str],
        offsets: ArrayLike,
        items: ArrayLike,
        scaling_json: str | None = None,
        counts: ArrayLike | None = None,
    ) -> None:
        rows = checked_rows(objects, len(attributes), offsets, items)
        super().__init__(objects, attributes, *rows, scaling_json, checked_counts(counts, len(objects)))

    @staticmethod
    def from_matrix(
        bools: Any, objects: Iterable[object] | None = None, attributes: Iterable[object] | None = None
    ) -> "Context":
        """The context of a matrix with one row for each object and one column for each attribute.

        Args:
            bools: A numpy array, a scipy.sparse matrix, a frame or nested lists, holding only booleans, 0 and 1.
            objects: The names of the rows. The default is a pandas frame's index, or else 1, 2, 3 and so on.
            attributes: The names of the columns. The default is a frame's column names, or else 1, 2, 3 and so on.

        >>> dg.Context.from_matrix([[1, 1], [0, 1]], ["duck", "dog"], ["flies", "swims"])
        <Context: 2 objects, 2 attributes, 3 crosses>
        """
        from deltagraph.context.in_memory.matrices import from_matrix

        return context_from(from_matrix(bools, objects, attributes))

    @staticmethod
    def from_transactions(
        baskets: Iterable[Iterable[object]] | Mapping[Any, Iterable[object]], attributes: Iterable[object] | None = None
    ) -> "Context":
        """The context with one object for each basket and one attribute for each item.

        Args:
            baskets: Lists or sets of items, or a dict from each object's name to its items.
            attributes: All items, in the order that you want. The default is the items that occur, sorted.

        >>> dg.Context.from_transactions({"Ann": ["tea", "milk"], "Bob": ["tea"]}).attributes
        ['milk', 'tea']
        """
        from deltagraph.context.in_memory.baskets import from_transactions

        return context_from(from_transactions(baskets, attributes))

    @staticmethod
    def from_frame(frame: Any, **options: Any) -> "Context":
        """The context of a table, whose columns are scaled to attributes.

        Args:
            frame: A pandas, Polars or Arrow frame, a dict of columns, or a list of records. Unlike `deltagraph.read`,
                this method always takes a dict or a list for a table.
            **options: The options of `deltagraph.read`.

        >>> dg.Context.from_frame({"age": [12, 30, 70]}, scale={"age": "bins@18"}).attributes
        ['age<18', 'age>=18']
        """
        from deltagraph.context.option_checks import checked_options
        from deltagraph.context.reading import Reading
        from deltagraph.context.sources import read_frame

        reading = Reading(checked_options(**options))
        data = read_frame(frame, reading)
        reading.log_notes()
        return context_from(data, Origin.of(frame, reading.options))

    def write(
        self, path: str | os.PathLike[str], format: str | None = None, *, names: bool = True, overwrite: bool = False
    ) -> None:
        """Write the context as a Burmeister (.cxt), FIMI (.dat), CSV or TSV file.

        Args:
            path: The file, or "-" for standard output. A further suffix .gz, .bz2 or .xz compresses it.
            format: "cxt", "dat", "csv" or "tsv". By default the suffix of `path` decides.
            names: Whether a FIMI file names its items. With False it holds only numbers.
            overwrite: Whether to replace a file that exists.

        >>> toy.context.write("copy.csv")
        >>> dg.read("copy.csv").attributes == toy.context.attributes
        True
        """
        from deltagraph.context.write import write

        write(self, path, format, names=names, overwrite=overwrite)

    @cached_property
    def scaling(self) -> "Scaling | None":
        """How the columns of a table became these attributes. None if the data needed no scaling.

        >>> [(scale.column, scale.kind) for scale in dg.read([{"size": "S"}, {"size": "M"}]).scaling.scales]
        [('size', 'nominal')]
        """
        if self.scaling_json is None:
            return None
        from deltagraph.context.tables.scaling import Scaling

        return Scaling.from_json(self.scaling_json)


def context_from(data: ContextData, origin: Origin | None = None) -> Context:
    """What a reader built, as the public class. The arrays are shared, not copied."""
    context = Context(data.objects, data.attributes, data.offsets, data.items, data.scaling_json, data.counts)
    context.origin = origin
    return context
