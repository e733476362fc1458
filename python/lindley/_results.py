"""The results of a study, in each of their forms."""

from __future__ import annotations

import csv
import io
import json
import math
import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import Error
from ._rendered import Rendered, render

if TYPE_CHECKING:
    from pathlib import Path

    import numpy as np
    from numpy.typing import NDArray
    from pandas import DataFrame

_TEXT_COLUMNS = ("flow", "node", "metric", "status", "model", "kind", "verdict", "method")
_COUNT_COLUMNS = ("packets", "batches", "batch_size", "replications")


def _cell(column: str, text: str) -> str | float | None:
    if column in _TEXT_COLUMNS:
        return text or None
    if column in _COUNT_COLUMNS and text.isdigit():
        return int(text)
    return float(text) if text else math.nan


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


class _Results:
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
        """What `--format csv` prints: a column for each var first, at full precision and in base units."""
        return self._findings.csv()

    def to_json(self) -> str:
        """What `--format json` prints. It holds the scenario, the seed and the warnings, so it is the form to keep."""
        return self._findings.json()

    def to_html(self) -> str:
        """What `--out FILE.html` writes: one self-contained page with the table and plots."""
        return self._findings.page()

    def to_pandas(self) -> DataFrame:
        """The rows and columns of `to_csv`, to the last bit. Cells that do not apply are missing values."""
        try:
            import pandas as pd
        except ImportError as missing:
            raise ImportError("to_pandas needs pandas; install it with `pip install pandas`") from missing
        # pandas' own reader may lose a number's last bit, and takes a flow named NA for a missing one.
        header, *rows = csv.reader(io.StringIO(self.to_csv()))
        return pd.DataFrame({name: [_cell(name, row[place]) for row in rows] for place, name in enumerate(header)})

    def write_plots(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write what `--plots` does, each plot as SVG with its data as CSV, and give the files' paths."""
        return self._findings.write_plots(os.path.expanduser(folder))

    def __repr__(self) -> str:
        return self.to_table().rstrip("\n")

    def _repr_html_(self) -> str:
        return self._findings.fragment()


class Report(_Results):
    """What `run` or `solve` found. It shows itself as a table, in a notebook too."""

    __module__ = "lindley"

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
    def _document(self) -> Any:
        return json.loads(self.to_json())


class Coverage(_Results):
    """How often a scenario's intervals held its exact values. It shows itself as a table, in a notebook too."""

    __module__ = "lindley"


# Pickles name a class by its module, which must outlast this file. The dataclass needs the true one while it is made.
Distribution.__module__ = "lindley"
