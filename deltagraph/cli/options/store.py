"""How a command is told which lattice to ask: a store's folder, or a data set in Neo4j."""

from collections.abc import Callable, Container, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from deltagraph.cli import terminal
from deltagraph.cli.options.neo4j import open_graph
from deltagraph.errors import DeltaGraphError

if TYPE_CHECKING:
    from deltagraph.lattice.queries.interface import Queries

STORE_HELP = "A store that `build` wrote. With --neo4j, the name of a data set (or use --name)."
_LONGEST_FILE_NAME = 60
"""At up to 4 bytes a character, this leaves room for a suffix within the usual limit of 255 bytes."""


class Chosen(NamedTuple):
    store: "Queries"
    name: str
    words: list[str]
    """The arguments that are left."""
    open: Callable[[str], "Queries"]
    """Opens another lattice of the same kind."""


@contextmanager
def choose_store(words: list[str], neo4j: str | None, name: str | None) -> Iterator[Chosen]:
    """Open the lattice named by --name, or else by the first of `words`. If Neo4j holds only one, it needs no name."""
    import deltagraph as dg

    is_folder = bool(words) and Path(words[0]).is_dir()
    # --name without --neo4j means the default server, unless a store is given too.
    in_neo4j = neo4j is not None or (name is not None and not is_folder)
    if not in_neo4j:
        if not words:
            raise DeltaGraphError("Name a store, or a data set in Neo4j with: --neo4j local --name NAME")
        place, *words = words
        name = name or Path(place).resolve().name.removesuffix(".dg")
        yield Chosen(dg.open(place), name, words, dg.open)
        return
    with ExitStack() as stack:
        with terminal.progress() as progress:
            graph = stack.enter_context(open_graph(neo4j, progress))
        if name is None and words:
            name, *words = words
        elif name is None:
            known = list(graph)
            if not known:
                raise DeltaGraphError("This database holds no data set. Add one with: deltagraph load STORE")
            if len(known) > 1:
                raise DeltaGraphError(f"Choose a data set with --name. There are: {', '.join(map(repr, known))}.")
            (name,) = known
        yield Chosen(graph[name], name, words, graph.__getitem__)


def refuse_extra(words: list[str]) -> None:
    if words:
        raise DeltaGraphError(f"The argument {words[0]!r} is not expected. See --help.")


def parse_items(store: "Queries", words: list[str]) -> list[str]:
    """The attribute names in a command's arguments, where the key of a pattern stands for its attributes."""
    from deltagraph.lattice.pattern_keys import is_key

    if any("," in word for word in words):
        words = split_items(words, {attribute.name for attribute in store.attributes()})
    return [name for word in words for name in (store.itemset(word) if is_key(word) else [word])]


def split_items(words: list[str], attributes: Container[str]) -> list[str]:
    """Split arguments at commas into attribute names. An argument that is itself an attribute's name stays whole."""
    items = []
    for word in words:
        if word in attributes or "," not in word:
            items.append(word)
        else:
            items += [part.strip() for part in word.split(",") if part.strip()]
    return items


def safe_file_name(data_set: str) -> str:
    """The name of a data set as the stem of a file's name, with unsafe characters replaced."""
    return "".join(c if c.isalnum() or c in "-_" else "_" for c in data_set[:_LONGEST_FILE_NAME])
