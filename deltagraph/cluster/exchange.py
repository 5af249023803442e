"""Messages between tasks, carried by Dask's peer-to-peer shuffle.

A row of the shuffled frame is one whole message, so Dask handles thousands of rows and not billions. It keeps them on
the workers' disks, and starts the shuffle again if a worker dies.
"""

import pickle
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.dataframe.shuffle import partitioning_index
from distributed import Client

Messages = Iterable[tuple[int, Any]]
"""Pairs of an address and a message."""


def exchange(
    client: Client,
    ask: Callable[[int], Messages],
    answer: Callable[[int, list[Any]], Messages],
    conclude: Callable[[int, list[Any]], Any],
    askers: int,
    answerers: int,
    tasks: int,
) -> list[Any]:
    """Run ``ask(i)`` for each asker, `answer` on each answerer's mail, and `conclude` on the mail back to each asker.

    The answerers are shared out among at most `tasks` tasks. Returns the conclusions in order. Mail arrives in any
    order, and a task may run more than once.
    """

    def concluded(address: int, messages: list[Any]) -> Messages:
        return [(address, conclude(address, messages))]

    tasks = min(tasks, answerers)
    out, back = _labels(answerers, tasks), _labels(askers, askers)
    with dask.config.set({"dataframe.convert-string": False}):
        meta = _frame([], [])
        mail = dd.from_map(_send, range(askers), args=(ask, out), meta=meta, enforce_metadata=False)
        for receive, partitions in ((answer, tasks), (concluded, askers)):
            mail = mail.shuffle("label", npartitions=partitions, ignore_index=True, shuffle_method="p2p")
            mail = mail.map_partitions(_deliver, receive, back, meta=meta, enforce_metadata=False)
        frames = client.gather(client.compute(mail.to_delayed()))
    return [pickle.loads(message) for message in pd.concat(frames).sort_values("address")["message"]]


def _labels(addresses: int, partitions: int) -> list[int]:
    """For each address a label, chosen so that Dask's hash spreads the addresses evenly over the partitions."""
    labels = pd.DataFrame({"label": np.arange(32 * partitions, dtype=np.int64)})
    hashed = np.asarray(partitioning_index(labels, partitions, cast_dtype=np.float64))
    return np.resize(np.unique(hashed, return_index=True)[1], addresses).tolist()


def _frame(messages: Messages, labels: Sequence[int]) -> pd.DataFrame:
    rows = [(labels[address], address, pickle.dumps(message, protocol=5)) for address, message in messages]
    kinds = {"label": "int64", "address": "int64", "message": "object"}
    return pd.DataFrame({name: pd.Series([row[i] for row in rows], dtype=kinds[name]) for i, name in enumerate(kinds)})


def _send(asker: int, ask: Callable[[int], Messages], labels: Sequence[int]) -> pd.DataFrame:
    return _frame(ask(asker), labels)


def _deliver(mail: pd.DataFrame, receive: Callable[[int, list[Any]], Messages], labels: Sequence[int]) -> pd.DataFrame:
    boxes = mail.groupby("address")["message"]
    return _frame((sent for address, box in boxes for sent in receive(int(address), [*map(pickle.loads, box)])), labels)
