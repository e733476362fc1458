"""Carrying a study's tasks to a Dask cluster, and their outcomes back in order.

Dask does the scheduling, and does a task again if its worker dies. It spends milliseconds on each of its
tasks, which is as long as a small work unit takes, so small units travel in bundles. Only a window of bundles is
submitted at a time, and each is fetched when its turn comes, so no machine's memory grows with the study.
"""

from __future__ import annotations

import asyncio
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from itertools import chain, islice, takewhile
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import Error

if TYPE_CHECKING:
    from distributed import Client, Future

# Bundles submitted ahead of the one awaited, for each thread of the cluster.
_AHEAD = 16
_MOST_FETCHED_AT_ONCE = 8
# A bundle is full at this many packets, which is a fraction of a second, or at this many units.
_BUNDLE_PACKETS = 6e7
_BUNDLE_UNITS = 64
# A packed scenario up to this size travels with every task; a larger one is sent once.
_INLINE_BYTES = 1 << 15
# How long Ctrl-C may go unnoticed, in seconds.
_PATIENCE = 0.1


@contextmanager
def dispatcher(
    client: Client, scenario: _native.Scenario
) -> Iterator[Callable[[list[tuple[bytes, float]]], Generator[bytes | None, None, None]]]:
    """Give the function through which the study sends each round of tasks."""
    if not hasattr(client, "gather"):
        raise TypeError(f"`client` takes a dask.distributed Client, such as Client(cluster), not {type(client)}")
    if client.asynchronous:
        raise Error("`client` is asynchronous; make one with Client(address), without asynchronous=True")
    packed = scenario.pack()
    if len(packed) <= _INLINE_BYTES:
        yield partial(_outcomes, client, packed)
        return
    import dask.config

    # A task, unlike scattered data, survives the loss of every worker that holds its result.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": 4 * len(packed) + (1 << 20)}):
        shared = client.submit(bytes, packed, key=f"lindley-scenario-{uuid.uuid4().hex}")
    del packed
    try:
        yield partial(_outcomes, client, shared)
    finally:
        shared.release()


def _bundle(waiting: deque[tuple[bytes, float]], most_packets: float) -> tuple[list[bytes], float]:
    """Take the next task and as many more as fit, and give them with their packets."""
    task, packets = waiting.popleft()
    tasks = [task]
    while waiting and len(tasks) < _BUNDLE_UNITS and packets + waiting[0][1] <= most_packets:
        task, more = waiting.popleft()
        tasks.append(task)
        packets += more
    return tasks, packets


def _outcomes(
    client: Client, packed: bytes | Future[bytes], tasks: list[tuple[bytes, float]]
) -> Generator[bytes | None, None, None]:
    """Yield the outcome of each task in order, and `None` after each short wait so that the study can stop."""
    name, submitted, threads = f"lindley-{uuid.uuid4().hex}", 0, 1
    waiting, packets_left = deque(tasks), sum(packets for _, packets in tasks)
    pending: deque[Future[list[bytes]]] = deque()
    try:
        while pending or waiting:
            if waiting and len(pending) <= 3 * _AHEAD * threads // 4:
                # Workers come and go, as jobs do under a batch system.
                threads = max(1, sum(client.nthreads().values()))
                more: list[list[bytes]] = []
                while waiting and len(pending) + len(more) < _AHEAD * threads:
                    # Bundles shrink towards the end of a round, so that the workers finish it together.
                    bundle, packets = _bundle(waiting, min(_BUNDLE_PACKETS, packets_left / (2 * threads)))
                    more.append(bundle)
                    packets_left -= packets
                keys: list[Any] = [(name, submitted + place) for place in range(len(more))]
                submit = partial(client.map, perform, key=keys, priority=-submitted, version=_version(), packed=packed)
                pending += submit(more) if more else []
                submitted += len(more)
            if not pending[0].done():
                with suppress(TimeoutError, asyncio.TimeoutError):
                    pending[0].exception(timeout=_PATIENCE)
                yield None
                continue
            done = [pending[0], *takewhile(lambda future: future.done(), islice(pending, 1, _MOST_FETCHED_AT_ONCE))]
            bundles = client.gather(done)
            for _ in done:
                pending.popleft().release()
            yield from chain.from_iterable(bundles)
    finally:
        # Dask drops a task that no client wants, unless it is already running.
        for future in pending:
            future.release()


def perform(tasks: list[bytes], *, version: str, packed: bytes) -> list[bytes]:
    """Do a bundle on a worker. Every release keeps this name and signature, so that it can refuse another's."""
    if version != _version():
        raise Error(
            f"a worker has lindley {_version()} and the client has {version}, and their results may differ; "
            "install the same version on every machine and restart the workers"
        )
    return list(map(_worker(packed).perform, tasks))


@lru_cache(maxsize=2)
def _worker(packed: bytes) -> _native.Worker:
    return _native.Worker(packed)


def _version() -> str:
    return f"{_native.VERSION} (revision {_native.REVISION})"
