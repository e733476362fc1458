"""The results of a study, in each of their forms."""

from __future__ import annotations

import csv
import io
import json
import math
import os
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from . import _native
from ._errors import Error, optional
from ._plots import choose, draw
from ._rendered import Rendered, render
from ._rows import Row, Rows, pick, row_of, spelling

if TYPE_CHECKING:
    from pathlib import Path

    import numpy as np
    from matplotlib.axes import Axes
    from numpy.typing import NDArray
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, kw_only=True)
class Distribution:
    """The distribution of one quantity at one point of a sweep, as the simulator or one model has it."""

    vars: dict[str, float]
    """The point: each var's value, in base units."""
    flow: str
    node: str | None
    """`None` for end to end."""
    quantity: str
    """Such as `delay` or `losses[20]`."""
    model: str | None
    """`None` for the simulator."""
    kind: str
    """`simulated`, or the model's kind, such as `exact` or `approximation`."""
    grid: NDArray[np.float64] = field(repr=False)
    """Evenly spaced values x, in base units."""
    tail: NDArray[np.float64] = field(repr=False)
    """P(X > x) at each x."""
    mass: NDArray[np.float64] = field(repr=False)
    """P(previous x < X <= x) at each x; the first reaches one step down."""


@dataclass(frozen=True, kw_only=True)
class Answer:
    """One bound on the var that `size` sought, or the reason that there is none."""

    vars: dict[str, float]
    """The point of the other vars' sweep, in base units."""
    finding: str
    """`at-least` or `at-most`; `any` or `none` if every value or no value qualifies; or `undecided`."""
    value: float | None
    """The last value that surely meets every requirement, in base units; `None` unless the finding is a bound."""
    failing: float | None
    """The nearest value that surely fails, if one was found. The true bound lies between the two."""
    decided_by: str
    """`exact`, `simulation` or `replay`."""


