"""`trace`, `fit`, `interval` and `measured`, on files, arrays and data frames."""

import _thread
import io
import json
import os
import threading
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lindley

pytestmark = pytest.mark.filterwarnings("ignore::lindley.ResultWarning")

RANDOM = np.random.default_rng(1)
GAPS = RANDOM.exponential(0.01, 3000).round(6) + 1e-6
# Whole milliseconds, with two losses in five packets.
DELAYS = [10, None, 30, None, 50]


@pytest.fixture
def frame():
    random, send = np.random.default_rng(2), np.cumsum(GAPS)
    receive = np.where(random.random(3000) < 0.1, np.nan, send + random.gamma(2, 0.01, 3000))
    hosts = random.choice(["a", "b"], 3000)
    return pd.DataFrame({"flow": hosts, "send": send, "receive": receive, "size": random.integers(64, 1500, 3000)})


@pytest.mark.parametrize(
    ("name", "keywords", "flags"),
    [
        ("trace", {}, ""),
        ("trace", {"flows": True}, "--flows"),
        (
            "trace",
            {"flow": "b", "first": 1e3, "metric": ["P(delay>20ms)", "lost"], "sort": True},
            "--flow b --first 1e3 --metric P(delay>20ms) --metric lost --sort",
        ),
        ("fit", {"flow": "all", "states": 1, "threads": 1}, "--flow all --states 1"),
        ("interval", {"flow": "a"}, "--flow a"),
        (
            "interval",
            {"column": "size", "where": {"flow": "a"}, "first": 900, "warmup": 5, "confidence": 0.9, "metric": "sd(x)"},
            "--column size --where flow=a --first 900 --warmup 5 --confidence 0.9 --metric sd(x)",
        ),
    ],
)
def test_a_path_and_a_frame_give_the_command_lines_bytes(command, frame, name, keywords, flags):
    frame.to_csv("data", index=False)
    printed = command(f"{name} data {flags} --out a.csv --out a.json")
    for data in ["data", Path("data"), frame, dict(frame), frame.to_records(index=False), frame.convert_dtypes()]:
        results = getattr(lindley, name)(data, **keywords)
        assert results.to_csv().encode() == Path("a.csv").read_bytes()
        assert results.to_json().encode() == Path("a.json").read_bytes()
        assert results.to_table().startswith(printed)


@pytest.mark.parametrize(
    ("data", "keywords"),
    [
        (np.array(DELAYS, dtype=float), {"values": "delays", "unit": "ms"}),
        (DELAYS, {"values": "delays", "unit": "ms"}),
        (np.ma.masked_equal([10, -1, 30, -1, 50], -1), {"values": "delays", "unit": "ms"}),
        (pd.Series(DELAYS, name="rtt_ms"), {}),
        (pd.Series(DELAYS, name="delay_ms", dtype="Int64"), {}),
        (pd.Series(DELAYS, name="delay_ms", dtype="Float32"), {}),
        (pd.Series(DELAYS, name="delay_ms", dtype="category"), {}),
        (pd.Series([10, pd.NA, 30.0, np.nan, 50], name="delay_ms", dtype=object), {}),
        (pd.to_timedelta(pd.Series(DELAYS), unit="ms"), {"values": "delays"}),
        ({"delay": [each and timedelta(milliseconds=each) for each in DELAYS]}, {}),
        ({"delay_ms": ["10", "lost", "30", None, "50"], "other": [np.inf] * 5}, {}),
    ],
)
def test_a_missing_value_is_a_loss(data, keywords):
    trace = lindley.trace(data, **keywords)
    assert (trace["P(loss)"], trace["lost"], trace["mean(delay)"]) == (0.4, 2, pytest.approx(0.03))


def test_a_long_outage_at_the_start_is_loss_too():
    assert lindley.trace([np.nan] * 1500 + [0.1] * 500, values="delays")["P(loss)"] == 0.75


def test_dates_keep_their_nanoseconds_in_any_zone():
    send = pd.Series(pd.Timestamp("2024-03-31 00:59:59", tz="UTC") + pd.to_timedelta([0, 1, 2, 3, 4], unit="s"))
    receive = send + pd.to_timedelta(pd.Series(DELAYS), unit="ns")
    nanoseconds = pd.array([None if each is pd.NaT else each.value for each in receive], dtype="Int64")
    for data in [
        {"send": send.dt.tz_convert("Europe/Berlin"), "receive": receive},
        {"send": send.dt.tz_localize(None).astype("datetime64[s]"), "receive": receive.astype(object)},
        {"send_ns": [each.value for each in send], "receive_ns": nanoseconds},
    ]:
        trace = lindley.trace(pd.DataFrame(data))
        assert (trace["P(loss)"], trace["rate"], trace["mean(delay)"]) == pytest.approx(
            (0.4, 1, 30e-9), rel=1e-9, abs=0
        )
    assert lindley.trace([datetime(2024, 1, 1, hour) for hour in (1, 2, 3)])["mean(interarrival)"] == 3600


