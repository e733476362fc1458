"""`run`, `solve` and `coverage`: their arguments, their errors, and agreement with the command line."""

import _thread
import doctest
import inspect
import json
import logging
import re
import signal
import subprocess
import sys
import threading
from datetime import timedelta
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest

import lindley

DOCS = Path(__file__).parents[2] / "docs"
SHORT = {"batches": 20, "batch_size": 1e4}
# 800 work units, of which the tests wait for one.
ENDLESS = {"load": "0.1..0.8:0.1", "metric": "mean(delay)", "batches": 20, "batch_size": 1e4, "threads": 1}


@pytest.mark.parametrize(
    ("study", "keywords", "flags"),
    [
        ("run", {**SHORT, "seed": 2**64 - 1}, "--batches 20 --batch-size 1e4 --seed 18446744073709551615"),
        (
            "run",
            {"precision": 0.05, "confidence": 0.9, "warmup": 500, "max_packets": 1e7, "engine": "calendar"},
            "--precision 0.05 --confidence 0.9 --warmup 500 --max-packets 1e7 --engine calendar",
        ),
        (
            "solve",
            {"load": np.array([0.25, 0.5]), "metric": ["p99(delay)", "sd(wait)"], "threads": 1},
            "--load 0.25,0.5 --metric p99(delay) --metric sd(wait)",
        ),
        ("solve", {"set": {"load": "0.1..0.3:0.1"}, "metric": "P(wait>2)"}, "--load 0.1..0.3:0.1 --metric P(wait>2)"),
        (
            "run",
            {**SHORT, "load": [0.5, 0.6], "baseline": "load=0.5", "metric": "mean(delay)"},
            "--batches 20 --batch-size 1e4 --load 0.5,0.6 --baseline load=0.5 --metric mean(delay)",
        ),
        ("solve", {"load": 0.5, "all_models": True}, "--load 0.5 --all-models"),
        (
            "size",
            {"find": {"load": (0.1, 1)}, "require": ["p90(delay)<5", "mean(wait)<=3"], "seed": 3},
            "--find load=0.1..1 --require p90(delay)<5 --require mean(wait)<=3 --seed 3",
        ),
        (
            "coverage",
            {"replications": 4, "method": ["default", "batch-means"], "batches": 10, "batch_size": [100, 1e3]},
            "--replications 4 --method default,batch-means --batches 10 --batch-size 100,1e3",
        ),
    ],
)
def test_every_format_has_the_command_lines_bytes(command, study, keywords, flags):
    results = getattr(lindley, study)("M/M/1", **keywords)
    assert command(f"{study} M/M/1 {flags} --out a.csv --out a.json") == results.to_table()
    assert Path("a.csv").read_bytes() == results.to_csv().encode()
    assert Path("a.json").read_bytes() == results.to_json().encode()


@pytest.mark.parametrize("name", ["run", "solve", "coverage", "size", "trace", "fit", "interval"])
def test_the_keywords_are_the_flags_that_are_not_about_output(command, name):
    flags = set(re.findall(r"^ +(?:-\w, )?--([a-z-]+)", command(f"{name} --help"), re.MULTILINE))
    _, *keywords = (name.replace("_", "-") for name in inspect.signature(getattr(lindley, name)).parameters)
    # The results' methods, and `packets`, stand for the first.
    of_output = {"format", "out", "plots", "packets", "packets-limit", "help"}
    assert flags - of_output == set(keywords) - {"client", "traces", "distributions"}


def test_every_command_that_has_results_is_a_function(command):
    commands = set(re.findall(r"^  ([a-z]+)  ", command("--help").partition("Examples")[0], re.MULTILINE))
    assert commands - set(lindley.__all__) == {"reproduce", "example", "schema", "completions", "help"}


def test_a_dict_text_and_a_file_are_the_same_scenario(tmp_path, queue):
    scenario = {"vars": {"rate": np.array([0.5, 0.75])}, **queue(type="poisson", rate="rate", size=None)}
    report = lindley.solve(scenario)
    assert report.to_pandas().query("kind == 'exact'").groupby("rate").value.mean().tolist() == pytest.approx([2, 4])
    text = json.loads(report.to_json())["scenario"]
    (tmp_path / "queue.toml").write_text(text)
    (tmp_path / "result.json").write_text(report.to_json())
    for same in [text, tmp_path / "queue.toml", str(tmp_path / "queue.toml"), tmp_path / "result.json"]:
        assert lindley.solve(same).to_csv() == report.to_csv()


def test_setting_a_var_of_a_dict_drops_only_the_expectations_that_left_the_sweep(queue):
    expect = [{"metric": "mean(delay)", "at": {"rate": rate}, "value": 1 / (1 - rate)} for rate in (0.5, 0.75)]
    scenario = {"vars": {"rate": [0.5, 0.75]}, **queue(type="poisson", rate="rate"), "expect": expect}
    text = json.loads(lindley.solve(scenario, set={"rate": 0.75}).to_json())["scenario"]
    assert text.count("[[expect]]") == 1 and "value = 4.0" in text


