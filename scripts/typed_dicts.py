"""Writes the types of scenario dicts from the JSON Schema. A test fails until this is done after the schema changes:

lindley schema | python scripts/typed_dicts.py > python/lindley/typing.py
"""

import json
import keyword
import sys
from typing import Any

PUBLIC = ["Background", "Distribution", "Expect", "Flow", "Measure", "Node", "Run", "Scenario", "Source"]
HEAD = f'''"""The types of scenario dicts, with which editors complete their keys and type checkers find wrong ones.

A `Source`, a `Background` and a `Distribution` are each one of several dicts, told apart by their `type`.
"""

# Written by scripts/typed_dicts.py from `lindley schema`. Do not edit.
# ruff: noqa: E501
# fmt: off

import os
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

if sys.version_info >= (3, 11):
    from typing import Required, TypedDict
else:
    from typing_extensions import Required, TypedDict

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ._arrays import Arrays

    _Array: TypeAlias = NDArray[Any]
    _File: TypeAlias = str | os.PathLike[str] | Arrays
else:
    # Importing NumPy would slow the start of every command.
    _Array = _File = Sequence

__all__ = {json.dumps(PUBLIC)}
'''
SCALARS = {"number": "float", "integer": "int", "string": "str", "boolean": "bool"}


class Writer:
    """Gathers the definitions, each after those that it refers to."""

    def __init__(self, schema: dict[str, Any]) -> None:
        self.definitions = {**schema["definitions"], "scenario": schema}
        self.written: dict[str, str] = {}

    def define(self, name: str) -> str:
        title = name.title().replace("_", "")
        title = title if title in PUBLIC else f"_{title}"
        if title not in self.written:
            table = self.definitions[name]
            is_union = "allOf" in table
            self.written[title] = (
                f"{title}: TypeAlias = {self.hint(table)}\n" if is_union else self.typed_dict(title, table)
            )
        return title

    def typed_dict(self, title: str, table: dict[str, Any]) -> str:
        hints = {key: "_File" if key == "file" else self.hint(value) for key, value in table["properties"].items()}
        hints |= {key: f"Required[{hints[key]}]" for key in table["required"]}
        # `class` and `from` cannot be written in a class, so a base has them.
        reserved = ", ".join(f'"{key}": {hint}' for key, hint in hints.items() if keyword.iskeyword(key))
        base = f"_{title.lstrip('_')}Base" if reserved else "TypedDict"
        text = f'{base} = TypedDict("{base}", {{{reserved}}}, total=False)\n\n\n' if reserved else ""
        text += f"class {title}({base}, total=False):\n"
        for key, hint in hints.items():
            if not keyword.iskeyword(key):
                text += f'    {key}: {hint}\n    """{table["properties"][key]["description"]}"""\n'
        return text

    def hint(self, shape: dict[str, Any]) -> str:
        if "$ref" in shape:
            return self.define(shape["$ref"].rpartition("/")[2])
        if "enum" in shape:
            return f"Literal{json.dumps(shape['enum'])}"
        if "items" in shape:
            items = self.hint(shape["items"])
            array, alone = " | _Array" if "float" in items else "", f" | {items}" if "else" in shape else ""
            return f"Sequence[{items}]{array}{alone}"
        if members := shape.get("anyOf") or [case["then"] for case in shape.get("allOf", [])]:
            return " | ".join(map(self.hint, members))
        if shape["type"] == "object":
            return f"Mapping[str, {self.hint(shape['additionalProperties'])}]"
        return " | ".join(SCALARS[name] for name in SCALARS if name in shape["type"])


def main() -> None:
    writer = Writer(json.load(sys.stdin))
    writer.define("scenario")
    sys.stdout.write("\n\n".join([HEAD, *writer.written.values()]))


if __name__ == "__main__":
    main()