@pytest.mark.parametrize("name", ["trace", "fit", "interval"])
@pytest.mark.parametrize(
    ("data", "error", "words"),
    [
        ([], lindley.Error, "data: it is empty"),
        (pd.DataFrame({"gap": []}), lindley.Error, "data: it is empty"),
        ({}, lindley.Error, "one column"),
        ([np.nan] * 3, lindley.Error, "no column holds a number"),
        ([None] * 3, lindley.Error, "no column holds a number"),
        ([0.5, 0.1, -np.inf], lindley.Error, "index 2: .-inf. in column 1"),
        ([[1, 2], [3]], lindley.Error, "same length"),
        (np.ones((2, 2, 2)), lindley.Error, "one column"),
        (["a", "b"], lindley.Error, "numbers, not text"),
        (np.array(["9999-01-01"], "datetime64[D]"), lindley.Error, "285 years"),
        ("missing.csv", lindley.Error, "cannot read missing.csv"),
        (0.5, TypeError, "not float"),
        (None, TypeError, "not NoneType"),
        (io.StringIO("1\n2\n"), TypeError, "not StringIO"),
    ],
)
def test_bad_data_are_refused(name, data, error, words):
    with pytest.raises(error, match=words):
        getattr(lindley, name)(data)


@pytest.mark.parametrize(
    ("name", "keywords", "words"),
    [
        ("trace", {"values": "speeds"}, "times, gaps, delays"),
        ("trace", {"metric": "mean(dely)"}, "did you mean"),
        ("trace", {"metric": "mean(delay)"}, "cannot be measured"),
        ("trace", {"flows": True, "flow": 1}, "only lists"),
        ("trace", {"column": "when"}, "there is no column"),
        ("fit", {"states": 0}, "from 1 to 32"),
        ("interval", {"metric": "mean(delay)"}, r"write mean\(x\)"),
        ("interval", {"confidence": 95}, "95%"),
    ],
)
def test_a_bad_keyword_is_explained(name, keywords, words):
    with pytest.raises(lindley.Error, match=words):
        getattr(lindley, name)(GAPS, **keywords)


def test_bare_numbers_with_losses_are_told_to_say_that_they_are_delays():
    with pytest.raises(lindley.Error, match='for delays, `values = "delays"`'):
        lindley.trace(DELAYS)


def test_a_figure_of_several_flows_needs_a_choice(frame):
    with pytest.raises(lindley.Error, match="2 flows are described"):
        lindley.trace(frame)["P(loss)"]
    assert lindley.trace(frame, flow="a")["P(loss)"] == frame.query("flow == 'a'").receive.isna().mean()


def test_intervals_are_rows_in_the_unit_of_the_data():
    with pytest.warns(lindley.ResultWarning, match="left out: 1"):
        intervals = lindley.interval([np.nan, *(1e-25 * GAPS)], warmup=0)
    [mean] = intervals["mean(x)"]
    assert mean.low < mean.estimate == pytest.approx(1e-25 * GAPS.mean(), rel=1e-12, abs=0)
    assert intervals.summary().metric.tolist() == intervals.metrics == intervals.to_pandas().metric.tolist()
    assert lindley.interval(GAPS > 0.01, warmup=0)["mean(x)"][0].estimate == pytest.approx((GAPS > 0.01).mean())


def test_a_fitted_source_goes_into_a_scenario_and_has_the_delay_that_the_fit_states():
    fit = lindley.fit(GAPS, states=2)
    stated = fit.to_pandas().query("metric == 'mean(delay)' and load == 0.5").iloc[0]
    service = {"type": "exponential", "mean": stated.mean_service}
    report = lindley.solve({"flow": [{"arrivals": fit.arrivals}], "node": [{"service": service}]}, metric="mean(delay)")
    assert report["mean(delay)"][0].exact == pytest.approx(stated.fit, rel=1e-6)
    assert not stated.held_out and fit.worst_factor == json.loads(fit.to_json())["worst_factor"]


def test_a_measurement_stands_beside_the_run(command, frame):
    frame.to_csv("measured", index=False)
    printed = command("run M/M/1 --batches 10 --batch-size 1e3 --measured measured --flow b --format json")
    for measured in ["measured", frame]:
        report = lindley.run("M/M/1", batches=10, batch_size=1e3, measured=measured, flow="b")
        assert report.to_json() == printed
    own = frame.query("flow == 'b'")
    assert report["mean(delay)"].measured == pytest.approx((own.receive - own.send).mean())
    assert "measured" in report.summary()
    with pytest.raises(lindley.Error, match="how to read `measured`"):
        lindley.run("M/M/1", column="rtt")


def test_ctrl_c_stops_a_fit():
    # Left alone it takes minutes, and the interrupt would be raised only then.
    (watchdog := threading.Timer(30, lambda: None)).start()
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        lindley.fit(GAPS, states=32, threads=1)
    assert watchdog.is_alive()
    watchdog.cancel()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_ctrl_c_stops_the_reading_of_a_file_that_another_thread_writes(tmp_path):
    os.mkfifo(tmp_path / "endless")
    ends = []

    def write():
        try:
            with open(tmp_path / "endless", "w") as pipe:
                pipe.write("gap\n1\n2\n")
                _thread.interrupt_main()
                for _ in range(400):
                    pipe.write("1\n" * 100_000)
        except BrokenPipeError:
            ends.append("closed by the reader")

    (writer := threading.Thread(target=write)).start()
    with pytest.raises(KeyboardInterrupt):
        lindley.trace(tmp_path / "endless")
    writer.join()
    assert ends
