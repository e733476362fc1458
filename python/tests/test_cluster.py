"""Studies on a real Dask scheduler with two worker processes."""

import _thread
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import lindley
from lindley import _cluster

pytestmark = pytest.mark.filterwarnings("ignore::lindley.ResultWarning")

SEVERAL_UNITS = {"batches": 64, "batch_size": 3.5e4, "metric": "mean(delay)"}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    # Workers keep the folder that they start in, where they find none of the client's files.
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("workers"))
        cluster = LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def tasks_held(client):
    return len(client.cluster.scheduler.tasks)


def test_every_listener_is_on_loopback(client):
    processes = [psutil.Process(), *map(psutil.Process, client.run(os.getpid).values())]
    assert len({process.pid for process in processes}) == 3
    sockets = [socket for process in processes for socket in process.net_connections()]
    assert {socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("study", "keywords"),
    [
        (lindley.run, {"load": [0.3, 0.6], "distributions": True, **SEVERAL_UNITS}),
        (lindley.run, {"load": [0.5, 0.8], "metric": "p99(delay)", "precision": 0.03}),
        (lindley.run, {"load": [0.3, 0.4], "metric": "mean(delay)", "baseline": {"load": 0.3}, "precision": 0.01}),
        (lindley.run, {"load": 0.5, "metric": "P(delay>40)", "precision": 0.1, "splitting": "on"}),
        (
            lindley.coverage,
            {"replications": 20, "metric": "mean(delay)", "method": ["default", "batch-means"], "batch_size": 200},
        ),
    ],
)
def test_a_cluster_gives_the_bytes_of_a_local_run(client, until, study, keywords):
    before = tasks_done(client)
    assert study("M/M/1", **keywords, client=client).to_json() == study("M/M/1", **keywords).to_json()
    assert tasks_done(client) >= before + 2
    until(lambda: tasks_held(client) == 0)


@pytest.mark.parametrize("packets", [100, 100_000])
def test_traces_reach_workers_that_cannot_read_them(client, command, queue, until, packets):
    gaps = np.random.default_rng(1).exponential(4, packets)
    np.savetxt("gaps.txt", gaps)
    assert not any(client.run(os.path.exists, "gaps.txt").values())
    scenario = queue(type="trace", file="gaps.txt", values="gaps")
    scenario["node"][0]["background"] = [{"type": "trace", "file": gaps[::-1], "values": "gaps"}]
    assert lindley.run(scenario, client=client).to_json() == lindley.run(scenario).to_json()
    until(lambda: tasks_held(client) == 0)


def test_a_checkpoint_passes_between_a_cluster_and_threads(client, tmp_path):
    local = lindley.run("M/M/1", **SEVERAL_UNITS, checkpoint=tmp_path)
    next(tmp_path.glob("*.unit")).unlink()
    before = tasks_done(client)
    assert lindley.run("M/M/1", **SEVERAL_UNITS, checkpoint=tmp_path, client=client).to_json() == local.to_json()
    assert tasks_done(client) == before + 1


def test_a_worker_of_another_version_is_refused(client):
    def pretend(version):
        lindley._native.VERSION = version

    client.run(pretend, "0.0.1")
    try:
        with pytest.raises(lindley.Error, match=r"a worker has lindley 0\.0\.1"):
            lindley.run("M/M/1", **SEVERAL_UNITS, client=client)
    finally:
        client.run(pretend, lindley.__version__)


def test_small_units_travel_in_bundles(client):
    keywords = {"load": [0.2, 0.4], "replications": 100, "metric": "mean(delay)", "batches": 10, "batch_size": 100}
    before = tasks_done(client)
    assert (
        lindley.coverage("M/M/1", **keywords, client=client).to_json()
        == lindley.coverage("M/M/1", **keywords).to_json()
    )
    assert 4 <= tasks_done(client) - before <= 25, "there are 200 units"


def test_ctrl_c_takes_back_the_window_of_tasks(client, tmp_path, until, monkeypatch):
    monkeypatch.setattr(_cluster, "_BUNDLE_UNITS", 1)
    held = []

    def interrupt():
        until(lambda: any(tmp_path.glob("*.unit")))
        held.append(tasks_held(client))
        _thread.interrupt_main()

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        lindley.coverage("M/M/1", load="0.1..0.8:0.1", batch_size=1e3, checkpoint=tmp_path, client=client)
    # The study has 800 tasks. Those just fetched may not yet have been forgotten.
    assert 0 < held[0] <= 4 * _cluster._AHEAD
    until(lambda: tasks_held(client) == 0)


def test_a_worker_killed_mid_run_changes_nothing(client, tmp_path, until, monkeypatch):
    monkeypatch.setattr(_cluster, "_BUNDLE_UNITS", 2)
    keywords = {"load": [0.2, 0.4, 0.6], "replications": 100, "metric": "mean(delay)", "batches": 20, "batch_size": 500}
    victim = min(client.run(os.getpid).values())
    with ThreadPoolExecutor() as pool:
        study = pool.submit(lindley.coverage, "M/M/1", **keywords, checkpoint=tmp_path, client=client)
        until(lambda: any(tmp_path.glob("*.unit")))
        os.kill(victim, signal.SIGKILL)
        assert len(list(tmp_path.glob("*.unit"))) < 300 - 4 * _cluster._AHEAD, "some tasks were not yet submitted"
        assert study.result().to_json() == lindley.coverage("M/M/1", **keywords).to_json()
    # Its nanny starts another.
    until(lambda: len(client.nthreads()) == 2)
    assert victim not in client.run(os.getpid).values()
