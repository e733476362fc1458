"""Keywords as the text that would follow their flags, so that one reader checks both."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any, TypeAlias

from ._errors import Error

Values: TypeAlias = "float | str | Iterable[float | str]"
Metrics: TypeAlias = "str | Iterable[str]"
Label: TypeAlias = "str | int"
Conditions: TypeAlias = "str | Iterable[str] | Mapping[Any, object]"

_SWITCHES = ("distributions", "all_models", "sort", "flows")


def spelled(keywords: Mapping[str, object]) -> dict[str, list[str]]:
    """The keywords that were given, each with its values. A switch that is off is left out."""
    given = {key: value for key, value in keywords.items() if (value if key in _SWITCHES else value is not None)}
    return {key: _pairs(key, value) if isinstance(value, Mapping) else texts(value) for key, value in given.items()}


def texts(values: object) -> list[str]:
    """Spell a value, or each of several."""
    values = from_numpy(values)
    if isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping):
        return [str(from_numpy(value)) for value in values]
    return [str(values)]


def from_numpy(value: Any) -> Any:
    """Python's own numbers and lists, and for a duration its seconds with their unit."""
    if getattr(getattr(value, "dtype", None), "kind", None) == "m":
        import numpy as np

        # `tolist` would give nanoseconds as bare numbers.
        return np.char.add((np.asarray(value) / np.timedelta64(1, "s")).astype(str), " s").tolist()
    if isinstance(value, timedelta):
        return from_numpy(value.to_numpy()) if hasattr(value, "to_numpy") else f"{value.total_seconds()} s"
    return value.tolist() if hasattr(value, "tolist") else value


def _pairs(keyword: str, pairs: Mapping[Any, Any]) -> list[str]:
    if keyword == "where":
        # A column of flags is read as 0 and 1.
        values = {key: from_numpy(value) for key, value in pairs.items()}
        return [f"{key}=={int(value) if isinstance(value, bool) else value}" for key, value in values.items()]
    if keyword not in ("find", "baseline"):
        raise TypeError(f"`{keyword}` does not take a dict")
    if len(pairs) != 1:
        raise Error(f"`{keyword}` is about one var, and this dict has {len(pairs)}")
    [(var, value)] = pairs.items()
    return [f"{var}={('..' if keyword == 'find' else ',').join(texts(value))}"]
