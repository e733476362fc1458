"""The JSON Schema under a real validator, and the types of scenario dicts."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import tomli
from jsonschema import Draft7Validator

import lindley

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def printed():
    return subprocess.run([sys.executable, "-m", "lindley", "schema"], capture_output=True, check=True).stdout


@pytest.fixture(scope="module")
def validator(printed):
    Draft7Validator.check_schema(schema := json.loads(printed))
    return Draft7Validator(schema)


@pytest.mark.parametrize("folder", ["scenarios", "validation", "benches", "results", "tests/fixtures/results"])
def test_every_scenario_file_is_valid(validator, folder):
    files = list((ROOT / folder).rglob("*.toml"))
    assert files
    for file in files:
        scenario = tomli.loads(file.read_text(encoding="utf-8"))
        assert not list(validator.iter_errors(scenario)), file


def test_the_toml_of_the_docs_and_of_shorthand_is_valid(validator, queue):
    pages = [page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]]
    blocks = [block for page in pages for block in re.findall(r"```toml\n(.*?)```", page, re.DOTALL)]
    blocks += [
        json.loads(lindley.solve(name, metric="utilization").to_json())["scenario"] for name in ["M/D/2/5", "E2/H2/1"]
    ]
    assert len(blocks) > 20
    whole = queue(type="poisson", rate=1)
    for block in blocks:
        part = tomli.loads(block)
        # A block may show a few tables of a scenario, or a few keys of a flow and of a node.
        of_flow = {key: value for key, value in part.items() if key in lindley.typing.Flow.__annotations__}
        of_node = {key: value for key, value in part.items() if key not in of_flow}
        placed = {"flow": [whole["flow"][0] | of_flow], "node": [of_node]}
        assert validator.is_valid(whole | part) or validator.is_valid(placed), block


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ("scenario", {"flows": []}),
        ("scenario", {"time": "discrete"}),
        ("scenario", {"version": 2}),
        ("scenario", {"run": {"seeds": 1}}),
        ("scenario", {"measure": {"per_hop": "yes"}}),
        ("scenario", {"expect": [{"value": 1}]}),
        ("scenario", {"vars": {"x": {"from": 1, "to": 2}}}),
        ("flow", {"count": 3}),
        ("flow", {"arrivals": {"type": "poison", "rate": 1}}),
        ("flow", {"arrivals": {"type": "poisson"}}),
        ("flow", {"arrivals": {"type": "poisson", "rate": [1, 2]}}),
        ("flow", {"arrivals": {"type": "poisson", "rate": 1, "size": 1}}),
        ("flow", {"arrivals": {"type": "periodic", "rate": 1}}),
        ("node", {"buffer": 5}),
        ("node", {"discipline": "edf"}),
        ("node", {"service": 1}),
        ("node", {"service": {"type": "exponential", "rate": 1, "mean": 1}}),
        ("node", {"service": {"type": "gamma", "mean": 1, "sd": 1, "shape": 1}}),
        ("node", {"service": {"type": "gamma", "mean": 1}}),
        ("node", {"background": [{"type": "closed", "population": 1}]}),
        ("node", {"token_bucket": {"rate": 1}}),
        ("node", {"link_loss": {"good_to_bad": 0.1, "bad_to_god": 0.5}}),
    ],
)
def test_the_schema_and_the_parser_both_refuse_a_mistake(validator, queue, table, keys):
    scenario = queue(type="poisson", rate=0.5)
    assert validator.is_valid(scenario)
    (scenario if table == "scenario" else scenario[table][0]).update(keys)
    assert not validator.is_valid(scenario)
    with pytest.raises(lindley.Error):
        lindley.solve(scenario)


def test_the_typed_dicts_are_those_of_the_schema(printed):
    script = [sys.executable, ROOT / "scripts/typed_dicts.py"]
    written = subprocess.run(script, input=printed.decode(), capture_output=True, check=True, text=True).stdout
    assert Path(lindley.typing.__file__).read_text() == written, "run scripts/typed_dicts.py as its docstring says"
    schema = json.loads(printed)
    for name, table in [("Scenario", schema), ("Flow", schema["definitions"]["flow"])]:
        typed = getattr(lindley.typing, name)
        assert (set(typed.__annotations__), typed.__required_keys__) == (
            set(table["properties"]),
            set(table["required"]),
        )


def test_importing_the_package_imports_no_large_library():
    code = "import sys, lindley; print(*{'numpy', 'pandas', 'matplotlib', 'dask'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""
