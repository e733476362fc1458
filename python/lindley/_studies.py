"""The commands that take a scenario, with the command line's flags as keywords.

Each spells its keywords out, since not every editor completes those of `**keywords`.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

from ._arrays import Arrays, Data
from ._calls import sample, study
from ._keywords import Conditions, Label, Metrics, Values
from ._results import Coverage, Report, Sizing
from ._scenario import Scenario

if TYPE_CHECKING:
    from distributed import Client
    from numpy.typing import NDArray


def run(
    scenario: Scenario,
    *,
    set: Mapping[str, Values] | None = None,
    load: Values | None = None,
    arrival_rate: Values | None = None,
    service_rate: Values | None = None,
    service_time: Values | None = None,
    metric: Metrics | None = None,
    traces: Mapping[str, Arrays] | None = None,
    seed: int | None = None,
    batches: float | None = None,
    batch_size: float | None = None,
    warmup: float | None = None,
    precision: float | None = None,
    max_packets: float | None = None,
    confidence: float | None = None,
    engine: Literal["auto", "calendar"] = "auto",
    splitting: Literal["auto", "on", "off"] | None = None,
    baseline: str | Mapping[str, float | str] | None = None,
    distributions: bool = False,
    all_models: bool = False,
    threads: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    client: Client | None = None,
    measured: Data | None = None,
    measured_as: str | None = None,
    clock_rate: float | str | None = None,
    flow: Label | None = None,
    where: Conditions | None = None,
    first: float | None = None,
    values: Literal["times", "gaps", "delays"] | None = None,
    unit: str | None = None,
    column: Label | None = None,
    size_column: Label | None = None,
    receive_column: Label | None = None,
    delay_column: Label | None = None,
    delay_unit: str | None = None,
    sort: bool = False,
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
        metric: One or more metrics, such as `"p99(delay)"`. They replace the scenario's list, though expectations and
            added checks keep their rows.
        traces: Arrays that stand in for trace files, by the name given as `file`. Each is one column of numbers,
            or named columns as a dict or a DataFrame. In a dict scenario, `file` may also be the array itself.
        seed: Decides every random draw; 1 by default.
        batches: Fixes the run's length at this many times the batch size.
        batch_size: Fixes the run's length at this many packets of the first flow in each batch.
        warmup: Packets of the first flow to drop at the start of each chain; automatic by default.
        precision: Run until each half-width is within this share of its estimate; by default 0.01, and 0.05 for
            probabilities.
        max_packets: The cap on a run of automatic length, for each point, background included; 5e8 by default.
        confidence: The level of the intervals; 0.95 by default.
        engine: `"auto"` takes the fastest engine that applies; `"calendar"` always takes the event engine.
        splitting: Whether rare losses and far tails are simulated by splitting. By default, `"auto"`, they are where
            a run of automatic length would not reach its precision.
        baseline: One value of a swept var, as in `{"load": 0.5}` or `"load=0.5"`. Each row then also has its
            `difference` from the row at that value, with an interval.
        distributions: Whether to keep each measured quantity's whole distribution, for plots and
            `Report.distributions`.
        all_models: Whether the table has a line for every model, as CSV and JSON always do.
        threads: Threads on this machine; one for each core by default.
        checkpoint: A folder that keeps finished work; the same call then resumes from it.
        client: A `dask.distributed` client, whose workers do the simulating.
        measured: A file, arrays or a DataFrame whose figures are shown beside the simulated ones. It is read as
            `trace` reads it, with the keywords from `clock_rate` to `sort`.
        measured_as: The scenario's flow that was measured; by default the one with the name of the trace's flow, or
            the first.

    Raises:
        Error: For bad input, with the command line's message.
    """
    return Report(study("run", locals()), distributions)


def solve(
    scenario: Scenario,
    *,
    set: Mapping[str, Values] | None = None,
    load: Values | None = None,
    arrival_rate: Values | None = None,
    service_rate: Values | None = None,
    service_time: Values | None = None,
    metric: Metrics | None = None,
    traces: Mapping[str, Arrays] | None = None,
    baseline: str | Mapping[str, float | str] | None = None,
    distributions: bool = False,
    all_models: bool = False,
    threads: int | None = None,
) -> Report:
    """Give the models' values alone, without simulating. The arguments and errors are those of `run`."""
    return Report(study("solve", locals()), distributions)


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
    metric: Metrics | None = None,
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
    return Coverage(study("coverage", locals()))


def size(
    scenario: Scenario,
    *,
    find: str | Mapping[str, tuple[float | str, float | str]],
    require: str | Iterable[str],
    set: Mapping[str, Values] | None = None,
    load: Values | None = None,
    arrival_rate: Values | None = None,
    service_rate: Values | None = None,
    service_time: Values | None = None,
    traces: Mapping[str, Arrays] | None = None,
    seed: int | None = None,
    warmup: float | None = None,
    precision: float | None = None,
    max_packets: float | None = None,
    confidence: float | None = None,
    engine: Literal["auto", "calendar"] = "auto",
    splitting: Literal["auto", "on", "off"] | None = None,
    threads: int | None = None,
) -> Sizing:
    """Search one var for the values that meet every requirement, at each point of the other vars' sweep.

    The other arguments are those of `run`. The scenario's metrics and expectations are ignored.

    Args:
        find: The var and its range, as in `{"buffer": (1, 1000)}` or `"link=1..100Mbit/s"`.
        require: One or more requirements on every flow, such as `"P(loss)<1e-6"`, or on one, such as
            `"voice: p99(delay)<=150ms"`.
        precision: A simulated answer is narrowed to this share of its value; 0.01 by default.
        max_packets: The budget of each point's search, and again of each confirmation; 5e8 by default.

    Raises:
        Error: For bad input. That no value qualifies is an answer, whose `finding` is `"none"`.
    """
    return Sizing(study("size", locals()))


def packets(
    scenario: Scenario,
    *,
    count: float | None = None,
    set: Mapping[str, Values] | None = None,
    load: Values | None = None,
    arrival_rate: Values | None = None,
    service_rate: Values | None = None,
    service_time: Values | None = None,
    traces: Mapping[str, Arrays] | None = None,
    seed: int | None = None,
    warmup: float | None = None,
    engine: Literal["auto", "calendar"] = "auto",
) -> dict[str, NDArray[Any]]:
    """Simulate one point of a scenario, and give its packets in sending order, from the end of the warm-up.

    The other arguments are those of `run`. `trace` and `pandas.DataFrame` take the result as it is.

    Args:
        count: Packets of all flows together, up to 5e7. By default a million, or all of a replayed trace.

    Returns:
        Arrays of one length: `flow` (its name), `sequence` (from 0 in each flow), `send`, `receive`, `delay` and
        `size` (in bytes, or NaN if packets have none). A lost packet's `receive` and `delay` are NaN.

    Raises:
        Error: For bad input, a sweep, or a queue that is overloaded.
    """
    return sample(locals())
