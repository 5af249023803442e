"""Messages between tasks, carried by Dask's shuffles.

An element of a shuffle is one whole message, so Dask handles thousands of them and not billions.
"""

import pickle
from collections.abc import Callable, Iterable, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import dask
import dask.bag
import dask.dataframe
import numpy as np
import pandas as pd
from distributed import Client

Messages = Iterable[tuple[int, Any]]
"""Pairs of an address and a message."""
Receiver = Callable[[int, list[Any]], Messages]

_LABELS_TRIED_PER_PARTITION = 32
"""Among this many labels for each partition, it is all but certain that one hashes to every partition."""


class Exchange(NamedTuple):
    """Runs ``ask(i)`` for each asker, `answer` on each answerer's mail, and `conclude` on the mail back to each asker.

    Mail arrives in any order, and a task may run more than once. The result is the conclusions, in order.
    """

    ask: Callable[[int], Messages]
    answer: Receiver
    conclude: Callable[[int, list[Any]], Any]
    askers: int
    answerers: int

    def in_memory(self, client: Client) -> list[Any]:
        """Exchange through the task-based shuffle of a bag, which is quick but holds all messages in memory at once."""
        mail = dask.bag.from_sequence(range(self.askers), partition_size=1).map(self.ask).flatten()
        for receive in (self.answer, self._concluded):
            mail = mail.groupby(itemgetter(0), shuffle="tasks").starmap(_open, receive=receive).flatten()
        return [message for _, message in sorted(client.compute(mail).result(), key=itemgetter(0))]

    def on_disk(self, client: Client, tasks: int) -> list[Any]:
        """Exchange through a frame's peer-to-peer shuffle, in constant memory. The answerers run in `tasks` tasks."""
        answerer_labels = _labels(self.answerers, tasks)
        asker_labels = _labels(self.askers, self.askers)
        with dask.config.set({"dataframe.convert-string": False}):
            typed = {"meta": _frame([], []), "enforce_metadata": False}
            mail = dask.dataframe.from_map(_send, range(self.askers), args=(self.ask, answerer_labels), **typed)
            for receive, partitions in ((self.answer, tasks), (self._concluded, self.askers)):
                mail = mail.shuffle("label", npartitions=partitions, ignore_index=True, shuffle_method="p2p")
                mail = mail.map_partitions(_deliver, receive, asker_labels, **typed)
            frames = client.gather(client.compute(mail.to_delayed()))
        return [pickle.loads(message) for message in pd.concat(frames).sort_values("address")["message"]]

    def _concluded(self, address: int, messages: list[Any]) -> Messages:
        return [(address, self.conclude(address, messages))]


def _open(address: int, mail: Messages, receive: Receiver) -> Messages:
    return list(receive(address, [message for _, message in mail]))


def _labels(addresses: int, partitions: int) -> list[int]:
    """For each address a label, chosen so that Dask's hash spreads the addresses evenly over the partitions.

    Dask hashes a numeric column as floats, with pandas. If that ever changes, mail still arrives, but less evenly.
    """
    labels = pd.DataFrame({"label": np.arange(_LABELS_TRIED_PER_PARTITION * partitions, dtype=np.float64)})
    hashed = pd.util.hash_pandas_object(labels, index=False).to_numpy() % partitions
    _, label_of_partition = np.unique(hashed, return_index=True)
    return np.resize(label_of_partition, addresses).tolist()


def _frame(messages: Messages, labels: Sequence[int]) -> pd.DataFrame:
    rows = [(labels[address], address, pickle.dumps(message, protocol=5)) for address, message in messages]
    kinds = {"label": "int64", "address": "int64", "message": "object"}
    return pd.DataFrame({name: pd.Series([row[i] for row in rows], dtype=kinds[name]) for i, name in enumerate(kinds)})


def _send(asker: int, ask: Callable[[int], Messages], labels: Sequence[int]) -> pd.DataFrame:
    return _frame(ask(asker), labels)


def _deliver(mail: pd.DataFrame, receive: Receiver, labels: Sequence[int]) -> pd.DataFrame:
    """Hand each address its messages, and collect what it sends in turn."""

    def replies() -> Messages:
        for address, box in mail.groupby("address")["message"]:
            yield from receive(int(address), [pickle.loads(message) for message in box])

    return _frame(replies(), labels)
