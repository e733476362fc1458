"""Reports as tables, arrays and HTML."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import lindley


def test_a_frame_has_the_reports_numbers_to_the_last_bit():
    report = lindley.run("M/M/1", load=[0.3, 0.5], metric="mean(delay)", batches=20, batch_size=1e4)
    frame = report.to_pandas()
    assert ",".join(frame.columns) == report.to_csv().splitlines()[0]
    points = json.loads(report.to_json())["points"]
    assert frame.estimate.unique().tolist() == [point["rows"][0]["estimate"] for point in points]
    assert frame.node.isna().all()
    assert report.verdicts == {"agree": (frame.verdict == "agree").sum(), "disagree": 0, "inconclusive": 0}


@pytest.mark.parametrize("name", ["NA", "007", "a,b"])
def test_names_stay_text_in_a_frame(queue, name):
    scenario = queue(type="poisson", rate=0.5)
    scenario["flow"][0]["name"] = name
    assert set(lindley.solve(scenario).to_pandas().flow) == {name}


def test_distributions_are_arrays_that_follow_theory():
    report = lindley.run("M/M/1", load=0.5, metric="mean(delay)", batches=64, batch_size=1e4, distributions=True)
    simulated, exact = report.distributions[:2]
    assert (simulated.kind, simulated.model, exact.kind) == ("simulated", None, "exact")
    assert (simulated.quantity, simulated.vars["load"]) == ("delay", 0.5)
    assert exact.tail == pytest.approx(np.exp(-0.5 * exact.grid), abs=1e-9)
    # Five standard errors of a share, taking one in twenty packets as independent.
    assert simulated.tail == pytest.approx(exact.tail, abs=5 * 0.5 / np.sqrt(64e4 / 20))
    assert simulated.mass[1:] == pytest.approx(-np.diff(simulated.tail), abs=1e-12)


def test_distributions_must_be_asked_for():
    with pytest.raises(lindley.Error, match="distributions=True"):
        _ = lindley.solve("M/M/1").distributions


def test_pages_and_plots_are_the_command_lines(command):
    command("solve M/M/1 --out page.html --plots theirs")
    report = lindley.solve("M/M/1", distributions=True)
    assert report.to_html().encode() == Path("page.html").read_bytes()
    ours = {path.name: path.read_bytes() for path in report.write_plots("ours")}
    assert ours == {path.name: path.read_bytes() for path in Path("theirs").iterdir()}


@pytest.mark.filterwarnings("ignore::lindley.ResultWarning")
def test_results_survive_pickling_in_every_form(tmp_path):
    report = lindley.solve("M/M/1", load=[0.5, 1.5], metric="mean(delay)", distributions=True)
    study = lindley.coverage("M/M/1", metric="mean(delay)", replications=2, batches=10, batch_size=100)
    gaps = np.random.default_rng(1).exponential(2, 2000)
    sizing = lindley.size("M/M/1", find="load=0.1..1", require="mean(delay)<2")
    for original in [study, sizing, lindley.trace(gaps), lindley.fit(gaps, states=1), lindley.interval(gaps), report]:
        assert b"lindley._" not in pickle.dumps(original)
        copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(original))))
        for form in ["to_table", "to_csv", "to_json", "to_html", "_repr_html_"]:
            assert getattr(copy, form)() == getattr(original, form)()
        assert (type(copy), copy.warnings, copy.plots) == (type(original), original.warnings, original.plots)
        assert copy.to_pandas().equals(original.to_pandas())
        assert ",".join(copy.to_pandas().columns) == original.to_csv().splitlines()[0]
        ours, theirs = copy.write_plots(tmp_path / "copy"), original.write_plots(tmp_path / "original")
        assert [(it.name, it.read_bytes()) for it in ours] == [(it.name, it.read_bytes()) for it in theirs]
    for part in [report["mean(delay)"], sizing.answers]:
        assert b"lindley._" not in pickle.dumps(part) and repr(pickle.loads(pickle.dumps(part))) == repr(part)
    assert copy.warnings and copy.verdicts == report.verdicts
    assert pickle.loads(pickle.dumps(copy.distributions[0])).tail.tolist() == report.distributions[0].tail.tolist()


def test_a_notebook_gets_a_table_in_which_text_stays_text(queue):
    report = lindley.solve({"title": "<script>x</script>", **queue(type="poisson", rate=0.5)})
    shown = report._repr_html_()
    assert "<table>" in shown and "mean(delay)" in shown
    assert "&lt;script&gt;" in shown and "<script" not in shown
    assert "mean(delay)" in repr(report)
