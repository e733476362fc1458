"""Runs lindley and its peers in turn, checks that they give the same answers, and prints median ratios."""

import argparse
import math
import platform
import re
import statistics
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from programs import Programs, Timing, build, install_peers, with_classes

MILLION = 1_000_000


@dataclass
class Row:
    name: str
    ours: Callable[[], Timing]
    theirs: Callable[[], Timing]
    # What is set side by side: `speed` (packets per CPU second), `cpu`, `wall` or `megabytes`.
    measure: str
    same_answer: bool = False


def rows(programs: Programs, has_avx512: bool) -> list[Row]:
    def ours(
        scenario: str | Path, count: float, *flags: str, threads: int = 1, level: str = "avx2"
    ) -> Callable[[], Timing]:
        return partial(programs.lindley, scenario, int(count * MILLION), *flags, threads=threads, level=level)

    def peer(name: str, count: float) -> Callable[[], Timing]:
        return partial(programs.peer, name, int(count * MILLION))

    def race(name: str, one: Callable[[], Timing], other: Callable[[], Timing]) -> Row:
        return Row(name, one, other, "speed", same_answer=True)

    def growth(name: str, scenario: str, count: float, few: str, many: str) -> Row:
        sizes = [ours(scenario, count, "--set", values) for values in (many, few)]
        return Row(f"Ten times the {name}", sizes[0], sizes[1], "cpu")

    def calls(count: int) -> Callable[[], Timing]:
        return ours("round-robin", 3, "--set", f"calls={count}")

    def classes(discipline: str, count: int) -> Callable[[], Timing]:
        return ours(with_classes(count, discipline), 2)

    def cost_of(count: int, name: str, program: Callable[[int], Callable[[], Timing]]) -> Row:
        return Row(f"{count:,} {name} / 10", program(count), program(10), "cpu")

    table2, numba, table1 = ours("ipp", 40), peer("numba_ipp", 10), ["--set", "mu=0.05,0.3,0.5,0.7"]
    events = ["--engine", "calendar"]
    single = ours("single", 12, *events)
    return [
        *([race("Table 2 with AVX-512 / numba", ours("ipp", 40, level=""), numba)] if has_avx512 else []),
        race("Table 2 / numba", table2, numba),
        race("Table 2 / its random variates alone", table2, peer("floor", 40)),
        race("Table 2 without AVX2 / a plain Rust loop", ours("ipp", 20, level="baseline"), peer("plain", 10)),
        race("MMPP, finite buffer, block losses / numba", ours("buffer", 50), peer("numba_buffer", 20)),
        race("Slotted path of 10 hops / numba", ours("path", 3), peer("numba_path", 2)),
        race("Gamma/lognormal G/G/1 / numba", ours("general", 100), peer("numba_general", 30)),
        race("Three flows with sizes, FIFO / numba", ours("flows", 40), peer("numba_flows", 15)),
        race("The same by priority / numba", ours("priority", 30), peer("numba_priority", 8)),
        race("Four servers / numba", ours("servers", 150), peer("numba_servers", 60)),
        race("Event engine / Cimba", ours("ipp", 4, *events), peer("cimba_ipp", 0.3)),
        race("Event engine, an event for every packet / Cimba", ours("events", 3, *events), peer("cimba_ipp", 0.3)),
        Row("60 calls and data under DRR / event engine on M/M/1", ours("round-robin", 5), single, "speed"),
        Row("A closed network of 3 nodes / event engine on M/M/1", ours("closed", 4), single, "speed"),
        race("Table 2 / SimPy", table2, peer("simpy_ipp", 0.04)),
        race("Table 2 / Ciw", table2, peer("ciw_ipp", 0.008)),
        Row("One thread / two, one point", table2, ours("ipp", 40, threads=2), "wall"),
        Row("One thread / two, a sweep", ours("ipp", 12, *table1), ours("ipp", 12, *table1, threads=2), "wall"),
        Row("`solve` of Table 1 / numba's 1e6 packets", ours("ipp", 0, *table1), peer("numba_ipp", 1), "wall"),
        Row("`solve` at load 0.99 / numba's 2e7", ours("ipp", 0, "--set", "mu=0.89"), peer("numba_ipp", 20), "wall"),
        Row("Ten times the packets", ours("ipp", 100), ours("ipp", 10), "megabytes"),
        growth("hops, `run`", "path", 0.5, "hops=10", "hops=100"),
        growth("hops, `solve`", "path", 0, "hops=10", "hops=100"),
        growth("capacity, `run`", "buffer", 10, "room=100", "room=1000"),
        growth("capacity, `solve` with constant service", "link", 0, "room=20", "room=200"),
        *(cost_of(count, "calls", calls) for count in (100, 1000)),
        *(
            cost_of(count, f"classes under {name.upper()}", partial(classes, name))
            for name in ("drr", "wfq")
            for count in (100, 1000)
        ),
        growth("sweep points", "ipp", 1, "mu=0.41..0.45:0.01", "mu=0.405..0.454:0.001"),
    ]


def differences(ours: Timing, theirs: Timing) -> list[str]:
    """Answers more than five standard errors apart. The peer's error is ours, scaled to its length."""
    both = math.sqrt(1 + ours.flow_packets / theirs.flow_packets)
    return [
        f"{metric}: {ours.values[metric]} here, {value} from the peer"
        for metric, value in theirs.values.items()
        if abs(value - ours.values[metric]) > 5 * both * ours.errors[metric]
    ]


def shown(measure: str, value: float) -> str:
    if measure == "speed":
        return f"{value / MILLION:.3g} M packets/s"
    return f"{value:.3g} MB" if measure == "megabytes" else f"{value:.3g} s"


def run(row: Row, rounds: int) -> list[str]:
    """Prints the row, and gives the answers that differed."""
    pairs = [(row.ours(), row.theirs()) for _ in range(rounds)]
    figures = [[getattr(timing, row.measure) for timing in pair] for pair in pairs]
    ratios = [one / other for one, other in figures]
    ratio = statistics.median(ratios)
    sides = [shown(row.measure, statistics.median(side)) for side in zip(*figures, strict=True)]
    middle, least, most = (f"{float(f'{value:.3g}'):g}" for value in (ratio, min(ratios), max(ratios)))
    print("|", " | ".join([row.name, *sides, middle, f"{least} to {most}"]), "|", flush=True)
    return [f"{row.name}: {fault}" for pair in pairs if row.same_answer for fault in differences(*pair)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/compare", description=__doc__)
    parser.add_argument("only", nargs="*", help="run only the rows whose names hold one of these words")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--built", nargs=2, metavar=("LINDLEY", "LOOPS"), help="use these programs; build nothing")
    parser.add_argument("--python", help="a Python that has the peers; by default they are installed under target/")
    options = parser.parse_args()
    binary, loops = options.built or build()
    programs = Programs(binary, loops, options.python or install_peers())
    cpu = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    # VBMI2 marks the generations whose AVX-512 lindley uses.
    model, has_avx512 = re.search(r"model name\s*: (.*)", cpu), "avx512_vbmi2" in cpu
    print(f"{model[1] if model else platform.machine()}; AVX2 unless a row says otherwise;", end=" ")
    print(f"medians of {options.rounds} rounds.\n")
    print("| Work | First | Second | Ratio | Range |\n|---|---|---|---|---|")
    chosen = [row for row in rows(programs, has_avx512) if any(word in row.name for word in options.only or [""])]
    faults = [fault for row in chosen for fault in run(row, options.rounds)]
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
