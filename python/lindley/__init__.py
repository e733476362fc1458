"""A queueing simulator that checks itself.

`run` simulates a scenario and compares it with exact theory, `solve` gives the theory alone, and `coverage`
measures how often the confidence intervals hold the exact value:

>>> import lindley
>>> lindley.run("M/D/1", load=0.8, metric="mean(wait)").verdicts["disagree"]
0
"""

from ._errors import Error, ResultWarning
from ._native import VERSION as __version__
from ._results import Coverage, Distribution, Report
from ._studies import coverage, run, solve

__all__ = ["Coverage", "Distribution", "Error", "Report", "ResultWarning", "__version__", "coverage", "run", "solve"]
