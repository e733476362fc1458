"""`packets`: a simulation's packets as arrays."""

import _thread
import threading

import numpy as np
import pandas as pd
import pytest

import lindley

LINK = {
    "flow": [
        {"name": "slow", "arrivals": {"type": "poisson", "rate": "100/s"}, "size": "1500 B"},
        {"name": "fast", "arrivals": {"type": "poisson", "rate": "2000/s"}, "size": "250 B"},
    ],
    "node": [{"link_rate": "8 Mbit/s"}],
}


@pytest.mark.parametrize("engine", ["auto", "calendar"])
def test_the_packets_of_all_flows_follow_lindleys_recursion(engine):
    packets = lindley.packets(LINK, count=2e4, engine=engine)
    assert {len(column) for column in packets.values()} == {20_000}
    assert (np.diff(packets["send"]) >= 0).all()
    # One that was missing from the list would leave a wait unexplained. The first few may wait for the warm-up's.
    starts = np.maximum(packets["send"][1:], packets["receive"][:-1])
    assert packets["receive"][100:] == pytest.approx((starts + packets["size"][1:] / 1e6)[99:], rel=0, abs=1e-9)
    assert packets["delay"] == pytest.approx(packets["receive"] - packets["send"], rel=0, abs=1e-9)
    for name, flow in pd.DataFrame(packets).groupby("flow"):
        assert flow.sequence.tolist() == list(range(len(flow)))
        assert set(flow["size"]) == {1500 if name == "slow" else 250}


def test_the_seed_decides_them_and_more_only_adds_to_the_end():
    few, many, other = (
        lindley.packets(LINK, **more)["delay"] for more in [{"count": 1}, {"count": 9}, {"count": 9, "seed": 2}]
    )
    assert few.tolist() == many[:1].tolist() and many.tolist() != other.tolist()


def test_a_loss_is_nan_and_trace_reads_it_back():
    packets = lindley.packets("M/M/1/1", load=1, count=1e5)
    lost = np.isnan(packets["delay"])
    # Each arrival finds the server busy with probability a half, whatever happened to the one before.
    assert lost.mean() == pytest.approx(0.5, abs=5 * 0.5 / np.sqrt(1e5))
    assert (np.isnan(packets["receive"]) == lost).all() and np.isnan(packets["size"]).all()
    assert lindley.trace(packets)["P(loss)"] == lost.mean()


@pytest.mark.parametrize("service", [{"type": "deterministic", "value": 0.5}, {"type": "exponential", "mean": 0.5}])
def test_a_trace_is_replayed_once(service):
    gaps = np.random.default_rng(1).exponential(1, 500)
    scenario = {"flow": [{"arrivals": {"type": "trace", "file": {"gap": gaps}}}], "node": [{"service": service}]}
    assert np.diff(lindley.packets(scenario)["send"]) == pytest.approx(gaps[1:])
    with pytest.warns(lindley.ResultWarning, match="ends after 500 of the 600"):
        assert len(lindley.packets(scenario, count=600)["send"]) == 500


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"load": [0.5, 0.6]}, "set one value for load"),
        ({"load": 1.5}, "load"),
        ({"count": 0}, "at least 1"),
        ({"count": 2.5}, "whole number"),
        ({"count": 1e12}, "at most 50000000"),
    ],
)
def test_what_has_no_packets_is_refused(keywords, words):
    with pytest.raises(lindley.Error, match=words):
        lindley.packets("M/M/1", **keywords)


def test_ctrl_c_stops_it():
    threading.Timer(0.1, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        lindley.packets("M/M/1", warmup=1e14)
