"""What a Dask cluster costs over local threads, and whether the client's memory grows with a study.

Run it on a quiet machine, with a release build:

    pip install '.[dask]' && python benches/dask_overhead.py

Both sides get the same cores: threads for one, single-threaded worker processes for the other. The scheduler
has a process of its own on those cores, so its time counts and its memory does not. Starting the cluster is
not timed. Each study is sized to take about `--seconds` on threads.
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
from functools import partial
from pathlib import Path
from typing import Any

import psutil  # type: ignore[import-untyped]
from distributed import Client

import lindley

Study = Callable[..., lindley.Report | lindley.Coverage]


def sweep(size: int, **where: Any) -> lindley.Report:
    return lindley.run("M/M/1", load=[0.3, 0.5, 0.7, 0.9], batches=100, batch_size=2000 * size, **where)


def coverage(size: int, **where: Any) -> lindley.Coverage:
    return lindley.coverage("M/M/1", load=[0.5, 0.8], replications=4 * size, batches=20, batch_size=5000, **where)


@contextmanager
def cluster(workers: int) -> Iterator[Client]:
    with tempfile.TemporaryDirectory() as folder:
        address = Path(folder, "scheduler.json")
        private = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        roles = [
            ["scheduler", "--port", "0"],
            *[["worker", "--nthreads", "1", "--no-nanny", "--death-timeout", "120"]] * workers,
        ]
        quiet = {**os.environ, "DASK_LOGGING__DISTRIBUTED": "error"}
        commands = [[sys.executable, "-m", "dask", *role, *private, "--scheduler-file", str(address)] for role in roles]
        processes = [subprocess.Popen(command, env=quiet) for command in commands]
        try:
            with Client(scheduler_file=str(address), timeout=120) as client:
                client.wait_for_workers(workers, timeout=120)
                yield client
        finally:
            for process in reversed(processes):
                process.terminate()
                process.wait()


def measured(study: Study) -> tuple[str, float, list[float]]:
    """The study's CSV, its seconds, and this process's resident megabytes as it went."""
    memory: list[float] = []
    ended = threading.Event()

    def watch() -> None:
        while not memory or not ended.wait(0.1):
            memory.append(psutil.Process().memory_info().rss / 1e6)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    start = time.perf_counter()
    results = study()
    seconds = time.perf_counter() - start
    ended.set()
    watcher.join()
    return results.to_csv(), seconds, memory


def size_for(study: Study, seconds: float) -> int:
    size = 1
    while (taken := measured(partial(study, size))[1]) < seconds / 20:
        size *= 2
    return max(1, round(size * seconds / taken))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=60, help="the length of each study on threads")
    parser.add_argument("--cores", type=int, default=os.cpu_count() or 1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", lindley.ResultWarning)
    studies: dict[str, Study] = {"sweep": sweep, "coverage": coverage}

    # Threads go first, so that no idle cluster slows them.
    sizes = {name: size_for(partial(it, threads=arguments.cores), arguments.seconds) for name, it in studies.items()}
    local = {name: measured(partial(it, sizes[name], threads=arguments.cores)) for name, it in studies.items()}
    print("| Study | Threads | Dask | Overhead | Client's peak memory in each quarter |\n|---|---|---|---|---|")
    with cluster(arguments.cores) as client:
        for name, study in studies.items():
            csv, seconds, memory = measured(partial(study, sizes[name], client=client))
            local_csv, local_seconds, _ = local[name]
            if csv != local_csv:
                sys.exit(f"{name}: the cluster's results differ from the threads'")
            starts = [len(memory) * quarter // 4 for quarter in range(4)]
            peaks = ", ".join(f"{max(memory[start : start + len(memory) // 4 + 1]):.0f}" for start in starts)
            overhead = seconds / local_seconds - 1
            print(f"| {name} | {local_seconds:.1f} s | {seconds:.1f} s | {overhead:+.1%} | {peaks} MB |")


if __name__ == "__main__":
    main()
