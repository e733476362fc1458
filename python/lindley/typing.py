"""The types of scenario dicts, with which editors complete their keys and type checkers find wrong ones.

A `Source`, a `Background` and a `Distribution` are each one of several dicts, told apart by their `type`.
"""

# Written by scripts/typed_dicts.py from `lindley schema`. Do not edit.
# ruff: noqa: E501
# fmt: off

import os
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

if sys.version_info >= (3, 11):
    from typing import Required, TypedDict
else:
    from typing_extensions import Required, TypedDict

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ._arrays import Arrays

    _Array: TypeAlias = NDArray[Any]
    _File: TypeAlias = str | os.PathLike[str] | Arrays
else:
    # Importing NumPy would slow the start of every command.
    _Array = _File = Sequence

__all__ = ["Background", "Distribution", "Expect", "Flow", "Measure", "Node", "Run", "Scenario", "Source"]


_RangeBase = TypedDict("_RangeBase", {"from": Required[float | str]}, total=False)


class _Range(_RangeBase, total=False):
    to: Required[float | str]
    """The last value, which is included."""
    step: Required[float | str]
    """The distance between values."""


class _DistributionDeterministic(TypedDict, total=False):
    type: Required[Literal["deterministic"]]
    """A constant."""
    value: Required[float | str]
    """The constant."""
    shift: float | str
    """Added to each draw."""
    round: Literal["up", "nearest"]
    """Makes each draw whole, as slots and counts need."""
    unit: str
    """The unit of the other keys, such as "ms" or "B". They are then bare numbers."""


class _DistributionExponential(TypedDict, total=False):
    type: Required[Literal["exponential"]]
    """Exponential, by `rate` or by `mean`."""
    rate: float | str
    """One over the mean."""
    mean: float | str
    """The mean, before any `shift`."""
    shift: float | str
    """Added to each draw."""
    round: Literal["up", "nearest"]
    """Makes each draw whole, as slots and counts need."""
    unit: str
    """The unit of the other keys, such as "ms" or "B". They are then bare numbers."""


class _DistributionErlang(TypedDict, total=False):
    type: Required[Literal["erlang"]]
    """The sum of `k` exponential stages."""
    k: Required[float | str]
    """The number of stages."""
    mean: Required[float | str]
    """The mean, before any `shift`."""
    shift: float | str
    """Added to each draw."""
    round: Literal["up", "nearest"]
    """Makes each draw whole, as slots and counts need."""
    unit: str
    """The unit of the other keys, such as "ms" or "B". They are then bare numbers."""


class _DistributionHyperexponential(TypedDict, total=False):
    type: Required[Literal["hyperexponential"]]
    """A mixture of exponentials, by `probs` and `rates`, or by `mean` with `scv` or `sd`."""
    probs: Sequence[float | str] | _Array
    """The probability of each phase."""
    rates: Sequence[float | str] | _Array
    """The rate of each phase."""
    mean: float | str
    """The mean, before any `shift`."""
    scv: float | str
    """The variance over the squared mean."""
    sd: float | str
    """The standard deviation."""
    shift: float | str
    """Added to each draw."""
    round: Literal["up", "nearest"]
    """Makes each draw whole, as slots and counts need."""
    unit: str
    """The unit of the other keys, such as "ms" or "B". They are then bare numbers."""


class _DistributionPhaseType(TypedDict, total=False):
    type: Required[Literal["phase_type"]]
    """The time until a Markov chain leaves its phases."""
    alpha: Required[Sequence[float | str] | _Array]
    """The probability of starting in each phase."""
    generator: Required[Sequence[Sequence[float | str] | _Array] | _Array]
    """The rates between phases, row by row. What a row lacks of 0 is its rate of leaving."""
    shift: float | str
    """Added to each draw."""
    round: Literal["up", "nearest"]
    """Makes each draw whole, as slots and counts need."""
    unit: str
    """The unit of the other keys, such as "ms" or "B". They are then bare numbers."""


