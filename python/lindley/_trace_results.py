"""The results of the commands that read data."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import TYPE_CHECKING

from ._errors import Error
from ._results import Results, Tabulated
from ._rows import Row, pick, row_of, spelling

if TYPE_CHECKING:
    from .typing import Source


class Trace(Results):
    """What `trace` found. `trace["P(loss)"]` is that figure, in seconds and bits."""

    __module__ = "lindley"
    _TEXTS = ("flow", "metric", "unit")
    _COUNTS = ("number", "packets")

    @property
    def metrics(self) -> list[str]:
        """The names of its figures."""
        return list(dict.fromkeys(name for result in self._document["results"] for name in result["metrics"]))

    def __contains__(self, metric: object) -> bool:
        return spelling(metric, self.metrics) is not None

    def __getitem__(self, metric: str) -> float:
        name, results = pick(metric, self.metrics), self._document["results"]
        if len(results) > 1:
            raise Error(
                f"{len(results)} flows are described; read one, as in flow={results[0]['flow']!r}, or use to_pandas()"
            )
        return float(results[0]["metrics"][name])


class Fit(Results):
    """A source that `fit` found, and how well it does."""

    __module__ = "lindley"
    _TEXTS = ("metric",)
    _FLAGS = ("held_out",)

    @property
    def arrivals(self) -> Source:
        """The source, as a flow's `arrivals` or a node's `background` takes it. Its rates are per second."""
        arrivals: Source = copy.deepcopy(self._document["arrivals"])
        return arrivals

    @property
    def worst_factor(self) -> float:
        """The greatest factor between the mean delays of the source and of the trace, over the loads tried."""
        return float(self._document["worst_factor"])


class Intervals(Tabulated):
    """What `interval` found. `intervals["p99(x)"]` gives that metric's row, in the unit of the data."""

    __module__ = "lindley"
    _TEXTS = ("metric", "status")
    _COUNTS = ("count", "dropped")

    @cached_property
    def _rows(self) -> list[Row]:
        return [row_of(row, {}) for row in self._document["results"]]
