#!/usr/bin/env python3
"""Measures whether lindley's intervals and verdicts keep their promise, and writes results/coverage/.

Usage: scripts/coverage_study.py [LINDLEY [PART…]]. Without a binary it builds the release one. With the names of some
parts, it runs those and keeps the rest of the page. All of it takes about 35 minutes of CPU time.
"""

import csv
import io
import itertools
import json
import math
import re
import statistics
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "results" / "coverage"
SCENARIOS = {
    "mm1": "M/M/1",
    "ipp": "IPP",
    "ssmp": "SSMP",
    "multiplexer": "multiplexer",
    "buffer": "MMPP buffer",
}
FEATURES = {
    "calls": "periodic calls",
    "talkers": "on-off talkers",
    "markovian-talkers": "Markovian talkers",
    "round-robin": "DRR",
    "closed": "closed network",
    "processor-sharing": "processor sharing",
}
RARE = {
    "rare-buffer": "M/D/1/K",
    "rare-mmpp": "MMPP buffer",
    "rare-call": "a call on a link",
    "rare-servers": "several servers",
    "rare-tandem": "two nodes",
}
BASELINES = {"faster-server": "speed=1", "larger-buffer": "room=15"}
SLOTTED = ("ssmp", "multiplexer")
Row = dict[str, str]


def lindley(binary: str, command: str, scenario: str, *flags: str) -> list[Row]:
    arguments = [binary, command, f"{scenario}.toml", *flags, "--format", "csv"]
    done = subprocess.run(arguments, cwd=FOLDER, capture_output=True, text=True, check=False)
    if done.returncode > 1:
        sys.exit(done.stderr)
    return [{"scenario": scenario, "load": "", **row} for row in csv.DictReader(io.StringIO(done.stdout))]


