"""Drawing with matplotlib the figures that the HTML report draws as SVG. The library lays them out."""

from __future__ import annotations

import copy
import re
from typing import TYPE_CHECKING, Any, TypeAlias
from weakref import WeakKeyDictionary

from ._errors import Error, UnknownName, optional

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# As `src/report/figure/layout.rs` writes them.
Figure: TypeAlias = dict[str, Any]
Series: TypeAlias = dict[str, Any]

_LINES = ("line", "steps", "guide")
# In the order of the SVG's pens.
_DASHES = ("-", (0, (4, 2.3)), (0, (1.2, 1.8)), (0, (5, 1.8, 1.2, 1.8)), (0, (8, 2.3)), (0, (4, 1.8, *[1.2, 1.8] * 2)))
_MARKERS = "os^DvP"
_MOST_LISTED = 12
# The figures that have been drawn on each axes, whose first decides the units.
_drawn: WeakKeyDictionary[Axes, list[Figure]] = WeakKeyDictionary()


def choose(figures: list[Figure], subjects: list[str], kind: str | None, name: str | None, advice: str) -> Figure:
    """The one figure of the first of `subjects` that has any, in the first kind that it has."""
    found = [each for each in figures if kind in (None, each["kind"])]
    if name is not None:
        same = [each for each in found if each["name"] == name]
        found = same or [each for each in found if re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", each["name"])]
    if subjects:
        found = next(filter(None, ([each for each in found if _is_of(each, subject)] for subject in subjects)), [])
    if not found:
        there = f"no plot fits; there are {_listed(figures)}" if figures else "these results have no plots"
        raise UnknownName(f"{there}. {advice}".strip())
    found = [each for each in found if each["kind"] == found[0]["kind"]]
    # A flow's plots for single nodes are named after its own, which is the one that is meant.
    found = [each for each in found if not each["name"].startswith(f"{found[0]['name']}, node ")]
    if len(found) > 1:
        raise Error(f"{len(found)} plots fit: {_listed(found)}. Pick one by its metric, or with name=")
    return found[0]


def _is_of(figure: Figure, subject: str) -> bool:
    def compact(text: str) -> str:
        return "".join(text.split()).casefold()

    return compact(subject) in (compact(figure["y"]["name"]), compact(figure["name"].partition(", ")[0]))


def _listed(figures: list[Figure]) -> str:
    names = [f"{each['name']!r} (kind={each['kind']!r})" for each in figures[:_MOST_LISTED]]
    return ", ".join(names) + (" and more, which .plots lists" if len(figures) > _MOST_LISTED else "")


def draw(figure: Figure, given: Axes | None) -> Axes:
    """Each artist has its series' label and group, so that `ax.legend()` names them all."""
    ax: Axes = optional("matplotlib.pyplot", "plot").subplots(layout="constrained")[1] if given is None else given
    was_empty = not ax.has_data()
    earlier = _drawn[ax] = [] if was_empty else _drawn.get(ax, [])
    figure = _overlaid(figure, earlier) if earlier else figure
    earlier.append(figure)
    for side in "xy":
        _set_axis(ax, side, figure[side], was_empty)
    if was_empty:
        ax.set_title(_literal(figure["title"]), wrap=True)
    atoms = [series for series in figure["series"] if series["mark"] == "atoms"]
    for series in figure["series"]:
        if series["mark"] != "atoms":
            _draw_series(ax, series)
    if atoms:
        _draw_atoms(ax, atoms)
    # The legend of a figure that shares its axes would leave the others out.
    if was_empty and any(series["group"] for series in figure["series"]):
        _short_legend(ax, figure["series"])
    elif ax.get_legend_handles_labels()[0]:
        ax.legend()
    return ax


def _overlaid(figure: Figure, earlier: list[Figure]) -> Figure:
    """A figure in the units of those under it, and with a colour and labels that tell it from them."""
    figure = copy.deepcopy(figure)
    for side, keys in (("x", ("x", "offset", "width")), ("y", ("y", "low", "high"))):
        axis, first = figure[side], earlier[0][side]
        if axis["dimension"] != first["dimension"]:
            raise Error(f"these axes show {first['label']}, and this plot has {axis['label']}; draw it on other axes")
        factor = axis["unit"] / first["unit"]
        for series in figure["series"]:
            if side == "x" or series["mark"] != "atoms":
                series.update({key: _scaled(series[key], factor) for key in keys})
        axis.update(limits=_scaled(axis["limits"], factor), label=first["label"], unit=first["unit"])
    for series in figure["series"]:
        series["label"] = f"{figure['name']}: {series['label']}"
        series["colour"] = series["colour"] if series["group"] else f"C{len(earlier) + 1}"
    return figure


def _scaled(values: Any, factor: float) -> Any:
    return [_scaled(each, factor) for each in values] if isinstance(values, list) else values and values * factor


def _literal(text: str) -> str:
    """Users' names are not mathtext."""
    return text.replace("$", r"\$")


def _set_axis(ax: Axes, side: str, axis: dict[str, Any], was_empty: bool) -> None:
    from matplotlib.ticker import MaxNLocator

    ticks, (low, high) = getattr(ax, f"{side}axis"), axis["limits"]
    if not was_empty:
        before = getattr(ax, f"get_{side}lim")()
        low, high = min(low, *before), max(high, *before)
    if was_empty:
        ax.set(**{f"{side}scale": "log" if axis["log"] else "linear"})
        if axis["whole"] and not axis["log"]:
            ticks.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    is_shown = low > 0 or ticks.get_scale() != "log"
    ax.set(**{f"{side}label": _literal(axis["label"]), f"{side}lim": (low if is_shown else None, high)})
    if names := axis["categories"]:
        ticks.set_ticks(range(1, len(names) + 1), map(_literal, names), rotation=30, horizontalalignment="right")


def _style(series: Series) -> dict[str, Any]:
    from matplotlib.colors import to_rgba

    is_line = series["mark"] in _LINES
    return {
        "color": series["colour"],
        "linestyle": _DASHES[series["dash"] % len(_DASHES)] if is_line else "none",
        "marker": _MARKERS[series["marker"] % len(_MARKERS)] if series["has_markers"] else "none",
        "markeredgecolor": series["colour"],
        "markerfacecolor": to_rgba(series["colour"], series["fill"]),
    }


def _draw_series(ax: Axes, series: Series) -> None:
    import numpy as np

    x, y, low, high = (np.array(series[key], dtype=float) for key in ("x", "y", "low", "high"))
    mark, colour = series["mark"], series["colour"]
    label = _literal(", ".join(filter(None, [series["label"], series["group"]])))
    if mark == "bars":
        ax.bar(x + series["offset"], y, series["width"], color=colour, alpha=0.45, linewidth=0, label=label)
        return
    style = _style(series)
    if mark == "points":
        if not np.isnan(low).all():
            # An end that is infinite lies far off the plot.
            ax.errorbar(x, y, np.maximum([y - low, high - y], 0), fmt="none", color=colour, capsize=3, elinewidth=1)
    else:
        if not np.isnan(low).all():
            step: Any = "post" if mark == "steps" else None
            ax.fill_between(x, low, high, step=step, color=colour, alpha=0.25, linewidth=0)
        shown = np.pad(~np.isnan(y), 1)
        if series["has_markers"]:
            style["markevery"] = 0.04 if mark == "samples" else 0.12 if shown.sum() > 12 else None
        elif (alone := shown[1:-1] & ~shown[:-2] & ~shown[2:]).any():
            style |= {"marker": _MARKERS[series["marker"] % len(_MARKERS)], "markevery": alone.tolist()}
    drawstyle = "steps-post" if mark == "steps" else "default"
    ax.plot(x, y, drawstyle=drawstyle, zorder=2 if mark in _LINES else 3, label=label, **style)


def _draw_atoms(ax: Axes, atoms: list[Series]) -> None:
    """The first series has the stems, and the others cross them at their own heights."""
    first, *others = atoms
    right = ax.twinx()
    right.set(ylim=(0, 1), ylabel="probability of a single value")
    right.vlines(first["x"], 0, first["y"], color=first["colour"], linewidth=2)
    right.plot(first["x"], first["y"], "o", color=first["colour"])
    for series in others:
        right.plot(series["x"], series["y"], "_", color=series["colour"], markersize=16)
    ax.plot([], [], "o", color=first["colour"], label="single values (right axis)")


def _short_legend(ax: Axes, all_series: list[Series]) -> None:
    """An entry for each label in the colour of text, then one for each group."""
    from matplotlib import rcParams
    from matplotlib.lines import Line2D

    labels: dict[str, Series] = {}
    groups: dict[str, Series] = {}
    for series in all_series:
        is_shared = series["label"] in labels and labels[series["label"]]["group"] != series["group"]
        labels[series["label"]] = (
            {**series, "colour": rcParams["text.color"], "marker": 0, "group": None} if is_shared else series
        )
        if series["group"]:
            groups.setdefault(series["group"], {**series, "mark": "points", "has_markers": True})
    labels = {label: {**series, "has_markers": series["mark"] not in _LINES} for label, series in labels.items()}
    entries = [*labels.items(), *groups.items()]
    ax.legend([Line2D([], [], **_style(series)) for _, series in entries], [_literal(name) for name, _ in entries])