class _DistributionGamma(TypedDict, total=False):
    type: Required[Literal["gamma"]]
    """Gamma, by `shape` and `scale`, or by `mean` with `sd` or `scv`."""
    shape: float | str
    """The shape parameter."""
    scale: float | str
    """The scale parameter."""
    mean: float | str
    """The mean, before any `shift`."""
    sd: float | str
    """The standard deviation."""
    scv: float | str
    """The variance over the squared mean."""
    shift: float | str
    """Added to each draw."""
    round: Literal["up", "nearest"]
    """Makes each draw whole, as slots and counts need."""
    unit: str
    """The unit of the other keys, such as "ms" or "B". They are then bare numbers."""


class _DistributionWeibull(TypedDict, total=False):
    type: Required[Literal["weibull"]]
    """Weibull, by `shape` and `scale`, or by `mean` with `sd` or `scv`."""
    shape: float | str
    """The shape parameter."""
    scale: float | str
    """The scale parameter."""
    mean: float | str
    """The mean, before any `shift`."""
    sd: float | str
    """The standard deviation."""
    scv: float | str
    """The variance over the squared mean."""
    shift: float | str
    """Added to each draw."""
    round: Literal["up", "nearest"]
    """Makes each draw whole, as slots and counts need."""
    unit: str
    """The unit of the other keys, such as "ms" or "B". They are then bare numbers."""


class _DistributionPareto(TypedDict, total=False):
    type: Required[Literal["pareto"]]
    """Pareto of type I, by `shape` and `scale`, or by `mean` with `sd` or `scv`."""
    shape: float | str
    """The shape parameter."""
    scale: float | str
    """The scale parameter."""
    mean: float | str
    """The mean, before any `shift`."""
    sd: float | str
    """The standard deviation."""
    scv: float | str
    """The variance over the squared mean."""
    shift: float | str
    """Added to each draw."""
    round: Literal["up", "nearest"]
    """Makes each draw whole, as slots and counts need."""
    unit: str
    """The unit of the other keys, such as "ms" or "B". They are then bare numbers."""


class _DistributionLognormal(TypedDict, total=False):
    type: Required[Literal["lognormal"]]
    """Lognormal, by `mu` and `sigma`, or by `mean` with `sd` or `scv`."""
    mu: float | str
    """The mean of the underlying normal distribution."""
    sigma: float | str
    """The standard deviation of the underlying normal distribution."""
    mean: float | str
    """The mean, before any `shift`."""
    sd: float | str
    """The standard deviation."""
    scv: float | str
    """The variance over the squared mean."""
    shift: float | str
    """Added to each draw."""
    round: Literal["up", "nearest"]
    """Makes each draw whole, as slots and counts need."""
    unit: str
    """The unit of the other keys, such as "ms" or "B". They are then bare numbers."""


class _DistributionTruncatedNormal(TypedDict, total=False):
    type: Required[Literal["truncated_normal"]]
    """Normal and truncated at 0, by `mu` and `sigma`, or by `mean` with `sd` or `scv`."""
    mu: float | str
    """The mean of the underlying normal distribution."""
    sigma: float | str
    """The standard deviation of the underlying normal distribution."""
    mean: float | str
    """The mean, before any `shift`."""
    sd: float | str
    """The standard deviation."""
    scv: float | str
    """The variance over the squared mean."""
    shift: float | str
    """Added to each draw."""
    round: Literal["up", "nearest"]
    """Makes each draw whole, as slots and counts need."""
    unit: str
    """The unit of the other keys, such as "ms" or "B". They are then bare numbers."""


class _DistributionUniform(TypedDict, total=False):
    type: Required[Literal["uniform"]]
    """Uniform on an interval."""
    min: Required[float | str]
    """The least value."""
    max: Required[float | str]
    """The greatest value."""
    shift: float | str
    """Added to each draw."""
    round: Literal["up", "nearest"]
    """Makes each draw whole, as slots and counts need."""
    unit: str
    """The unit of the other keys, such as "ms" or "B". They are then bare numbers."""


