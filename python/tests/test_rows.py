"""A report's rows, its summary, and the answers of `size`."""

import numpy as np
import pytest

import lindley

pytestmark = pytest.mark.filterwarnings("ignore::lindley.ResultWarning")

LOADS = np.array([0.3, 0.5, 0.7])


@pytest.fixture(scope="module")
def report():
    return lindley.run("M/M/1", load=LOADS, metric=["p99(delay)", "P(wait>2)"], batches=20, batch_size=1e4)


def test_a_metrics_rows_have_the_csvs_estimates_and_the_closed_form(report):
    rows, frame = report["p99(delay)"], report.to_pandas().query("metric == 'p99(delay)'").drop_duplicates("load")
    assert rows.vars["load"].tolist() == LOADS.tolist()
    assert rows.exact == pytest.approx(np.log(100) / (1 - LOADS))
    for name in ["estimate", "low", "high"]:
        assert getattr(rows, name).tolist() == frame[name].tolist() == [getattr(row, name) for row in rows]
    assert (rows[-1].verdict, rows[1:].exact.tolist()) == ("agree", rows.exact[1:].tolist())


def test_a_metric_is_found_in_any_spelling_and_an_unknown_one_is_named(report):
    assert report["p( Wait > 2 )"][0].metric == "P(wait>2)" and "P99(delay)" in report and "p98(delay)" not in report
    for kind in [KeyError, lindley.Error]:
        with pytest.raises(kind, match=r"^there is no `p98\(delay\)` .* p99\(delay\), P\(wait>2\)$"):
            report["p98(delay)"]
    with pytest.raises(TypeError, match="indexed by a metric"):
        report[0]


def test_a_summary_has_one_row_for_each_figure(report):
    summary = report.summary()
    assert len(summary) == len(summary.drop_duplicates(["load", "metric"])) == 6 < len(report.to_pandas())
    assert summary.query("metric == 'P(wait>2)'").exact.tolist() == pytest.approx(LOADS * np.exp(-2 * (1 - LOADS)))
    assert "difference" not in summary and "measured" not in summary


def test_a_baseline_gives_each_other_row_its_difference():
    keywords = {"load": LOADS, "metric": "mean(delay)", "baseline": {"load": LOADS[1]}}
    report, truth = lindley.run("M/M/1", **keywords, batches=20, batch_size=1e4), 1 / (1 - LOADS) - 2
    rows, frame = report["mean(delay)"], report.to_pandas().drop_duplicates("load")
    for name in ["difference", "difference_low", "difference_high"]:
        np.testing.assert_array_equal(getattr(rows, name), frame[name])
        np.testing.assert_array_equal(report.summary()[name], frame[name])
    assert np.isnan(rows[1].difference) and [row.difference_status for row in rows] == ["ok", None, "ok"]
    # Two half-widths are about four standard errors.
    assert (abs(rows.difference - truth) < rows.difference_high - rows.difference_low)[::2].all()
    assert lindley.solve("M/M/1", **keywords).summary().difference_exact[::2].tolist() == pytest.approx(truth[::2])


def test_exact_is_never_a_formula_and_a_missed_objective_shows(queue):
    scenario = {"vars": {"exact": [0.5, 1.5]}, **queue(type="poisson", rate="exact")}
    scenario["expect"] = [{"metric": "mean(delay)", "at_most": 1, "value": 7, "kind": "approximation"}]
    report = lindley.solve(scenario)
    stable, overloaded = report["mean(delay)"]
    assert (stable.exact, stable.verdict) == (pytest.approx(2), "disagree") and np.isnan(stable.estimate)
    assert overloaded.status == "overloaded" and not np.isfinite(overloaded.exact)
    assert report.summary()["vars.exact"].tolist() == [0.5, 1.5]


def test_added_checks_are_no_figures():
    node = {"service": {"type": "weibull", "mean": 1, "sd": 2}, "discipline": "lifo", "repeat": 2}
    scenario = {"flow": [{"arrivals": {"type": "ipp", "on_rate": 0.5, "scv": 3}}], "node": [node]}
    report = lindley.run(scenario, metric="p99(delay)", batches=10, batch_size=1e3)
    assert report.summary().metric.tolist() == ["p99(delay)"] != report.to_pandas().metric.unique().tolist()
    assert np.isnan(report["p99(delay)"].exact).all()


def test_sizing_answers_with_the_closed_form():
    sizing = lindley.size("M/M/1/K", load=[0.5, 0.8], find={"K": (1, 100)}, require="P(loss)<1e-3")
    for answer in sizing.answers:
        load = answer.vars["load"]
        room = next(room for room in range(1, 100) if (1 - load) * load**room / (1 - load ** (room + 1)) < 1e-3)
        assert (answer.finding, answer.value, answer.failing, answer.decided_by) == (
            "at-least",
            room,
            room - 1,
            "exact",
        )
    assert len(sizing.answers) == 2 and sizing.to_pandas().met.all()
    [nothing] = lindley.size("M/M/1", find="load=0.5..0.9", require="mean(delay)<1").answers
    assert (nothing.finding, nothing.value) == ("none", None)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"find": {"load": 1}}, "a var and a range"),
        ({"find": {"load": (0, 1), "c": (1, 2)}}, "one var"),
        ({"find": {"load": (0.1, np.inf)}}, "each end is a number"),
        ({"require": []}, "no requirement"),
        ({"require": "mean(delay)"}, "then a limit"),
    ],
)
def test_a_bad_search_is_explained(keywords, words):
    with pytest.raises(lindley.Error, match=words):
        lindley.size("M/M/1", **{"find": "load=0.1..1", "require": "mean(delay)<2", **keywords})
