"""The commands that read data, with the command line's flags as keywords.

Each spells its keywords out, since not every editor completes those of `**keywords`.
"""

from __future__ import annotations

from typing import Literal

from ._arrays import Data
from ._calls import examine
from ._keywords import Conditions, Label, Metrics
from ._trace_results import Fit, Intervals, Trace


def trace(
    data: Data,
    *,
    metric: Metrics | None = None,
    flows: bool = False,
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
) -> Trace:
    """Describe a packet trace, a capture, a list of delays or the output of ping.

    Args:
        data: A file's path, an array, a dict of arrays, a Series or a DataFrame. Columns' names are read as a CSV
            header is, as in `time`, `send`, `receive`, `rtt_ms` and `size`. A delay or a receive time that is
            missing, such as NaN, is a loss.
        metric: One or more metrics in place of the usual figures, such as `"P(delay>150ms)"`.
        flows: Whether to list the flows and do nothing else.
        clock_rate: The RTP clock in hertz, which a dynamic payload type does not tell.
        flow: One flow: its number in the list, its name or a part of it; or `"all"`.
        where: Reads only the rows with these values, as in `{"host": "a"}` or `"host=a"`.
        first: Reads only this many packets.
        values: What the numbers are; by default, as the names or the numbers show. Bare delays need `"delays"`.
        unit: Their unit, such as `"ms"`; by default that in the column's name, or seconds.
        column: The column of times, gaps, send times or delays: its name, or its number from 1.
        size_column: The column of packet sizes in bytes.
        receive_column: The column of receive times.
        delay_column: The column of delays.
        delay_unit: The unit of the delays, where it is not that of the times.
        sort: Whether to put unordered times in order instead of refusing them.

    Raises:
        Error: For bad input.
    """
    return Trace(examine("trace", locals()))


def fit(
    data: Data,
    *,
    states: int | None = None,
    threads: int | None = None,
    flow: Label | None = None,
    where: Conditions | None = None,
    first: float | None = None,
    values: Literal["times", "gaps"] | None = None,
    unit: str | None = None,
    column: Label | None = None,
    size_column: Label | None = None,
    receive_column: Label | None = None,
    delay_column: Label | None = None,
    delay_unit: str | None = None,
    sort: bool = False,
) -> Fit:
    """Fit a Markovian source to a trace's arrivals. The result's `arrivals` goes into a scenario as it is.

    The other arguments and the errors are those of `trace`.

    Args:
        states: The source's states, from 1 (Poisson) to 32; 8 by default. More fit closer and take longer.
        threads: Threads on this machine; one for each core by default.
    """
    return Fit(examine("fit", locals()))


def interval(
    data: Data,
    *,
    metric: Metrics | None = None,
    confidence: float | None = None,
    warmup: float | None = None,
    column: Label | None = None,
    flow: Label | None = None,
    where: Conditions | None = None,
    first: float | None = None,
) -> Intervals:
    """Give confidence intervals for a series of correlated numbers, such as your own simulator's.

    The other arguments and the errors are those of `trace`.

    Args:
        data: The values in the order that they came. Missing ones are left out, with a warning.
        metric: One or more of `"mean(x)"`, `"sd(x)"`, a percentile such as `"p99(x)"` and a probability such as
            `"P(x>5)"`. By default the mean, the sd and three percentiles.
        confidence: The level of the intervals; 0.95 by default.
        warmup: Values to drop at the start; automatic by default.
        column: The column of values: its name, or its number from 1.
    """
    return Intervals(examine("interval", locals()))