class _DistributionGeometric(TypedDict, total=False):
    type: Required[Literal["geometric"]]
    """Geometric, on the whole numbers."""
    mean: Required[float | str]
    """The mean, before any `shift`."""
    min: Required[float | str]
    """The least value, 0 or 1."""
    shift: float | str
    """Added to each draw."""
    round: Literal["up", "nearest"]
    """Makes each draw whole, as slots and counts need."""
    unit: str
    """The unit of the other keys, such as "ms" or "B". They are then bare numbers."""


class _DistributionBinomial(TypedDict, total=False):
    type: Required[Literal["binomial"]]
    """The successes in `n` trials."""
    n: Required[float | str]
    """The number of trials."""
    p: Required[float | str]
    """The probability that a trial succeeds."""
    shift: float | str
    """Added to each draw."""
    round: Literal["up", "nearest"]
    """Makes each draw whole, as slots and counts need."""
    unit: str
    """The unit of the other keys, such as "ms" or "B". They are then bare numbers."""


class _DistributionBernoulli(TypedDict, total=False):
    type: Required[Literal["bernoulli"]]
    """1 with probability `p`, and otherwise 0."""
    p: Required[float | str]
    """The probability that a trial succeeds."""
    shift: float | str
    """Added to each draw."""
    round: Literal["up", "nearest"]
    """Makes each draw whole, as slots and counts need."""
    unit: str
    """The unit of the other keys, such as "ms" or "B". They are then bare numbers."""


class _DistributionPoisson(TypedDict, total=False):
    type: Required[Literal["poisson"]]
    """Poisson, on the whole numbers."""
    mean: Required[float | str]
    """The mean, before any `shift`."""
    shift: float | str
    """Added to each draw."""
    round: Literal["up", "nearest"]
    """Makes each draw whole, as slots and counts need."""
    unit: str
    """The unit of the other keys, such as "ms" or "B". They are then bare numbers."""


class _DistributionDiscrete(TypedDict, total=False):
    type: Required[Literal["discrete"]]
    """Any values, each with its probability."""
    values: Required[Sequence[float | str] | _Array]
    """The values."""
    probs: Required[Sequence[float | str] | _Array]
    """The probability of each value."""
    shift: float | str
    """Added to each draw."""
    round: Literal["up", "nearest"]
    """Makes each draw whole, as slots and counts need."""
    unit: str
    """The unit of the other keys, such as "ms" or "B". They are then bare numbers."""


Distribution: TypeAlias = _DistributionDeterministic | _DistributionExponential | _DistributionErlang | _DistributionHyperexponential | _DistributionPhaseType | _DistributionGamma | _DistributionWeibull | _DistributionPareto | _DistributionLognormal | _DistributionTruncatedNormal | _DistributionUniform | _DistributionGeometric | _DistributionBinomial | _DistributionBernoulli | _DistributionPoisson | _DistributionDiscrete


class _SourcePoisson(TypedDict, total=False):
    type: Required[Literal["poisson"]]
    """Poisson arrivals."""
    rate: Required[float | str]
    """Packets per unit time, or a bit rate if they have a `size`."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


class _SourcePeriodic(TypedDict, total=False):
    type: Required[Literal["periodic"]]
    """Packets at even gaps."""
    period: Required[float | str]
    """The time between packets."""
    phase: float | str
    """The time of the first packet. Random by default."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


class _SourceRenewal(TypedDict, total=False):
    type: Required[Literal["renewal"]]
    """Independent gaps."""
    gap: Required[Distribution]
    """The distribution of the time between packets."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


class _SourceIpp(TypedDict, total=False):
    type: Required[Literal["ipp"]]
    """An interrupted Poisson process."""
    on_rate: Required[float | str]
    """The rate of packets while it is on."""
    on_to_off: float | str
    """The rate at which it turns off."""
    off_to_on: float | str
    """The rate at which it turns on."""
    scv: float | str
    """The gaps' variance over their squared mean, with equal on and off periods."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


