"""A report's figures, one for each point, flow and metric."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, overload

from . import _native
from ._errors import UnknownName, optional

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True)
class Row:
    """One metric of one flow or node at one point. Numbers are in base units, and NaN where there is none."""

    vars: dict[str, float] = field(default_factory=dict)
    """The point: each var's value."""
    flow: str | None = None
    """`None` for a figure of a node or of its background."""
    node: str | None = None
    """`None` for end to end."""
    metric: str
    unit: str | None = None
    """Such as `s` or `packets`; `None` for a plain number."""
    estimate: float = math.nan
    """The simulated value."""
    low: float = math.nan
    """The lower end of its confidence interval."""
    high: float = math.nan
    """The upper end of its confidence interval."""
    status: str | None = None
    """`ok`, `imprecise`, `too-short` (do not trust the interval) or `overloaded`."""
    exact: float = math.nan
    """The most accurate exact value. It is never an approximation."""
    model: str | None = None
    """The model that gave `exact`."""
    verdict: str | None = None
    """The worst of the verdicts on it and its difference: `disagree`, `inconclusive` or `agree`."""
    measured: float = math.nan
    """The figure of the run's `measured` trace."""
    difference: float = math.nan
    """Its difference from the run's `baseline`."""
    difference_low: float = math.nan
    """The lower end of the difference's confidence interval."""
    difference_high: float = math.nan
    """The upper end of the difference's confidence interval."""
    difference_status: str | None = None
    """As `status`, for the difference's interval."""
    difference_exact: float = math.nan
    """The difference of the two exact values."""


def row_of(row: Mapping[str, Any], point: Mapping[str, float]) -> Row:
    """A row of the JSON output, in which an infinite number is text."""
    comparisons = row.get("comparisons", [])
    exact: Mapping[str, Any] = min(
        (each for each in comparisons if each["kind"] == "exact"),
        key=lambda each: float(each["error"] or 0),
        default={},
    )
    difference = row.get("difference") or {}
    verdicts = {each.get("verdict") for each in [*comparisons, difference]}
    numbers = {
        **{key: row[key] for key in ("estimate", "low", "high")},
        "exact": exact.get("value"),
        "measured": next((each["value"] for each in comparisons if each["kind"] == "measured"), None),
        "difference": difference.get("estimate"),
        **{f"difference_{key}": difference.get(key) for key in ("low", "high", "exact")},
    }
    given: dict[str, Any] = {key: float(number) for key, number in numbers.items() if number is not None}
    given |= {key: row.get(key) for key in ("flow", "node", "metric", "unit", "status")}
    return Row(
        vars={name: float(value) for name, value in point.items()},
        difference_status=difference.get("status"),
        model=exact.get("model"),
        verdict=next((verdict for verdict in ("disagree", "inconclusive", "agree") if verdict in verdicts), None),
        **given,
    )


def _is_missing(value: object) -> bool:
    return value is None or value != value


class _Column:
    """One field of every row, as an array."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, rows: Rows, owner: type) -> NDArray[np.float64]:
        import numpy as np

        return np.array([getattr(row, self._name) for row in rows or ()], dtype=float)


class Rows(Sequence[Row]):
    """A list of `Row`. Each of their numbers is also an attribute of the list, as an array."""

    __module__ = "lindley"

    estimate = _Column()
    low = _Column()
    high = _Column()
    exact = _Column()
    measured = _Column()
    difference = _Column()
    difference_low = _Column()
    difference_high = _Column()
    difference_exact = _Column()

    def __init__(self, rows: Iterable[Row]) -> None:
        self._rows = tuple(rows)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Rows: ...
    def __getitem__(self, index: int | slice) -> Row | Rows:
        if isinstance(index, str):
            raise TypeError(f"rows are indexed by position; a column is an attribute, as in .{index}")
        return Rows(self._rows[index]) if isinstance(index, slice) else self._rows[index]

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def vars(self) -> dict[str, NDArray[np.float64]]:
        """Each var's value in every row."""
        import numpy as np

        return {name: np.array([row.vars[name] for row in self]) for name in (self[0].vars if self else ())}

    def to_pandas(self) -> DataFrame:
        """A column for each var, then the fields of `Row`. `measured` and the differences need a row that has them."""
        frame: DataFrame = optional("pandas", "a DataFrame").DataFrame(self._columns())
        return frame

    def _columns(self) -> dict[str, list[Any]]:
        own = {each.name: [getattr(row, each.name) for row in self] for each in fields(Row)[1:]}
        point = {f"vars.{name}" if name in own else name: values.tolist() for name, values in self.vars.items()}
        for feature in ("measured", "difference"):
            names = [name for name in own if name.startswith(feature)]
            if all(_is_missing(value) for name in names for value in own[name]):
                own = {name: values for name, values in own.items() if name not in names}
        return point | own

    def __repr__(self) -> str:
        def shown(value: object) -> str:
            return "" if _is_missing(value) else f"{value:.6g}" if isinstance(value, float) else str(value)

        columns = [[name, *map(shown, values)] for name, values in self._columns().items()]
        padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns if any(column[1:])]
        return "\n".join("  ".join(line).rstrip() for line in zip(*padded, strict=True))


def spelling(name: object, known: Collection[str]) -> str | None:
    """The one of `known` that `name` stands for, in any of the spellings that a metric may have."""

    def compact(text: str) -> str:
        return "".join(text.split()).casefold()

    if not isinstance(name, str):
        return None
    if name in known:
        return name
    wanted = {compact(name), compact(_native.metric_label(name) or name)}
    return next((each for each in known if compact(each) in wanted), None)


def pick(name: object, known: Collection[str]) -> str:
    """As `spelling`, raising if there is none."""
    if not isinstance(name, str):
        raise TypeError(f'results are indexed by a metric, such as "mean(delay)", not by {type(name).__name__}')
    if (found := spelling(name, known)) is None:
        raise UnknownName(f"there is no `{name}` in these results; they have {', '.join(known) or 'no figures'}")
    return found


# Pickles name a class by its module, which must outlast this file. The dataclass needs the true one while it is made.
Row.__module__ = "lindley"
