"""From Python's values to a scenario: dicts, overrides, and arrays as traces."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._arrays import Arrays, columns
from ._errors import Error
from ._keywords import from_numpy, texts

if TYPE_CHECKING:
    from . import typing

Scenario: TypeAlias = "str | os.PathLike[str] | typing.Scenario | Mapping[str, Any]"

# Keywords that each set the var of their name.
_SHORTHAND = ("load", "arrival_rate", "service_rate", "service_time")
# Far above any scenario's nesting; it ends the descent into a dict that holds itself.
_MOST_DEPTH = 32


def build(keywords: dict[str, Any]) -> _native.Scenario:
    """Open the `scenario` among `keywords`, and apply those that change it. It takes out the ones that it uses."""
    arrays, settings = (dict(_mapping(name, keywords.pop(name, None))) for name in ("traces", "set"))
    built = _open(keywords.pop("scenario"), arrays)
    named = {var: values for var in _SHORTHAND if (values := keywords.pop(var)) is not None}
    if twice := next((var for var in named if var in settings), None):
        raise Error(f"`{twice}` is set twice; to sweep it, write {twice}=[0.5, 0.8]")
    for var, values in {**named, **settings}.items():
        built.set(var, ",".join(texts(values)))
    if (metric := keywords.pop("metric", None)) is not None:
        built.set_metrics(texts(metric))
    for name, trace in arrays.items():
        built.attach_trace(name, columns(name, trace))
    if arrays and (unused := sorted(arrays.keys() - {name for name, *_ in built.traces()})):
        raise Error(f'no source replays the trace `{unused[0]}`; write {{ type = "trace", file = "{unused[0]}" }}')
    return built


def _mapping(keyword: str, given: Mapping[str, Any] | None) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise TypeError(f'`{keyword}` takes a dict, as in {keyword}={{"name": values}}, not {type(given).__name__}')
    return given or {}


def _open(scenario: Scenario, arrays: dict[str, Arrays]) -> _native.Scenario:
    if isinstance(scenario, Mapping):
        return _native.Scenario.from_dict(_plain(scenario, arrays, []))
    if isinstance(scenario, str) and "\n" in scenario:
        is_json = scenario.lstrip().startswith("{")
        return _native.Scenario.from_json(scenario) if is_json else _native.Scenario.from_toml(scenario)
    if isinstance(scenario, str | os.PathLike):
        return _native.Scenario.load(os.path.expanduser(scenario))
    raise TypeError(f"a scenario is a path, a name, TOML text or a dict, not {type(scenario).__name__}")


def _plain(value: Any, arrays: dict[str, Arrays], keys: list[str]) -> Any:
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
    value = from_numpy(value)
    if isinstance(value, list | tuple | range):
        return [_plain(item, arrays, [*keys, str(place)]) for place, item in enumerate(value)]
    if isinstance(value, str | int) or (isinstance(value, float) and abs(value) < float("inf")):
        return value
    raise Error(f"{'.'.join(keys)} is {value!r}; write a finite number, text, a list or a dict")
