"""From a public function's arguments to the library, and its remarks back to the user."""

from __future__ import annotations

import logging
import os
from contextlib import nullcontext
from typing import Any

from . import _native
from ._arrays import opened
from ._errors import Error, warn
from ._keywords import spelled
from ._scenario import build

_log = logging.getLogger("lindley")


def study(command: str, arguments: dict[str, Any]) -> _native.Findings:
    """Do a command that takes a scenario."""
    keywords = dict(arguments)
    checkpoint, client, measured = (keywords.pop(name, None) for name in ("checkpoint", "client", "measured"))
    scenario = _scenario(keywords)
    folder = None if checkpoint is None else os.path.expanduser(checkpoint)
    trace = None if measured is None else opened(measured, "measured")
    if client is not None:
        from ._cluster import dispatcher
    with nullcontext() if client is None else dispatcher(client, scenario) as dispatch:
        findings, notices = _native.conduct(command, scenario, spelled(keywords), folder, trace, dispatch)
    for notice in notices:
        _log.info(notice)
    warn(findings.warnings())
    return findings


def examine(command: str, arguments: dict[str, Any]) -> _native.Findings:
    """Do a command that takes a trace."""
    keywords = dict(arguments)
    trace = opened(keywords.pop("data"), "data")
    try:
        findings = _native.examine(command, trace, spelled(keywords))
    except Error as error:
        # Advice is spelt as in a scenario file, which is Python too but for this word.
        error.args = (str(error).replace("`sort = true`", "`sort = True`"),)
        raise
    warn(findings.warnings())
    return findings


def sample(arguments: dict[str, Any]) -> dict[str, Any]:
    """Simulate a scenario's packets."""
    import numpy as np

    keywords = dict(arguments)
    scenario = _scenario(keywords)
    flows, columns, doubts = _native.packets(scenario, spelled(keywords))
    warn(doubts)
    arrays = {name: np.frombuffer(values, kind) for name, kind, values in columns}
    return {**arrays, "flow": np.array(flows)[arrays["flow"]]}


def _scenario(keywords: dict[str, Any]) -> _native.Scenario:
    scenario = build(keywords)
    for _, reading, doubts in scenario.traces():
        _log.info(reading)
        warn(doubts)
    return scenario