class _SourceMmpp(TypedDict, total=False):
    type: Required[Literal["mmpp"]]
    """A Markov-modulated Poisson process."""
    generator: Required[Sequence[Sequence[float | str] | _Array] | _Array]
    """The rates between states, row by row. Each row sums to 0."""
    rates: Required[Sequence[float | str] | _Array]
    """The rate of packets in each state."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


class _SourceMap(TypedDict, total=False):
    type: Required[Literal["map"]]
    """A Markovian arrival process."""
    d0: Required[Sequence[Sequence[float | str] | _Array] | _Array]
    """The rates of transitions without a packet, row by row."""
    d1: Required[Sequence[Sequence[float | str] | _Array] | _Array]
    """The rates of transitions with a packet, row by row."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


class _SourceSsmp(TypedDict, total=False):
    type: Required[Literal["ssmp"]]
    """A special semi-Markov process: the state picks the gap's distribution."""
    transitions: Required[Sequence[Sequence[float | str] | _Array] | _Array]
    """The probability of each next state, row by row."""
    gaps: Required[Sequence[Distribution]]
    """The distribution of the gap in each state."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


class _SourceOnOff(TypedDict, total=False):
    type: Required[Literal["on_off"]]
    """A talker, which sends at even gaps while it is on."""
    period: Required[float | str]
    """The time between packets."""
    on: Required[float | str | Distribution]
    """How long it stays on."""
    off: Required[float | str | Distribution]
    """How long it stays off."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


class _SourceClosed(TypedDict, total=False):
    type: Required[Literal["closed"]]
    """A fixed population, whose members come back after they leave."""
    population: Required[float | str]
    """The number of members."""
    think: float | str | Distribution
    """The time until a member comes back. Default 0."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


class _SourceBatch(TypedDict, total=False):
    type: Required[Literal["batch"]]
    """A batch of packets in each slot, in slotted time."""
    size: Required[float | str | Distribution]
    """The number of packets in a slot."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


class _SourceTrace(TypedDict, total=False):
    type: Required[Literal["trace"]]
    """Replays a recorded trace."""
    file: Required[_File]
    """The trace's path, relative to the scenario."""
    values: Literal["gaps", "times"]
    """What the numbers are, if the file leaves that open."""
    column: int | str
    """The column of times or gaps: its name, or its number from 1."""
    unit: str
    """The unit of the times, such as "ms"."""
    size_column: int | str
    """The column of packet sizes in bytes."""
    receive_column: int | str
    """The column of receive times."""
    service_column: int | str
    """The column of service times, which replace the node's."""
    flow: int | str
    """One flow of the file: its name, its number or "all"."""
    where: Sequence[str] | str | Mapping[str, float | str]
    """Reads only the rows with "COLUMN=VALUE"."""
    first: float | str
    """Reads only this many packets."""
    sort: bool
    """Puts unordered times in order."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


Source: TypeAlias = _SourcePoisson | _SourcePeriodic | _SourceRenewal | _SourceIpp | _SourceMmpp | _SourceMap | _SourceSsmp | _SourceOnOff | _SourceClosed | _SourceBatch | _SourceTrace


_FlowBase = TypedDict("_FlowBase", {"class": float | str}, total=False)


class Flow(_FlowBase, total=False):
    arrivals: Required[Source]
    """The source of the flow's packets."""
    name: int | str
    """The flow's name in results. Default: flow, or flow1, flow2 and so on."""
    path: Sequence[int | str] | int | str
    """The nodes that it crosses, each once. Default: all, in order."""
    size: float | str | Distribution
    """The size of a packet, such as "1500 B", or its distribution."""
    service: Distribution | Mapping[str, Distribution]
    """Its own service time at every node, or a table of them by node."""
    priority: float | str
    """Another name for `class`."""
    enter: int | str | Mapping[str, float | str]
    """In place of `path`: the first node, or the probability of each."""
    routing: Mapping[str, int | str | Mapping[str, float | str]]
    """For each node, the probability of each next one. What is left of 1 departs."""


_BackgroundPoissonBase = TypedDict("_BackgroundPoissonBase", {"class": float | str}, total=False)


