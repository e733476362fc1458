"""What a Dask cluster costs over local threads, and whether the client's memory grows with a study.

Run it on a quiet machine, with a release build:

    pip install '.[dask]' && python benches/dask_overhead.py

Both sides get the same cores: threads for one, single-threaded worker processes for the other. The scheduler
has a process of its own on those cores, so its time counts and its memory does not. Starting the cluster is
not timed, and it is stopped before the threads run. Each study is sized to take about `--seconds` on threads,
so a row takes about twice that.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import psutil  # type: ignore[import-untyped]
from distributed import Client

import lindley

Study = Callable[..., lindley.Report | lindley.Coverage]
METRICS = ["mean(delay)", "p99(delay)"]


def few_points(size: float, **where: Any) -> lindley.Report:
    """Long units, in one round."""
    loads = [0.3, 0.5, 0.7, 0.9]
    return lindley.run("M/M/1", load=loads, metric=METRICS, batches=100, batch_size=round(2000 * size), **where)


def many_points(size: float, **where: Any) -> lindley.Report:
    """Units of a few milliseconds, in a round for every 16 points."""
    loads = [0.5 + 0.3 * place / 200 for place in range(200)]
    return lindley.run("M/M/1", load=loads, metric=METRICS, batches=100, batch_size=round(40 * size), **where)


def precision(size: float, **where: Any) -> lindley.Report:
    """Rounds that each wait for the one before."""
    target = 0.02 / size**0.5
    return lindley.run("M/M/1", load=[0.7, 0.8], metric=METRICS[0], precision=target, max_packets=1e12, **where)


def coverage(size: float, **where: Any) -> lindley.Coverage:
    """Very many short runs."""
    runs = round(4 * size)
    return lindley.coverage(
        "M/M/1", load=[0.5, 0.8], metric=METRICS, replications=runs, batches=20, batch_size=5000, **where
    )


STUDIES: dict[str, Study] = {
    "few-points": few_points,
    "many-points": many_points,
    "precision": precision,
    "coverage": coverage,
}


@contextmanager
def cluster(workers: int) -> Iterator[Client]:
    with tempfile.TemporaryDirectory() as folder:
        address = Path(folder, "scheduler.json")
        private = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        roles = [
            ["scheduler", "--port", "0"],
            *[["worker", "--nthreads", "1", "--no-nanny", "--death-timeout", "60"]] * workers,
        ]
        quiet = {**os.environ, "DASK_LOGGING__DISTRIBUTED": "error"}
        commands = [[sys.executable, "-m", "dask", *role, *private, "--scheduler-file", str(address)] for role in roles]
        processes = [subprocess.Popen(command, env=quiet) for command in commands]
        try:
            with Client(scheduler_file=str(address), timeout=60) as client:
                client.wait_for_workers(workers, timeout=60)
                # The first study makes each process import lindley, which is part of starting.
                coverage(workers, client=client)
                yield client
        finally:
            # The scheduler goes last, or its workers complain.
            for process in reversed(processes):
                process.kill()
                process.wait()


@dataclass
class Measurement:
    json: str
    seconds: float
    own_cpu_seconds: float
    megabytes: list[float]
    """This process's resident memory, five times a second."""

    def peaks(self) -> str:
        count = len(self.megabytes)
        quarters = [self.megabytes[count * quarter // 4 :][: count // 4 + 1] for quarter in range(4)]
        return ", ".join(f"{max(quarter):.0f}" for quarter in quarters)


def measured(study: Study) -> Measurement:
    megabytes: list[float] = []
    ended, process = threading.Event(), psutil.Process()

    def watch() -> None:
        while not megabytes or not ended.wait(0.2):
            megabytes.append(process.memory_info().rss / 1e6)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    start, start_cpu = time.perf_counter(), time.process_time()
    results = study()
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - start_cpu
    ended.set()
    watcher.join()
    return Measurement(results.to_json(), seconds, cpu_seconds, megabytes)


def size_for(study: Study, seconds: float) -> float:
    """Go by the time that more size adds, as solving and the pilots take the same at any size."""
    size, least = 1.0, measured(partial(study, 1.0)).seconds
    while (added := measured(partial(study, size := 3 * size)).seconds - least) < seconds / 25:
        pass
    return max(1.0, (size - 1) * (seconds - least) / added)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"some of {', '.join(STUDIES)}; all by default")
    parser.add_argument("--seconds", type=float, default=50, help="the length of each study on threads")
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    parser.add_argument("--cores", type=int, default=usable)
    arguments = parser.parse_args()
    if unknown := set(arguments.studies) - set(STUDIES):
        parser.error(f"there is no study {unknown.pop()}")
    warnings.simplefilter("ignore", lindley.ResultWarning)

    print("| Study | Threads | Dask | Overhead | Client's CPU | Client's peak memory in each quarter |")
    print("|---|---|---|---|---|---|", flush=True)
    for name in arguments.studies or STUDIES:
        study = partial(STUDIES[name], threads=arguments.cores)
        size = size_for(study, arguments.seconds)
        local = measured(partial(study, size))
        with cluster(arguments.cores) as client:
            remote = measured(partial(study, size, client=client))
        if remote.json != local.json:
            sys.exit(f"{name}: the cluster's results differ from the threads'")
        times = f"{local.seconds:.1f} s | {remote.seconds:.1f} s | {remote.seconds / local.seconds - 1:+.1%}"
        print(f"| {name} | {times} | {remote.own_cpu_seconds:.1f} s | {remote.peaks()} MB |", flush=True)


if __name__ == "__main__":
    main()