def test_bad_input_raises_the_command_lines_message(command):
    Path("bad.toml").write_text('[[flow]]\narrivals = { type = "poison", rate = 1 }\n[[node]]\nservice = 1\n')
    for scenario, keywords, flags in [
        ("bad.toml", {}, ""),
        ("missing.toml", {}, ""),
        ("M/M/1", {"load": 1.5}, "--load 1.5"),
        ("M/M/1", {"set": {"lod": 1}}, "--set lod=1"),
        ("M/M/1", {"metric": "mean(dely)"}, "--metric mean(dely)"),
        ("M/M/1", {"batches": 1}, "--batches 1"),
    ]:
        with pytest.raises(lindley.Error) as raised:
            lindley.run(scenario, **keywords)
        assert command(f"run {scenario} {flags}", status=2) == f"error: {raised.value}\n"


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"seed": -1}, "'seed': write a whole number"),
        ({"batch_size": 2.5}, "'batch_size': write a whole number"),
        ({"batches": [10, 20]}, "'batches'"),
        ({"threads": True}, "'threads'"),
        ({"precision": float("nan")}, "'precision': write a share"),
        ({"engine": "fast"}, "auto, calendar"),
        ({"baseline": "0.5"}, "'baseline': write a swept var"),
        ({"baseline": {"load": 0.8}}, "not swept"),
        ({"load": []}, "load"),
        ({"load": 0.5, "set": {"load": 0.6}}, "set twice"),
        ({"checkpoint": ""}, "is not a folder"),
    ],
)
def test_a_bad_keyword_is_named(keywords, words):
    with pytest.raises(lindley.Error, match=words):
        lindley.run("M/M/1", **keywords)


def test_values_that_no_scenario_holds_are_named(queue):
    with pytest.raises(lindley.Error, match=r"flow\.0\.arrivals\.rate is nan"):
        lindley.solve(queue(type="poisson", rate=np.nan))
    with pytest.raises(lindley.Error, match=r"flow\.0\.arrivals\.rate: `rate`: cannot be negative"):
        lindley.solve(queue(type="poisson", rate=-1))
    with pytest.raises(lindley.Error, match=r"flow\.0\.arrivals\.RATE: `rate` is given twice"):
        lindley.solve(queue(type="poisson", rate=0.5, RATE=0.9))
    circle = {}
    circle["flow"] = circle
    with pytest.raises(lindley.Error, match="nested"):
        lindley.solve(circle)
    with pytest.raises(TypeError, match="a scenario is a path"):
        lindley.solve(3)
    with pytest.raises(TypeError, match="takes a dict"):
        lindley.solve("M/M/1", set="load=0.5")
    with pytest.raises(TypeError, match="Client"):
        lindley.run("M/M/1", client="scheduler")


def test_doubts_are_warnings_at_the_callers_line():
    with pytest.warns(lindley.ResultWarning) as caught:
        report = lindley.solve("M/M/1", load=[0.5, 1.5])
    assert [str(warning.message) for warning in caught] == report.warnings
    assert caught[0].filename == __file__


def test_ctrl_c_stops_a_study_that_other_threads_run_beside(tmp_path, until):
    def interrupt():
        until(lambda: any(tmp_path.glob("*.unit")))
        _thread.interrupt_main()

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        lindley.coverage("M/M/1", **ENDLESS, checkpoint=tmp_path)
    assert len(list(tmp_path.glob("*.unit"))) < 800
    # The folder is no longer in use.
    with pytest.raises(lindley.Error, match="another seed"):
        lindley.coverage("M/M/1", **ENDLESS, checkpoint=tmp_path, seed=2)


def test_python_resumes_the_command_lines_checkpoint(command, caplog):
    printed = command("run M/M/1 --batches 20 --batch-size 1e4 --metric mean(delay) --checkpoint kept --format csv")
    with caplog.at_level(logging.INFO, "lindley"):
        assert lindley.run("M/M/1", **SHORT, metric="mean(delay)", checkpoint="kept").to_csv() == printed
    assert caplog.messages[0].endswith("saved 0")


def test_the_installed_command_takes_ctrl_c(tmp_path, until):
    script = Path(sys.executable).with_name("lindley")
    flags = [f"--{keyword.replace('_', '-')}={value}" for keyword, value in ENDLESS.items()]
    with subprocess.Popen([script, "coverage", "M/M/1", *flags, "--checkpoint", tmp_path]) as process:
        until(lambda: any(tmp_path.glob("*.unit")))
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130


def test_the_versions_are_one(command):
    assert command("--version").split() == ["lindley", lindley.__version__]
    assert metadata.version("lindley") == lindley.__version__


def test_the_examples_in_the_docs_run(command):
    assert doctest.testmod(lindley) == (0, 2)
    for page in ["guides/python.md", "reference/python.md", "guides/editors.md"]:
        blocks = re.findall(r"```python\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)
        assert blocks
        exec("\n".join(blocks), {})


def test_the_reference_names_everything_that_is_public():
    reference = (DOCS / "reference/python.md").read_text()
    for name in set(lindley.__all__) - {"__version__"}:
        public = getattr(lindley, name)
        members = inspect.signature(public).parameters if inspect.isfunction(public) else dir(public)
        inherited = {*dir(ValueError), "count", "index"}
        for word in {name, *members, *getattr(public, "__dataclass_fields__", ())} - inherited:
            assert word.startswith("_") or re.search(rf"`[^`\n]*\b{word}\b", reference), f"{name}: {word}"


def test_a_duration_is_a_time_with_its_unit(queue):
    expected = lindley.solve("M/M/1", service_time="20 ms").to_csv()
    for time in [timedelta(milliseconds=20), np.timedelta64(20, "ms"), np.array([20_000_000], "timedelta64[ns]")]:
        assert lindley.solve("M/M/1", service_time=time).to_csv() == expected
    given, typed = (lindley.solve(queue(type="periodic", period=time)) for time in [timedelta(seconds=2), "2 s"])
    assert given.to_csv() == typed.to_csv()


def test_shorthand_takes_rates_as_books_write_them(command):
    report = lindley.solve("M/M/3", arrival_rate="4/h", service_rate="2/h", metric="P(wait>0)")
    assert report.to_csv() == command(
        "solve M/M/3 --arrival-rate 4/h --service-rate 2/h --metric P(wait>0) --format csv"
    )
    assert "0.44444" in report.to_csv()
