"""Arrays as traces."""

import numpy as np
import pandas as pd
import pytest

import lindley

pytestmark = pytest.mark.filterwarnings("ignore::lindley.ResultWarning")

GAPS = np.random.default_rng(1).exponential(2, 5000)


@pytest.mark.parametrize(
    ("values", "keys"),
    [
        (GAPS, {}),
        (GAPS[::2], {"values": "gaps", "first": 1000}),
        (np.cumsum(GAPS), {"values": "times"}),
        ((1000 * GAPS).astype(int), {"values": "gaps", "unit": "ms"}),
        (np.column_stack([GAPS[::-1], GAPS]), {"values": "gaps", "column": 2}),
    ],
)
def test_an_array_replays_as_a_file_of_its_numbers_does(command, queue, values, keys):
    np.savetxt("saved.txt", values, fmt="%s")
    expected = lindley.run(queue(type="trace", file="saved.txt", **keys)).to_csv()
    assert lindley.run(queue(type="trace", file="mine", **keys), traces={"mine": values}).to_csv() == expected
    assert lindley.run(queue(type="trace", file=values, **keys)).to_csv() == expected


@pytest.mark.parametrize("table", [dict, pd.DataFrame])
def test_named_columns_give_sizes_and_the_wait_is_lindleys_recursion(table):
    sizes = np.random.default_rng(2).integers(64, 1500, len(GAPS))
    scenario = {
        "flow": [{"arrivals": {"type": "trace", "file": table({"gap": GAPS, "size": sizes})}}],
        "node": [{"link_rate": "4 kbit/s"}],
    }
    waits = [0.0]
    for size, gap in zip(sizes, GAPS[1:], strict=False):
        waits.append(max(0.0, waits[-1] + 8 * size / 4000 - gap))
    assert lindley.run(scenario, metric="mean(wait)").to_pandas().estimate[0] == pytest.approx(np.mean(waits))


@pytest.mark.parametrize(
    ("trace", "words"),
    [
        ([np.nan, 1.0, 2.0], "index 0: column 1 has a missing value"),
        ([1.0, np.inf], "index 1: .inf. in column 1"),
        ([3.0, -1.0, 2.0], "negative"),
        ([], "mine"),
        (np.ones((2, 2, 2)), "one column"),
        ({"gap": [1, 2], "size": [1]}, "same length"),
        (np.array([1j, 2]), "real numbers"),
    ],
)
def test_a_bad_array_is_refused(queue, trace, words):
    with pytest.raises(lindley.Error, match=words):
        lindley.run(queue(type="trace", file="mine", values="gaps"), traces={"mine": trace})


def test_doubts_about_a_replayed_trace_are_warnings(queue):
    with pytest.warns(lindley.ResultWarning, match="whole numbers with no unit") as caught:
        lindley.run(queue(type="trace", file=np.cumsum(GAPS).astype(int), values="times"))
    assert caught[0].filename == __file__


def test_a_trace_that_nothing_replays_is_refused():
    with pytest.raises(lindley.Error, match="no source replays the trace `mine`"):
        lindley.run("M/M/1", traces={"mine": GAPS})
