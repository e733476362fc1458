"""Plots in a notebook and on matplotlib's axes."""

import io
import pickle
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest

import lindley

pytestmark = pytest.mark.filterwarnings("ignore::lindley.ResultWarning")

LOADS = np.array([0.3, 0.5, 0.7])
SHORT = {"batches": 20, "batch_size": 1e3}


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def report():
    return lindley.run("M/M/1", load=LOADS, service_time="20 ms", metric="p99(delay)", distributions=True, **SHORT)


def line(ax, label):
    [found] = [line for line in ax.lines if line.get_label() == label]
    return found


def test_a_metric_is_drawn_with_its_intervals_in_the_unit_of_its_label():
    report = lindley.run("M/M/1", load=LOADS, service_time="20 ms", metric="p99(delay)", batches=20, batch_size=2e4)
    _, given = plt.subplots()
    ax, rows = report.plot("p99(delay)", ax=given), report["p99(delay)"]
    assert ax is given and ax.get_ylabel().endswith("(ms)")
    assert line(ax, "exact").get_xydata() == pytest.approx(np.column_stack([LOADS, 20 * np.log(100) / (1 - LOADS)]))
    assert line(ax, "simulated").get_ydata() == pytest.approx(1e3 * rows.estimate)
    whiskers = np.array(ax.collections[0].get_segments())[:, :, 1]
    assert whiskers == pytest.approx(1e3 * np.column_stack([rows.low, rows.high]))
    assert ax.get_ylim()[0] < whiskers.min() < whiskers.max() < ax.get_ylim()[1]


def test_a_quantity_is_drawn_by_its_tail(report):
    ax = pickle.loads(pickle.dumps(report)).plot("delay")
    x, y = line(ax, "exact, load = 0.5").get_data()
    assert ax.get_yscale() == "log" and y == pytest.approx(np.exp(-x / 40), rel=1e-6)
    assert report.plot("p99(delay)", kind="tail").get_title() == ax.get_title()


def test_a_second_plot_on_the_same_axes_takes_the_unit_of_the_first():
    slow, fast = (
        lindley.solve("M/M/1", load=LOADS, service_time=time, metric="mean(delay)") for time in ["20ms", "2us"]
    )
    ax = fast.plot(ax=slow.plot())
    second = line(ax, "mean(delay) against load: exact")
    assert ax.get_ylabel().endswith("(ms)") and second.get_ydata() == pytest.approx(2e-3 / (1 - LOADS))
    with pytest.raises(lindley.Error, match="other axes"):
        lindley.solve("M/M/1", load=LOADS, metric="P(wait>1)").plot(ax=ax)


def test_a_flows_name_picks_its_plot_for_the_whole_path():
    flows = [{"name": name, "arrivals": {"type": "poisson", "rate": 0.3}} for name in ["web", "web2"]]
    scenario = {"flow": flows, "node": [{"service": {"type": "exponential", "mean": 1}, "repeat": 2}]}
    report = lindley.run(scenario | {"measure": {"per_hop": True}}, metric="mean(delay)", distributions=True, **SHORT)
    ax = report.plot("delay", name="web")
    assert ("tail", "delay, web, node 1") in report.plots and "node" not in ax.get_title()


def test_every_plot_of_every_result_can_be_drawn_and_saved():
    scenario = {
        "flow": [
            {"name": r"$\oops$", "arrivals": {"type": "poisson", "rate": 0.2}},
            {"arrivals": {"type": "poisson", "rate": 0.3}},
        ],
        "node": [{"service": {"type": "exponential", "mean": 1}}],
    }
    gaps = np.random.default_rng(1).exponential(2, 2000)
    drawn = set()
    for results in [
        lindley.run(scenario, metric="mean(wait)", distributions=True, **SHORT),
        lindley.size("M/M/1", find="load=0.1..1", require="mean(delay)<2"),
        lindley.coverage("M/M/1", metric="mean(delay)", replications=2, **SHORT),
        lindley.trace(gaps),
        lindley.fit(gaps, states=1),
        lindley.interval(gaps),
    ]:
        # Drawing takes longer than the studies, so one plot stands for each kind.
        for kind, name in dict(reversed(results.plots)).items():
            ax = results.plot(kind=kind, name=name)
            assert ax.has_data() and ax.get_xlabel()
            ax.figure.savefig(io.BytesIO(), format="svg")
            drawn.add(kind)
    assert {"tail", "distribution", "size", "study", "time", "queue", "series"} <= drawn


def test_a_plot_that_is_missing_or_not_the_only_one_says_what_there_is(report):
    with pytest.raises(lindley.Error, match=r"no plot fits; there are 'p99\(delay\) against load'"):
        report.plot("p98(delay)")
    with pytest.raises(lindley.Error, match="3 plots fit"):
        report.plot("delay", kind="distribution")
    assert report.plot("delay", kind="distribution", name="load = 0.5").patches
    with pytest.raises(lindley.Error, match="distributions=True"):
        lindley.solve("M/M/1").plot("mean(delay)")


def test_matplotlib_is_needed_only_to_plot(report, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib`"):
        report.plot()


def test_a_notebook_shows_the_plots_of_the_files(report, tmp_path):
    files = [path.read_text() for path in report.write_plots(tmp_path) if path.suffix == ".svg"]
    assert len(files) == 6 and all(svg in report._repr_html_() for svg in files)