class Results:
    """What every result can do."""

    # The columns of its CSV that hold something other than real numbers.
    _TEXTS: ClassVar[tuple[str, ...]] = ()
    _COUNTS: ClassVar[tuple[str, ...]] = ()
    _FLAGS: ClassVar[tuple[str, ...]] = ()

    def __init__(self, findings: _native.Findings) -> None:
        self._findings: _native.Findings | Rendered = findings

    def __getstate__(self) -> dict[str, Any]:
        return render(self._findings)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._findings = Rendered(state)

    @property
    def warnings(self) -> list[str]:
        """Doubts about the results: the symptom, its likely cause and what to try."""
        return self._findings.warnings()

    def to_table(self) -> str:
        """The table that the command line prints. It is for people, and its layout may change."""
        return self._findings.table()

    def to_csv(self) -> str:
        """What `--format csv` prints: a column for any var first, at full precision and in base units."""
        return self._findings.csv()

    def to_json(self) -> str:
        """What `--format json` prints. It holds the warnings and any scenario and seed, so it is the form to keep."""
        return self._findings.json()

    def to_html(self) -> str:
        """What `--out FILE.html` writes: one self-contained page with the table and plots."""
        return self._findings.page()

    def to_pandas(self) -> DataFrame:
        """The rows and columns of `to_csv`, to the last bit. Cells that do not apply are missing values."""
        pandas = optional("pandas", "to_pandas")
        # pandas' own reader may lose a number's last bit, and takes a flow named NA for a missing one.
        header, *rows = csv.reader(io.StringIO(self.to_csv()))
        cells = {name: [self._cell(name, row[place]) for row in rows] for place, name in enumerate(header)}
        frame: DataFrame = pandas.DataFrame(cells).astype(dict.fromkeys(self._FLAGS, "boolean"))
        return frame

    def _cell(self, column: str, text: str) -> str | float | None:
        if column in self._TEXTS:
            return text or None
        if column in self._FLAGS:
            return text == "true" if text else None
        if column in self._COUNTS and text.isdigit():
            return int(text)
        return float(text) if text else math.nan

    @property
    def plots(self) -> list[tuple[str, str]]:
        """The kind and the name of each plot that `plot` can draw."""
        return [(figure["kind"], figure["name"]) for figure in self._figures]

    def plot(
        self, metric: str | None = None, *, ax: Axes | None = None, kind: str | None = None, name: str | None = None
    ) -> Axes:
        """Draw one of the plots of `to_html` with matplotlib, and give its axes, for you to restyle and save.

        The data are in the units that the axes' labels name.

        Args:
            metric: A metric such as `"p99(delay)"`, or a quantity such as `"delay"`. A metric is drawn against the
                swept var, or else hop by hop, or else by its quantity's tail.
            ax: The axes to draw on; by default those of a new figure.
            kind: One of the kinds in `plots`, such as `"sweep"`, `"hops"`, `"tail"` or `"distribution"`.
            name: Picks among several plots of one kind by their name or a part of it, such as a flow's name.

        Raises:
            Error: If no plot fits, or several do. The message lists what there is.
        """
        return draw(choose(self._figures, self._subjects(metric), kind, name, self._plot_advice()), ax)

    def _subjects(self, metric: str | None) -> list[str]:
        """What a plot may be of, to serve for `metric`; the best first."""
        return [] if metric is None else [metric]

    def _plot_advice(self) -> str:
        return ""

    @cached_property
    def _figures(self) -> Any:
        return json.loads(self._findings.figures())

    @cached_property
    def _document(self) -> Any:
        return json.loads(self.to_json())

    def write_plots(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write what `--plots` does, each plot as SVG with its data as CSV, and give the files' paths."""
        return self._findings.write_plots(os.path.expanduser(folder))

    def __repr__(self) -> str:
        return self.to_table().rstrip("\n")

    def _repr_html_(self) -> str:
        return self._findings.fragment()


class Tabulated(Results):
    """Results with an estimate and an interval for each metric."""

    @cached_property
    def _rows(self) -> list[Row]:
        raise NotImplementedError

    @property
    def metrics(self) -> list[str]:
        """The metrics that were asked for, as the results spell them."""
        return list(dict.fromkeys(row.metric for row in self._rows))

    def __contains__(self, metric: object) -> bool:
        return spelling(metric, self.metrics) is not None

    def __getitem__(self, metric: str) -> Rows:
        """That metric's rows: one for each point and flow, and for each node where it is measured by node."""
        name = pick(metric, self.metrics)
        return Rows(row for row in self._rows if row.metric == name)

    def summary(self) -> DataFrame:
        """One row for each figure that was asked for, with the fields of `Row`."""
        return Rows(self._rows).to_pandas()


class Report(Tabulated):
    """What `run` or `solve` found. `report["p99(delay)"]` gives that metric's rows.

    It shows itself as a table, and in a notebook with its plots.
    """

    __module__ = "lindley"
    _TEXTS = ("flow", "node", "metric", "status", "model", "kind", "verdict")
    _COUNTS = ("packets",)

    def __init__(self, findings: _native.Findings, has_distributions: bool) -> None:
        """Reports come from `run` and `solve`; this constructor is not public."""
        super().__init__(findings)
        self._has_distributions = has_distributions

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "has_distributions": self._has_distributions}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._has_distributions = state["has_distributions"]

    @property
    def verdicts(self) -> dict[str, int]:
        """How many comparisons are `agree`, `disagree` and `inconclusive`, those of added checks included."""
        return dict(self._document["verdicts"])

    @property
    def unchecked(self) -> int:
        """How many requested rows have no exact or expected value. `verdicts` says nothing of those."""
        if "unchecked" in self._document:
            return int(self._document["unchecked"])
        # A result pickled by release 0.1 does not tell its added rows, but each of those has an exact value.
        rows = [row for point in self._document["points"] for row in point["rows"]]
        return sum(all(each["kind"] not in ("exact", "expected") for each in row["comparisons"]) for row in rows)

    @property
    def notes(self) -> list[str]:
        """Remarks that belong beside the results, such as why a metric has no exact value."""
        return list(self._document["notes"])

    @property
    def distributions(self) -> list[Distribution]:
        """Each measured quantity's whole distribution, the simulator's first. It needs `distributions=True`."""
        import numpy as np

        if not self._has_distributions:
            raise Error("this report holds no whole distributions; ask for them with distributions=True")
        return [
            Distribution(
                vars=dict(point["vars"]),
                flow=measured["flow"],
                node=measured["node"],
                quantity=measured["quantity"],
                model=curve["model"],
                kind=curve["kind"] or "simulated",
                grid=np.array(measured["grid"], dtype=float),
                tail=np.array(curve["tail"], dtype=float),
                mass=np.array(curve["mass"], dtype=float),
            )
            for point in self._document["points"]
            for measured in point.get("distributions", [])
            for curve in measured["curves"]
        ]

    @cached_property
    def _rows(self) -> list[Row]:
        points = self._document["points"]
        return [row_of(row, point["vars"]) for point in points for row in point["rows"] if row.get("requested", True)]

    def _subjects(self, metric: str | None) -> list[str]:
        name = spelling(metric, self.metrics)
        quantity = name and re.search(r"\((\w+(\[[^]]*\])?)", name)
        return [name, quantity[1]] if name and quantity else super()._subjects(name or metric)

    def _plot_advice(self) -> str:
        tails = "" if self._has_distributions else ", and distributions=True for a quantity's tail"
        return f"A plot needs a swept var or per_hop for a metric{tails}."


class Coverage(Results):
    """How often a scenario's intervals held its exact values."""

    __module__ = "lindley"
    _TEXTS = ("flow", "node", "metric", "method")
    _COUNTS = ("packets", "batches", "batch_size", "replications")


class Sizing(Results):
    """What `size` found. `to_pandas` also gives each requirement's metric at the answer."""

    __module__ = "lindley"
    _TEXTS = ("find", "finding", "decided_by", "flow", "node", "metric", "relation", "status", "model", "verdict")
    _COUNTS = ("packets",)
    _FLAGS = ("met",)

    @property
    def answers(self) -> list[Answer]:
        """One for each point of the other vars' sweep, or two where the var is bounded on both sides."""
        whole = self._document["find"]["whole"]

        def number(value: float | None) -> float | None:
            return int(value) if whole and value is not None else value

        return [
            Answer(
                vars=dict(point["vars"]),
                finding=answer["finding"],
                value=number(answer["answer"]),
                failing=number(answer["failing"]),
                decided_by=answer["decided_by"],
            )
            for point in self._document["points"]
            for answer in point["answers"]
        ]

    @property
    def notes(self) -> list[str]:
        """Remarks that belong beside the answers."""
        return list(self._document["notes"])


# Pickles name a class by its module, which must outlast this file. A dataclass needs the true one while it is made.
Answer.__module__ = Distribution.__module__ = "lindley"
