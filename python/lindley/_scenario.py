"""From Python's values to a scenario: dicts, overrides, and arrays as traces."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._errors import Error

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame

Scenario: TypeAlias = "str | os.PathLike[str] | Mapping[str, Any]"
Values: TypeAlias = "float | str | Iterable[float | str]"
Trace: TypeAlias = "ArrayLike | Mapping[str, ArrayLike] | DataFrame"

# Far above any scenario's nesting; it ends the descent into a dict that holds itself.
_MOST_DEPTH = 32


def build(
    scenario: Scenario,
    settings: Mapping[str, Values] | None,
    metric: str | Iterable[str] | None,
    traces: Mapping[str, Trace] | None,
    **keywords: Values | None,
) -> _native.Scenario:
    """Open a scenario and apply the keywords that change it."""
    arrays, settings = dict(_mapping("traces", traces)), dict(_mapping("set", settings))
    built = _open(scenario, arrays)
    named = {var: values for var, values in keywords.items() if values is not None}
    if twice := next((var for var in named if var in settings), None):
        raise Error(f"`{twice}` is set twice; to sweep it, write {twice}=[0.5, 0.8]")
    for var, values in {**named, **settings}.items():
        built.set(var, as_text(values))
    if metric is not None:
        built.set_metrics([metric] if isinstance(metric, str) else list(metric))
    for name, trace in arrays.items():
        built.attach_trace(name, _columns(name, trace))
    if arrays and (unused := sorted(arrays.keys() - built.traces())):
        raise Error(f'no source replays the trace `{unused[0]}`; write {{ type = "trace", file = "{unused[0]}" }}')
    return built


def as_text(values: object) -> str:
    """Spell a value, or a list of them, as it would follow a flag."""
    values = _from_numpy(values)
    if isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping):
        return ",".join(str(_from_numpy(value)) for value in values)
    return str(values)


def _from_numpy(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _mapping(keyword: str, given: Mapping[str, Any] | None) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise TypeError(f'`{keyword}` takes a dict, as in {keyword}={{"name": values}}, not {type(given).__name__}')
    return given or {}


def _open(scenario: Scenario, arrays: dict[str, Trace]) -> _native.Scenario:
    if isinstance(scenario, Mapping):
        return _native.Scenario.from_dict(_plain(scenario, arrays, []))
    if isinstance(scenario, str) and "\n" in scenario:
        is_json = scenario.lstrip().startswith("{")
        return _native.Scenario.from_json(scenario) if is_json else _native.Scenario.from_toml(scenario)
    if isinstance(scenario, str | os.PathLike):
        return _native.Scenario.load(os.path.expanduser(scenario))
    raise TypeError(f"a scenario is a path, a name, TOML text or a dict, not {type(scenario).__name__}")


def _plain(value: Any, arrays: dict[str, Trace], keys: list[str]) -> Any:
    """Make `value` plain data, without the keys that are `None`. An array given as a `file` moves into `arrays`."""
    if len(keys) > _MOST_DEPTH:
        raise Error(f"the scenario is nested more than {_MOST_DEPTH} deep")
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if keys[-1:] == ["file"] and not isinstance(value, str):
        arrays[name := f"array at {'.'.join(keys[:-1])}"] = value
        return name
    if isinstance(value, Mapping):
        given = ((str(key), item) for key, item in value.items() if item is not None)
        return {key: _plain(item, arrays, [*keys, key]) for key, item in given}
    value = _from_numpy(value)
    if isinstance(value, list | tuple | range):
        return [_plain(item, arrays, [*keys, str(place)]) for place, item in enumerate(value)]
    if isinstance(value, str | int) or (isinstance(value, float) and abs(value) < float("inf")):
        return value
    raise Error(f"{'.'.join(keys)} is {value!r}; write a finite number, text, a list or a dict")


def _columns(name: str, trace: Any) -> list[tuple[str, str, bytes | list[str]]]:
    """Give the name, kind and values of each column of a trace."""
    import numpy as np

    has_names = isinstance(trace, Mapping) or hasattr(trace, "columns")
    columns = [np.asarray(trace[key]) for key in trace] if has_names else list(np.atleast_2d(np.asarray(trace).T))
    if not columns or any(column.ndim != 1 or len(column) != len(columns[0]) for column in columns):
        raise Error(f"{name}: a trace is one column of numbers, or several of the same length")
    for column in columns:
        if column.dtype.kind not in ("iufUO" if has_names else "iuf"):
            raise Error(f"{name}: a trace holds numbers, not {column.dtype}; convert times to seconds")
        if column.dtype.kind == "f" and len(bad := np.flatnonzero(~np.isfinite(column))):
            raise Error(f"{name}: the value at index {bad[0]} is {column[bad[0]]}; a trace holds finite numbers")
    names = [str(key) for key in trace] if has_names else [""] * len(columns)
    return [(heading, *_values(column)) for heading, column in zip(names, columns, strict=True)]


def _values(column: Any) -> tuple[str, bytes | list[str]]:
    """Give a column's kind, and its numbers as bytes. Whole numbers stay whole, since a time in ns has 19 digits."""
    if column.dtype.kind in "iu" and column.max(initial=0) < 2**63:
        return "i", column.astype("int64", copy=False).tobytes()
    if column.dtype.kind in "uf":
        return "f", column.astype("float64", copy=False).tobytes()
    return "U", ["" if value is None else str(value) for value in column.tolist()]