def study(binary: str, name: str, runs: list[list[str]]) -> list[Row]:
    """Runs `coverage` with each list of a scenario and flags, and saves all the rows."""
    print(name, file=sys.stderr)
    rows = [row for scenario, *flags in runs for row in lindley(binary, "coverage", scenario, *flags)]
    with (FOLDER / f"{name}.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    return rows


def binomial_interval(share: float, runs: int, risk: float) -> tuple[float, float]:
    """Clopper and Pearson's."""

    def upper(count: int) -> float:
        ways = [math.lgamma(runs + 1) - math.lgamma(k + 1) - math.lgamma(runs - k + 1) for k in range(count + 1)]
        low, high = count / runs, 1.0
        while high - low > 1e-7:
            p = (low + high) / 2
            at_most = sum(math.exp(way + k * math.log(p) + (runs - k) * math.log1p(-p)) for k, way in enumerate(ways))
            low, high = (p, high) if at_most > risk / 2 else (low, p)
        return high

    count = round(share * runs)
    return 1 - upper(runs - count), upper(count)


def table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join("| " + " | ".join(cells) + " |" for cells in [header, ["---"] * len(header), *rows])


def system(row: Row) -> str:
    return (SCENARIOS | FEATURES | RARE)[row["scenario"]] + (f", load {row['load']}" if row["load"] else "")


def percent(share: str | float) -> str:
    return f"{100 * float(share):.1f}%"


def grouped(rows: list[Row], *keys: str) -> list[list[Row]]:
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return list(groups.values())


def coverage_table(rows: list[Row], runs: int) -> tuple[str, int]:
    """The table, and how many of its rows fit the aim."""
    lines, met = [], 0
    for row in rows:
        low, high = binomial_interval(float(row["coverage"]), runs, 0.05 / len(rows))
        is_discrete = row["scenario"] in SLOTTED and row["metric"].startswith("p")
        fits = high >= 0.93 and (is_discrete or low <= 0.97)
        met += fits
        shown = [percent(row["coverage"]), f"{percent(low)} to {percent(high)}", "yes" if fits else "**no**"]
        lines.append([system(row), f"`{row['metric']}`", *shown, f"{float(row['packets']):,.0f}"])
    return table(["System", "Metric", "Coverage", "Simultaneous 95% interval", "Fits", "Mean packets"], lines), met


def automatic(binary: str) -> str:
    rows = study(binary, "automatic", [[name, "--precision", "0.05", "--replications", "1000"] for name in SCENARIOS])
    shown, met = coverage_table(rows, 1000)
    return f"""## Runs of automatic length

1,000 runs of each at `--precision 0.05`. The aim is a true coverage of 93% to 97%, or at least 93% for percentiles of
whole numbers. A cell fits if its interval meets that range: {met} of {len(rows)} do.
Data: [automatic.csv](automatic.csv).

{shown}"""


def features(binary: str) -> str:
    rows = study(binary, "features", [[name, "--precision", "0.05", "--replications", "400"] for name in FEATURES])
    shown, met = coverage_table(rows, 400)
    return f"""## Routers and networks

The scenarios are {links(FEATURES)}.
There are 400 runs of each at `--precision 0.05`, with the same aim, and {met} of {len(rows)} cells fit it.
Data: [features.csv](features.csv).

{shown}"""


def rare(binary: str) -> str:
    rows = study(binary, "rare", [[name, "--replications", "300"] for name in RARE])
    shown, met = coverage_table(rows, 300)
    return f"""## Rare events, by splitting

The scenarios are {links(RARE)}.
There are 300 runs of each at the precision in its file, and {met} of {len(rows)} cells fit the aim.
Data: [rare.csv](rare.csv).

{shown}"""


def differences(binary: str) -> str:
    runs = 400
    # For each figure and run: whether the interval held, and an unpaired interval's width over its own.
    found: dict[tuple[str, str, str], list[tuple[bool, float]]] = {}
    for (name, baseline), seed in itertools.product(BASELINES.items(), range(runs)):
        flags = ["--baseline", baseline, "--precision", "0.1", "--seed", str(seed), "--format", "json"]
        done = subprocess.run([binary, "run", f"{name}.toml", *flags], cwd=FOLDER, capture_output=True, check=False)
        first, *others = json.loads(done.stdout)["points"]
        for point in others:
            change = ", ".join(f"{var} = {value:g}" for var, value in point["vars"].items())
            for base, row in zip(first["rows"], point["rows"], strict=True):
                low, high, exact = (row["difference"][key] for key in ("low", "high", "exact"))
                unpaired = math.hypot(base["high"] - base["low"], row["high"] - row["low"])
                outcome = (low <= exact <= high, unpaired / (high - low))
                found.setdefault((f"[{baseline.replace('=', ' = ')}]({name}.toml)", change, row["metric"]), []).append(
                    outcome
                )
    lines = []
    for (baseline, change, metric), outcomes in found.items():
        held, gain = statistics.mean(held for held, _ in outcomes), statistics.median(gain for _, gain in outcomes)
        low, high = binomial_interval(held, runs, 0.05 / len(found))
        lines.append(
            [baseline, change, f"`{metric}`", percent(held), f"{percent(low)} to {percent(high)}", f"{gain:.1f}"]
        )
    return f"""## Differences from a baseline

There are {runs} runs of M/M/1 with a faster server, and of M/D/1/K with a larger buffer, at `--precision 0.1`. The last
column is the median of how many times wider the interval would be if the two runs were independent.

{table(["Baseline", "Point", "Metric", "Coverage", "Simultaneous 95% interval", "Gain"], lines)}"""


def links(scenarios: dict[str, str]) -> str:
    return ", ".join(f"[{title}]({name}.toml)" for name, title in scenarios.items())


def too_short(binary: str) -> str:
    fixed = ["--batches", "20", "--batch-size", "200,2000,20000", "--replications", "1000"]
    capped = ["--precision", "0.001", "--max-packets", "2e5", "--replications", "1000"]
    rows = study(binary, "too-short", [[name, *flags] for name in SCENARIOS for flags in (fixed, capped)])
    lines = []
    for group in grouped(rows, "scenario", "load"):
        lengths = grouped(group, "batch_size")
        worst = [min(length, key=lambda row: float(row["covered_or_flagged"])) for length in lengths]
        cells = [f"{percent(row['covered_or_flagged'])} ({percent(row['flagged'])} flagged)" for row in worst]
        lines.append([system(group[0]), *cells])
    least = min(float(row["covered_or_flagged"]) for row in rows)
    fitting = sum(
        binomial_interval(float(row["covered_or_flagged"]), 1000, 0.05 / len(rows))[1] >= 0.93 for row in rows
    )
    header = ["System", "4,000 packets", "40,000", "400,000", "Stopped by a cap of 2e5"]
    return f"""## Runs that are too short

The share of 1,000 runs whose interval covers or is flagged `too-short`, for each system's worst metric. The aim is at
least 93%. The least seen is {percent(least)}, and {fitting} of the {len(rows)} cells fit the aim by simultaneous
intervals. Data: [too-short.csv](too-short.csv).

{table(header, lines)}"""


def methods(binary: str) -> str:
    flags = ["--set", "load=0.9", "--batches", "20", "--batch-size", "10000,100000", "--replications", "1000"]
    rows = study(binary, "methods", [["mm1", *flags, "--method", "default,batch-means,replications"]])
    lines = [
        [f"{20 * int(group[0]['batch_size']):,}", f"`{group[0]['metric']}`"]
        + [percent(row["coverage"]) for row in group]
        + [percent(group[0]["flagged"])]
        for group in grouped(rows, "batch_size", "metric")
    ]
    header = ["Packets", "Metric", "Default", "Plain batch means", "Independent replications", "Flagged by default"]
    return f"""## Against the usual methods

Coverage over 1,000 runs of M/M/1 at load 0.9, in 20 batches. Data: [methods.csv](methods.csv).

{table(header, lines)}"""


def false_alarms(binary: str) -> str:
    runs = [["mm1", "--set", "load=0.5", "--batch-size", "1500"], ["ipp", "--batch-size", "1000"]]
    runs += [["buffer", "--batch-size", "1000"], ["multiplexer", "--batch-size", "1000"]]
    rows = study(binary, "false-alarms", [[*run, "--batches", "20", "--replications", "10000"] for run in runs])
    lines = [
        [
            system(group[0]),
            percent(1 - sum(float(row["flagged"]) for row in group) / len(group)),
            str(round(10000 * sum(float(row["disagreed"]) for row in group))),
        ]
        for group in grouped(rows, "scenario")
    ]
    return f"""## Correct models called `disagree`

10,000 short runs of each, long enough that most rows get a verdict. The aim is at most 10 false alarms in 10,000 runs.
Data: [false-alarms.csv](false-alarms.csv).

{table(["System", "Rows judged", "False alarms"], lines)}"""


def wrong_mean(binary: str) -> str:
    runs, caught = 400, 0
    for seed in range(runs):
        flags = ["--precision", "0.001", "--seed", str(seed), "--set", f"factor={(0.99, 1.01)[seed % 2]}"]
        rows = lindley(binary, "run", "wrong-mean", *flags)
        caught += any(row["kind"] == "expected" and row["verdict"] == "disagree" for row in rows)
    return f"""## A wrong value

[An expectation](wrong-mean.toml) that is 1% too high or too low, on a mean that no model gives, was called `disagree`
in {caught} of {runs} runs at `--precision 0.001`. The aim is 99%."""


def main() -> None:
    if len(sys.argv) > 1:
        binary = str(Path(sys.argv[1]).resolve())
    else:
        subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
        binary = str(ROOT / "target" / "release" / "lindley")
    head = f"""# Do the intervals keep their promise?

Written by `scripts/coverage_study.py`, which calls `lindley coverage`. All intervals are nominally 95%. The scenarios
are {links(SCENARIOS)}. The method is described in
[Intervals and verdicts](../../docs/background/intervals.md)."""
    page, wanted = FOLDER / "README.md", sys.argv[2:]
    kept = re.split(r"\n\n(?=## )", page.read_text().strip())[1:] if wanted else []
    every_part = (automatic, too_short, methods, false_alarms, wrong_mean, features, rare, differences)
    parts = [part(binary) for part in every_part if not wanted or part.__name__ in wanted]
    by_heading = {part.partition("\n")[0]: part for part in [*kept, *parts]}
    page.write_text("\n\n".join([head, *by_heading.values()]) + "\n")


if __name__ == "__main__":
    main()
