"""Moves a data set from one lattice to the next, with its history, its links and what users have attached."""

import json
from collections.abc import Mapping
from typing import Any

import neo4j
import numpy as np

from deltagraph.graph.catalogue import Catalogue
from deltagraph.graph.load import attachments, history
from deltagraph.graph.load.erase import erase_pending
from deltagraph.graph.load.ledger import Ledger
from deltagraph.graph.load.linking import Relinking, link_keys
from deltagraph.graph.load.loader import published_properties
from deltagraph.graph.load.plan import Plan
from deltagraph.graph.load.upgrade import refuse_names_in_use
from deltagraph.graph.model.kinds import lattice_kinds
from deltagraph.graph.model.readback import read_patterns
from deltagraph.graph.model.schema import DATASET_LABELS, is_earlier_format
from deltagraph.lattice.ragged import Ids
from deltagraph.lattice.versions import Patterns, next_version
from deltagraph.progress import Progress

_LOCK = "MERGE (d:DeltaGraphDataset {name: $name}) SET d.busy = true REMOVE d.busy RETURN d.lattice"
_POINT = f"""
    MATCH (d:DeltaGraphDataset {{name: $dataset.name}})
    SET d:{":".join(DATASET_LABELS)}, d += $dataset, d.revision = randomUUID(), d.loadedAt = datetime()
"""
# Nodes that are retired when the lattice is erased belong to the name that left it last.
_LEAVE = "MATCH (l:DeltaGraphLedger {lattice: $lattice}) SET l.name = $name"
_OTHER_NAMES = "MATCH (d:DeltaGraphDataset {lattice: $lattice}) WHERE d.name <> $name RETURN count(d) > 0"


class NameTaken(Exception):
    """Another load has pointed the name at a lattice meanwhile. The load begins again, to replace that one."""


class Switch:
    """All that goes with pointing a plan's name at its lattice.

    Args:
        graph: The database.
        plan: What is being loaded. Its model is told since when each concept exists.
        old: The locked ledger of the lattice that the name points at, or None for a new name.
        progress: Is called with a line of status.
    """

    def __init__(self, graph: Catalogue, plan: Plan, old: Ledger | None, progress: Progress) -> None:
        self._plan = plan
        self._old = old
        self._new = plan.model.lattice.fingerprint
        self.is_shared = False
        """Whether another name goes on using the old lattice."""
        if old is None:
            return
        erase_pending(old, progress)
        refuse_names_in_use(old)
        self.is_shared = graph.cypher(_OTHER_NAMES, lattice=old.lattice, name=plan.name)[0][0]
        progress("Comparing with the version before")
        before, since = read_patterns(graph, graph.dataset(plan.name))
        after = plan.model.lattice.as_version()
        number = graph.cypher(history.LATEST, name=plan.name)[0][0] + 1
        self._version = next_version(before, after, number)
        plan.model.since = _since(before, since, after, number)
        self._links = Relinking(old, plan.name, after.context.objects, plan.wanted.has_answers)

    @property
    def link_keys(self) -> dict[str, str | None]:
        """The labels of the user's nodes that are linked again, each with its key."""
        return self._links.keys if self._old else {}

    def point(self, tx: neo4j.ManagedTransaction, entry: Mapping[str, Any]) -> None:
        """Point the name at the new lattice, whose ledger is `entry`, and add the version and the links."""
        name = self._plan.name
        if tx.run(_LOCK, name=name).value() != [self._old.lattice if self._old else None]:
            raise NameTaken
        if self._old:
            tx.run(history.FIRST_OF_NAME, name=name).consume()
            history.record(tx, name, *self._version)
            self._links.write(tx, self._new)
        tx.run(_POINT, dataset=self._plan.dataset() | published_properties(self._plan.model, entry)).consume()
        tx.run(history.FIRST_OF_NAME, name=name).consume()

    def to(self, new: Ledger) -> None:
        """Switch to a lattice that has been written beside the old one, in one transaction."""
        old = self._old

        def switch(tx: neo4j.ManagedTransaction) -> int:
            self.point(tx, new.entry)
            sources = attachments.all_retired(tx, self._plan.name)
            if old:
                tx.run(_LEAVE, lattice=old.lattice, name=self._plan.name).consume()
                has_keys = not is_earlier_format(old.entry["formatVersion"])
                kinds = lattice_kinds().values()
                sources += [attachments.in_lattice(kind, old.lattice, not self.is_shared, has_keys) for kind in kinds]
            return attachments.carry(tx, sources, new.lattice)

        keys = link_keys(new.entry) | self.link_keys
        attachments.report_kept(new.commit(switch, name=self._plan.name, linkKeys=json.dumps(keys)) or 0)


def _since(before: Patterns, since_before: Ids, after: Patterns, number: int) -> Ids:
    """For each new concept, the first version that had it."""
    since = np.full(len(after.keys), number)
    _, old, new = np.intersect1d(before.keys, after.keys, assume_unique=True, return_indices=True)
    since[new] = since_before[old]
    return since