class _BackgroundPoisson(_BackgroundPoissonBase, total=False):
    type: Required[Literal["poisson"]]
    """Poisson arrivals."""
    rate: Required[float | str]
    """Packets per unit time, or a bit rate if they have a `size`."""
    size: float | str | Distribution
    """The size of a packet, such as "1500 B", or its distribution."""
    service: Distribution
    """Its own service time, in place of the node's."""
    priority: float | str
    """Another name for `class`."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


_BackgroundPeriodicBase = TypedDict("_BackgroundPeriodicBase", {"class": float | str}, total=False)


class _BackgroundPeriodic(_BackgroundPeriodicBase, total=False):
    type: Required[Literal["periodic"]]
    """Packets at even gaps."""
    period: Required[float | str]
    """The time between packets."""
    phase: float | str
    """The time of the first packet. Random by default."""
    size: float | str | Distribution
    """The size of a packet, such as "1500 B", or its distribution."""
    service: Distribution
    """Its own service time, in place of the node's."""
    priority: float | str
    """Another name for `class`."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


_BackgroundRenewalBase = TypedDict("_BackgroundRenewalBase", {"class": float | str}, total=False)


class _BackgroundRenewal(_BackgroundRenewalBase, total=False):
    type: Required[Literal["renewal"]]
    """Independent gaps."""
    gap: Required[Distribution]
    """The distribution of the time between packets."""
    size: float | str | Distribution
    """The size of a packet, such as "1500 B", or its distribution."""
    service: Distribution
    """Its own service time, in place of the node's."""
    priority: float | str
    """Another name for `class`."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


_BackgroundIppBase = TypedDict("_BackgroundIppBase", {"class": float | str}, total=False)


class _BackgroundIpp(_BackgroundIppBase, total=False):
    type: Required[Literal["ipp"]]
    """An interrupted Poisson process."""
    on_rate: Required[float | str]
    """The rate of packets while it is on."""
    on_to_off: float | str
    """The rate at which it turns off."""
    off_to_on: float | str
    """The rate at which it turns on."""
    scv: float | str
    """The gaps' variance over their squared mean, with equal on and off periods."""
    size: float | str | Distribution
    """The size of a packet, such as "1500 B", or its distribution."""
    service: Distribution
    """Its own service time, in place of the node's."""
    priority: float | str
    """Another name for `class`."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


_BackgroundMmppBase = TypedDict("_BackgroundMmppBase", {"class": float | str}, total=False)


class _BackgroundMmpp(_BackgroundMmppBase, total=False):
    type: Required[Literal["mmpp"]]
    """A Markov-modulated Poisson process."""
    generator: Required[Sequence[Sequence[float | str] | _Array] | _Array]
    """The rates between states, row by row. Each row sums to 0."""
    rates: Required[Sequence[float | str] | _Array]
    """The rate of packets in each state."""
    size: float | str | Distribution
    """The size of a packet, such as "1500 B", or its distribution."""
    service: Distribution
    """Its own service time, in place of the node's."""
    priority: float | str
    """Another name for `class`."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


_BackgroundMapBase = TypedDict("_BackgroundMapBase", {"class": float | str}, total=False)


class _BackgroundMap(_BackgroundMapBase, total=False):
    type: Required[Literal["map"]]
    """A Markovian arrival process."""
    d0: Required[Sequence[Sequence[float | str] | _Array] | _Array]
    """The rates of transitions without a packet, row by row."""
    d1: Required[Sequence[Sequence[float | str] | _Array] | _Array]
    """The rates of transitions with a packet, row by row."""
    size: float | str | Distribution
    """The size of a packet, such as "1500 B", or its distribution."""
    service: Distribution
    """Its own service time, in place of the node's."""
    priority: float | str
    """Another name for `class`."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


_BackgroundSsmpBase = TypedDict("_BackgroundSsmpBase", {"class": float | str}, total=False)


class _BackgroundSsmp(_BackgroundSsmpBase, total=False):
    type: Required[Literal["ssmp"]]
    """A special semi-Markov process: the state picks the gap's distribution."""
    transitions: Required[Sequence[Sequence[float | str] | _Array] | _Array]
    """The probability of each next state, row by row."""
    gaps: Required[Sequence[Distribution]]
    """The distribution of the gap in each state."""
    size: float | str | Distribution
    """The size of a packet, such as "1500 B", or its distribution."""
    service: Distribution
    """Its own service time, in place of the node's."""
    priority: float | str
    """Another name for `class`."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


_BackgroundOnOffBase = TypedDict("_BackgroundOnOffBase", {"class": float | str}, total=False)


class _BackgroundOnOff(_BackgroundOnOffBase, total=False):
    type: Required[Literal["on_off"]]
    """A talker, which sends at even gaps while it is on."""
    period: Required[float | str]
    """The time between packets."""
    on: Required[float | str | Distribution]
    """How long it stays on."""
    off: Required[float | str | Distribution]
    """How long it stays off."""
    size: float | str | Distribution
    """The size of a packet, such as "1500 B", or its distribution."""
    service: Distribution
    """Its own service time, in place of the node's."""
    priority: float | str
    """Another name for `class`."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


_BackgroundBatchBase = TypedDict("_BackgroundBatchBase", {"class": float | str}, total=False)


class _BackgroundBatch(_BackgroundBatchBase, total=False):
    type: Required[Literal["batch"]]
    """A batch of packets in each slot, in slotted time."""
    size: Required[float | str | Distribution]
    """The number of packets in a slot."""
    service: Distribution
    """Its own service time, in place of the node's."""
    priority: float | str
    """Another name for `class`."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


_BackgroundTraceBase = TypedDict("_BackgroundTraceBase", {"class": float | str}, total=False)


class _BackgroundTrace(_BackgroundTraceBase, total=False):
    type: Required[Literal["trace"]]
    """Replays a recorded trace."""
    file: Required[_File]
    """The trace's path, relative to the scenario."""
    values: Literal["gaps", "times"]
    """What the numbers are, if the file leaves that open."""
    column: int | str
    """The column of times or gaps: its name, or its number from 1."""
    unit: str
    """The unit of the times, such as "ms"."""
    size_column: int | str
    """The column of packet sizes in bytes."""
    receive_column: int | str
    """The column of receive times."""
    service_column: int | str
    """The column of service times, which replace the node's."""
    flow: int | str
    """One flow of the file: its name, its number or "all"."""
    where: Sequence[str] | str | Mapping[str, float | str]
    """Reads only the rows with "COLUMN=VALUE"."""
    first: float | str
    """Reads only this many packets."""
    sort: bool
    """Puts unordered times in order."""
    size: float | str | Distribution
    """The size of a packet, such as "1500 B", or its distribution."""
    service: Distribution
    """Its own service time, in place of the node's."""
    priority: float | str
    """Another name for `class`."""
    count: float | str
    """Merges this many independent copies. Not for a closed source or a trace."""
    burst: float | str | Distribution
    """The packets that arrive at each instant. Not for `closed`, `batch` or `trace`."""


