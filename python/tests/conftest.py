import signal
import subprocess
import sys
import time

import matplotlib
import pytest

matplotlib.use("agg")
# A shell starts background jobs with Ctrl-C ignored, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the command line in an empty folder, which is also the test's own."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        done = subprocess.run([sys.executable, "-m", "lindley", *line.split()], capture_output=True)
        assert done.returncode == status, done.stderr
        return (done.stderr if status == 2 else done.stdout).decode()

    return run


@pytest.fixture
def until():
    """Waits for a condition. The limit only keeps a broken test from hanging."""

    def wait(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.005)

    return wait


@pytest.fixture
def queue():
    """Makes one server with exponential service at rate 1, fed by the given source."""

    def make(**arrivals):
        return {
            "flow": [{"arrivals": arrivals}],
            "node": [{"service": {"type": "exponential", "rate": 1}}],
            "measure": {"metrics": ["mean(delay)"]},
        }

    return make
