"""Results as they are pickled: rendered in every format, so that any later release can show them."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import Any

from . import _native
from ._errors import Error

_FORMS = ("warnings", "table", "csv", "json", "page", "fragment", "figures")


def render(findings: _native.Findings | Rendered) -> dict[str, Any]:
    """Every form of `findings`, as text and bytes alone."""
    if isinstance(findings, Rendered):
        return findings.forms
    with tempfile.TemporaryDirectory() as folder:
        plots = {path.name: path.read_bytes() for path in findings.write_plots(folder)}
    return {**{form: getattr(findings, form)() for form in _FORMS}, "plots": plots}


class Rendered:
    """Stands in for `_native.Findings` after unpickling."""

    def __init__(self, forms: dict[str, Any]) -> None:
        self.forms = forms

    def warnings(self) -> list[str]:
        return list(self.forms["warnings"])

    def table(self) -> str:
        return str(self.forms["table"])

    def csv(self) -> str:
        return str(self.forms["csv"])

    def json(self) -> str:
        return str(self.forms["json"])

    def page(self) -> str:
        return str(self.forms["page"])

    def fragment(self) -> str:
        return str(self.forms["fragment"])

    def figures(self) -> str:
        if "figures" not in self.forms:
            raise Error("the release that pickled this kept its plots only as files; write_plots() gives them")
        return str(self.forms["figures"])

    def write_plots(self, folder: str | os.PathLike[str]) -> list[Path]:
        try:
            os.makedirs(folder, exist_ok=True)
        except OSError as cause:
            raise Error(f"cannot make the folder {os.fspath(folder)}: {cause.strerror}") from cause
        for name, content in self.forms["plots"].items():
            _native.write_file(Path(folder, name), content)
        return [Path(folder, name) for name in self.forms["plots"]]