Background: TypeAlias = _BackgroundPoisson | _BackgroundPeriodic | _BackgroundRenewal | _BackgroundIpp | _BackgroundMmpp | _BackgroundMap | _BackgroundSsmp | _BackgroundOnOff | _BackgroundBatch | _BackgroundTrace


class _TokenBucket(TypedDict, total=False):
    rate: Required[float | str]
    """The rate of tokens, such as "2 Mbit/s", or in packets "100/s"."""
    depth: Required[float | str]
    """The most tokens held, such as "4 kB", or a number of packets."""
    drop: bool
    """Whether a packet that finds too few tokens is lost. By default it waits."""


class _Gilbert(TypedDict, total=False):
    good_to_bad: Required[float | str]
    """The probability, at each packet, that the link starts to lose every packet."""
    bad_to_good: Required[float | str]
    """The probability, at each packet, that it stops."""


class Node(TypedDict, total=False):
    service: Distribution
    """The distribution of the service time."""
    link_rate: float | str
    """In place of `service`: a packet takes its `size` over this rate, such as "10 Mbit/s"."""
    background: Sequence[Background] | Background
    """Sources that enter and leave here, unmeasured."""
    capacity: Sequence[float | str] | _Array | float | str
    """Room in packets, or as "64 kB", those in service included. A list is by class."""
    servers: float | str
    """How many servers it has, or "infinite". Default 1."""
    discipline: Literal["fifo", "priority", "preemptive", "ps", "lifo", "drr", "wfq"]
    """The order of service. Default "fifo"."""
    tie: Literal["first", "random", "last"]
    """A flow's place among background that arrives with it. Default "random"."""
    repeat: float | str
    """Makes this many such nodes in a row, each with background of its own."""
    propagation: float | str
    """A fixed delay after service."""
    name: int | str
    """The node's name in paths and results. Default: its position, from 1."""
    weights: Sequence[float | str] | _Array | float | str
    """For "drr" and "wfq": a positive number for each class."""
    max_wait: float | str | Distribution
    """A packet whose service has not begun by this time leaves, and counts as lost."""
    token_bucket: _TokenBucket
    """A shaper or a policer ahead of the queue."""
    link_loss: float | str | _Gilbert
    """Losses after service: a probability, or Gilbert's model."""


