"""A queueing simulator that checks itself.

`run` simulates a scenario and compares it with exact theory, and `solve` gives the theory alone:

>>> import lindley
>>> lindley.run("M/D/1", load=0.8, metric="mean(wait)").verdicts["disagree"]
0

`size` finds the value of a var that meets requirements, `packets` gives a simulation's packets as arrays, and
`coverage` measures how often the confidence intervals hold the exact value. `trace`, `fit` and `interval` read your own
data. `lindley.typing` has the types of scenario dicts.
"""

# Not in `__all__`, where it would hide the standard library's.
from . import typing as typing
from ._errors import Error, ResultWarning
from ._native import VERSION as __version__
from ._results import Answer, Coverage, Distribution, Report, Sizing
from ._rows import Row, Rows
from ._studies import coverage, packets, run, size, solve
from ._trace_results import Fit, Intervals, Trace
from ._traces import fit, interval, trace

__all__ = [
    "Answer",
    "Coverage",
    "Distribution",
    "Error",
    "Fit",
    "Intervals",
    "Report",
    "ResultWarning",
    "Row",
    "Rows",
    "Sizing",
    "Trace",
    "__version__",
    "coverage",
    "fit",
    "interval",
    "packets",
    "run",
    "size",
    "solve",
    "trace",
]
