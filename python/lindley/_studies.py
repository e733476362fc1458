"""The three studies, with the command line's options as keywords."""

from __future__ import annotations

import logging
import os
import warnings
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from typing import TYPE_CHECKING, Literal

from . import _native
from ._errors import ResultWarning
from ._results import Coverage, Report
from ._scenario import Scenario, Trace, Values, as_text, build

if TYPE_CHECKING:
    from distributed import Client


def run(
    scenario: Scenario,
    *,
    set: Mapping[str, Values] | None = None,
    load: Values | None = None,
    arrival_rate: Values | None = None,
    service_rate: Values | None = None,
    service_time: Values | None = None,
    metric: str | Iterable[str] | None = None,
    traces: Mapping[str, Trace] | None = None,
    seed: int | None = None,
    batches: float | None = None,
    batch_size: float | None = None,
    warmup: float | None = None,
    precision: float | None = None,
    max_packets: float | None = None,
    confidence: float | None = None,
    engine: Literal["auto", "calendar"] = "auto",
    splitting: Literal["auto", "on", "off"] | None = None,
    distributions: bool = False,
    threads: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    client: Client | None = None,
) -> Report:
    """Simulate a scenario, solve it, and say whether the two agree.

    Keywords override the scenario's `[run]` table. Whole numbers may be floats, such as `1e6`. The results do
    not depend on `threads`, `checkpoint` or `client`.

    Args:
        scenario: A file's path, an embedded name, Kendall shorthand such as `"M/D/1"`, the text of a scenario,
            or a dict with a scenario file's structure.
        set: Values for vars. A list, an array or a range such as `"0.1..0.9:0.1"` sweeps.
        load: Short for `set={"load": ...}`.
        arrival_rate: For shorthand, in place of the load, such as `"4/h"`.
        service_rate: For shorthand: the rate of one server.
        service_time: For shorthand: the mean service time.
        metric: One or more metrics in place of the scenario's, such as `"p99(delay)"`.
        traces: Arrays that stand in for trace files, by the name given as `file`. Each is one column of numbers,
            or named columns as a dict or a DataFrame. In a dict scenario, `file` may also be the array itself.
        seed: Decides every random draw; 1 by default.
        batches: Fixes the run's length at this many batches, over all chains.
        batch_size: Fixes the run's length at this many packets of the first flow in each batch.
        warmup: Packets of the first flow to drop at the start of each chain; automatic by default.
        precision: Run until each half-width is within this share of its estimate; by default 0.01, and 0.05 for
            probabilities.
        max_packets: The cap on a run of automatic length, for each point, background included; 5e8 by default.
        confidence: The level of the intervals; 0.95 by default.
        engine: `"auto"` takes the fastest engine that applies; `"calendar"` always takes the event engine.
        splitting: Whether rare losses and far tails are simulated by splitting. By default, `"auto"`, they are where
            a run of automatic length would not reach its precision.
        distributions: Whether to keep each measured quantity's whole distribution, for plots and
            `Report.distributions`.
        threads: Threads on this machine; one for each core by default.
        checkpoint: A folder that keeps finished work; the same call then resumes from it.
        client: A `dask.distributed` client, whose workers do the simulating.

    Raises:
        Error: For bad input, with the command line's message.
    """
    findings = _study(
        "run",
        build(
            scenario,
            set,
            metric,
            traces,
            load=load,
            arrival_rate=arrival_rate,
            service_rate=service_rate,
            service_time=service_time,
        ),
        distributions,
        checkpoint,
        client,
        seed=seed,
        batches=batches,
        batch_size=batch_size,
        warmup=warmup,
        precision=precision,
        max_packets=max_packets,
        confidence=confidence,
        engine=engine,
        splitting=splitting,
        threads=threads,
    )
    return Report(findings, distributions)


def solve(
    scenario: Scenario,
    *,
    set: Mapping[str, Values] | None = None,
    load: Values | None = None,
    arrival_rate: Values | None = None,
    service_rate: Values | None = None,
    service_time: Values | None = None,
    metric: str | Iterable[str] | None = None,
    traces: Mapping[str, Trace] | None = None,
    distributions: bool = False,
    threads: int | None = None,
) -> Report:
    """Give the models' values alone, without simulating. The arguments and errors are those of `run`."""
    findings = _study(
        "solve",
        build(
            scenario,
            set,
            metric,
            traces,
            load=load,
            arrival_rate=arrival_rate,
            service_rate=service_rate,
            service_time=service_time,
        ),
        distributions,
        None,
        None,
        threads=threads,
    )
    return Report(findings, distributions)


def coverage(
    scenario: Scenario,
    *,
    replications: float | None = None,
    method: str | Iterable[str] | None = None,
    batches: float | Iterable[float] | None = None,
    batch_size: float | Iterable[float] | None = None,
    set: Mapping[str, Values] | None = None,
    load: Values | None = None,
    arrival_rate: Values | None = None,
    service_rate: Values | None = None,
    service_time: Values | None = None,
    metric: str | Iterable[str] | None = None,
    seed: int | None = None,
    warmup: float | None = None,
    precision: float | None = None,
    max_packets: float | None = None,
    confidence: float | None = None,
    engine: Literal["auto", "calendar"] = "auto",
    splitting: Literal["auto", "on", "off"] | None = None,
    threads: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    client: Client | None = None,
) -> Coverage:
    """Repeat a run with fresh seeds, and count how often each interval holds the exact value.

    The other arguments are those of `run`.

    Args:
        replications: Independent runs for each row; 100 by default.
        method: One or more of `"default"`, `"batch-means"` and `"replications"`, to set side by side.
        batches: Fixes each run's length at this many batches; several values sweep.
        batch_size: Fixes each run's length at this many packets in each batch; several values sweep.

    Raises:
        Error: For bad input, and if no metric has an exact value.
    """
    findings = _study(
        "coverage",
        build(
            scenario,
            set,
            metric,
            None,
            load=load,
            arrival_rate=arrival_rate,
            service_rate=service_rate,
            service_time=service_time,
        ),
        False,
        checkpoint,
        client,
        replications=replications,
        method=method,
        batches=batches,
        batch_size=batch_size,
        seed=seed,
        warmup=warmup,
        precision=precision,
        max_packets=max_packets,
        confidence=confidence,
        engine=engine,
        splitting=splitting,
        threads=threads,
    )
    return Coverage(findings)


def _study(
    command: str,
    scenario: _native.Scenario,
    distributions: bool,
    checkpoint: str | os.PathLike[str] | None,
    client: Client | None,
    **keywords: object,
) -> _native.Findings:
    given = {keyword: as_text(value) for keyword, value in keywords.items() if value is not None}
    folder = None if checkpoint is None else os.path.expanduser(checkpoint)
    if client is not None:
        from ._cluster import dispatcher
    with nullcontext() if client is None else dispatcher(client, scenario) as dispatch:
        findings, notices = _native.conduct(command, scenario, given, distributions, folder, dispatch)
    for notice in notices:
        logging.getLogger("lindley").info(notice)
    for warning in findings.warnings():
        warnings.warn(warning, ResultWarning, stacklevel=3)
    return findings