class Measure(TypedDict, total=False):
    metrics: Sequence[str] | str
    """Such as "mean(delay)", "p99(wait)", "P(delay>150ms)" and "P(loss)"."""
    per_hop: bool
    """Also measures the path up to each node."""
    per_node: bool
    """Also measures the visits to each node alone."""


class Run(TypedDict, total=False):
    seed: float | str
    """Decides every random draw. Default 1."""
    batches: float | str
    """Fixes the run's length at this many times the batch size."""
    batch_size: float | str
    """Fixes the run's length at this many packets of the first flow in each batch."""
    warmup: float | str
    """Packets of the first flow dropped at the start of each chain. Automatic by default."""
    precision: float | str
    """The relative half-width to reach. Default 0.01, and 0.05 for probabilities."""
    max_packets: float | str
    """The cap on a run of automatic length, for each point. Default 5e8."""
    confidence: float | str
    """The level of the intervals, from 0.5. Default 0.95."""
    splitting: Literal["auto", "on", "off"]
    """When to simulate rare events by splitting. Default "auto"."""


class Expect(TypedDict, total=False):
    metric: Required[str]
    """The metric that it is about, such as "p99(delay)"."""
    at: Mapping[str, Sequence[float | str] | _Array | float | str]
    """The points that it is about, by the values of vars. Default: all."""
    flow: int | str
    """The flow that it is about. Default: every flow."""
    node: int | str
    """The node at which the metric is taken. Default: end to end."""
    value: float | str
    """The expected value, as a number or a formula of the vars."""
    tolerance: float | str
    """How far `value` may be off, in the metric's unit."""
    at_most: float | str
    """An objective: the metric must not be above this."""
    at_least: float | str
    """An objective: the metric must not be below this."""
    source: str
    """Where the value comes from, for the `model` column."""
    kind: Literal["expected", "approximation"]
    """An approximation is shown beside the truth, and gets no verdict."""
    relative_tolerance: float | str
    """How far `value` may be off, as a share of it such as "5%"."""


class Scenario(TypedDict, total=False):
    title: str
    """Heads the report."""
    version: int
    """The version of the format."""
    time: Literal["continuous", "slotted"]
    """In slotted time, every time is a whole number of slots."""
    vars: Mapping[str, float | str | Sequence[float | str] | _Array | _Range]
    """Named values. A list or a range is swept."""
    flow: Required[Sequence[Flow] | Flow]
    """Traffic that is measured."""
    node: Required[Sequence[Node] | Node]
    """A queue with its servers."""
    measure: Measure
    """What to measure."""
    run: Run
    """The seed, the length and the precision of a run."""
    expect: Sequence[Expect] | Expect
    """A value or an objective to be judged."""
