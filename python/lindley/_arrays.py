"""From a path, an array or a data frame to a trace that the library reads. Numbers cross as bytes."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._errors import Error

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame

Arrays: TypeAlias = "ArrayLike | Mapping[str, ArrayLike] | DataFrame"
Data: TypeAlias = "str | os.PathLike[str] | Arrays"
# A column's kind, which is a letter as in NumPy, and its values.
Cells: TypeAlias = "tuple[str, bytes | list[str]]"

# Stands for a missing value among whole numbers, as it does in NumPy's dates.
_EMPTY = -(2**63)


def opened(data: Data, name: str) -> _native.Trace:
    """A file by its path, or arrays that messages call `name`. A pandas Series is a column with its name."""
    if isinstance(data, str | os.PathLike):
        return _native.Trace(os.path.expanduser(data), None)
    heading = getattr(data, "name", None)
    is_series = isinstance(heading, str) and hasattr(data, "dtype")
    return _native.Trace(name, columns(name, {heading: data} if is_series else data))


def columns(name: str, data: Any) -> list[tuple[str, str, bytes | list[str]]]:
    """Give the heading, kind and values of each column."""
    import numpy as np

    has_names = isinstance(data, Mapping) or hasattr(data, "columns")
    if has_names:
        named = data.items() if hasattr(data, "items") else ((key, data[key]) for key in _headings(data))
        given = [(str(key), _array(name, column)) for key, column in named]
    elif (whole := _array(name, data)).dtype.names:
        given, has_names = [(key, whole[key]) for key in whole.dtype.names], True
    elif whole.ndim == 0:
        raise TypeError(
            f"{name}: a trace is a path, an array, a dict of them or a DataFrame, not {type(data).__name__}"
        )
    else:
        given = [("", column) for column in (whole.T if whole.ndim > 1 else [whole])]
    if not given or any(np.ndim(column) != 1 or len(column) != len(given[0][1]) for _, column in given):
        raise Error(f"{name}: a trace is one column of numbers, or several of the same length")
    found = [(heading, *_cells(name, column)) for heading, column in given]
    if not has_names and all(kind == "U" for _, kind, _ in found):
        raise Error(f"{name}: a trace holds numbers, not text")
    return found


def _headings(table: Any) -> Any:
    """An Arrow table's `columns` are the values, not their names."""
    return getattr(table, "column_names", table.columns)


def _array(name: str, values: Any) -> Any:
    """A NumPy array, which is masked where a nullable column has no value."""
    import numpy as np

    dtype = getattr(values, "dtype", None)
    if hasattr(values, "isna") and not isinstance(dtype, np.dtype):
        kind = getattr(dtype, "kind", "O")
        if kind in "Mm":
            # Dates with a zone become UTC.
            return values.to_numpy(dtype=f"{kind}8[ns]", na_value=np.array("NaT", f"{kind}8[ns]")[()])
        if kind in "biuf":
            filled = values.to_numpy(dtype=f"{'i' if kind == 'b' else kind}8", na_value=0)
            return np.ma.array(filled, mask=np.asarray(values.isna()))
    try:
        return np.asanyarray(values) if np.ma.isMaskedArray(values) else np.asarray(values)
    except ValueError as cause:
        raise Error(f"{name}: a trace is one column of numbers, or several of the same length") from cause


def _cells(name: str, column: Any) -> Cells:
    """Whole numbers stay whole, since a time in nanoseconds has 19 digits."""
    import numpy as np

    missing, column = np.ma.getmask(column), np.ma.getdata(column)
    kind = column.dtype.kind
    if kind in "Mm":
        return kind, np.where(missing, _EMPTY, _nanoseconds(name, column)).tobytes()
    if kind in "bi" or (kind == "u" and column.max(initial=0) < 2**63):
        return "i", np.where(missing, _EMPTY, column.astype("int64", copy=False)).tobytes()
    if kind in "uf":
        return "f", np.where(missing, np.nan, column.astype("float64", copy=False)).tobytes()
    if kind not in "OSTU":
        raise Error(f"{name}: a trace holds real numbers, dates or durations, not {column.dtype}")
    values = np.ma.array(column.astype(str) if kind == "S" else column, mask=missing).tolist()
    return ("U", [value or "" for value in values]) if kind in "SU" else _objects(name, values)


def _nanoseconds(name: str, column: Any) -> Any:
    import numpy as np

    kind, (unit, _) = column.dtype.kind, np.datetime_data(column.dtype)
    if kind == "m" and unit in ("Y", "M", "generic"):
        raise Error(f"{name}: a {column.dtype} has no length in seconds; convert it to seconds")
    # NumPy may wrap round in silence.
    if (
        unit not in ("ns", "ps", "fs", "as")
        and (abs(column.astype(f"{kind}8[s]")[~np.isnat(column)].view("i8")) > 9e9).any()
    ):
        raise Error(f"{name}: dates lie within 285 years of 1970, and durations within 285 years of 0")
    return column.astype(f"{kind}8[ns]", copy=False).view("int64")


def _objects(name: str, values: list[Any]) -> Cells:
    """Python's own values, among which `None`, NaN and pandas' NA and NaT are missing."""
    import numpy as np

    pandas = sys.modules.get("pandas")
    blanks = {id(None), id(getattr(pandas, "NA", None)), id(getattr(pandas, "NaT", None))}
    missing = [id(value) in blanks or (isinstance(value, float) and value != value) for value in values]
    present = [value for value, is_missing in zip(values, missing, strict=True) if not is_missing]
    types = set(map(type, present))
    if all(issubclass(each, datetime) for each in types) or all(issubclass(each, timedelta) for each in types):
        typed = np.array([_numpy_time(value) for value in present])
    elif all(issubclass(each, Real) for each in types):
        typed = np.array(present)
    elif all(issubclass(each, Real | Decimal) for each in types):
        typed = np.array(present, dtype=float)
    else:
        typed = None
    if typed is None or typed.dtype.kind == "O":
        return "U", ["" if is_missing else str(value) for value, is_missing in zip(values, missing, strict=True)]
    column, mask = np.zeros(len(values), typed.dtype), np.array(missing, dtype=bool)
    column[~mask] = typed
    return _cells(name, np.ma.array(column, mask=mask))


def _numpy_time(value: Any) -> Any:
    import numpy as np

    if hasattr(value, "to_numpy"):
        return value.to_numpy()
    if isinstance(value, timedelta):
        return np.timedelta64(value)
    return np.datetime64(value.astimezone(timezone.utc).replace(tzinfo=None) if value.tzinfo else value)
