"""Building, installing and timing the programs that `side_by_side.py` compares."""

import csv
import io
import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

HERE = Path(__file__).resolve().parent
# Packets of every kind, counted at each node, for each packet of the flow. Warm-up and pilot count for nothing.
PACKETS_PER_FLOW_PACKET = {"ipp": 6.0, "events": 6.0, "buffer": 1 + 0.5 / 0.36292, "path": 80.0, "general": 1.0}


@dataclass
class Timing:
    flow_packets: int
    packets: float
    cpu: float
    wall: float
    megabytes: float = 0.0
    values: dict[str, float] = field(default_factory=dict)
    # Standard errors, which only lindley gives.
    errors: dict[str, float] = field(default_factory=dict)

    @property
    def speed(self) -> float:
        return self.packets / self.cpu


@dataclass
class Programs:
    binary: str
    loops: str
    python: str
    seed: int = 0

    def next_seed(self) -> str:
        self.seed += 1
        return str(self.seed)

    def lindley(self, scenario: str, count: int, *flags: str, threads: int = 1, level: str = "") -> Timing:
        """The whole command: `run` for `count` packets of the flow, or `solve` for none."""
        length = ["run", "--batches", "1000", "--batch-size", str(count // 1000), "--seed", self.next_seed()]
        command = [self.binary, *(length if count else ["solve"]), str(HERE / "scenarios" / f"{scenario}.toml")]
        command += ["--format", "csv", "--threads", str(threads), *flags]
        start = time.perf_counter()
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env={**os.environ, "LINDLEY_SIMD": level}
        ) as child:
            assert child.stdout
            output = child.stdout.read().decode()
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = status
        wall = time.perf_counter() - start
        if status:
            sys.exit(f"failed: {' '.join(command)}")
        rows = [row for row in csv.DictReader(io.StringIO(output)) if row["estimate"]]
        return Timing(
            count,
            count * PACKETS_PER_FLOW_PACKET[scenario],
            usage.ru_utime + usage.ru_stime,
            wall,
            usage.ru_maxrss / 1024,
            {row["metric"]: float(row["estimate"]) for row in rows},
            {row["metric"]: (float(row["high"]) - float(row["low"])) / 4 for row in rows},
        )

    def peer(self, name: str, count: int) -> Timing:
        """The simulation alone, without start-up or compilation."""
        command = (
            [self.loops, name] if name in ("floor", "plain") else [self.python, str(HERE / "peers" / f"{name}.py")]
        )
        result = json.loads(subprocess.check_output([*command, str(count), self.next_seed()]))
        return Timing(count, result["packets"], result["seconds"], result["seconds"], values=result["values"])


def build() -> tuple[str, str]:
    """The release binary and the Rust yardsticks."""
    command = ["cargo", "build", "--release", "--features", "internals", "--bin", "lindley", "--bench", "loops"]
    messages = subprocess.check_output([*command, "--message-format", "json-render-diagnostics"], cwd=HERE.parent)
    built = [message for message in map(json.loads, messages.splitlines()) if message.get("executable")]
    paths = {message["target"]["name"]: message["executable"] for message in built}
    return paths["lindley"], paths["loops"]


def install_peers() -> str:
    """A Python that has the peers."""
    venv = HERE.parent / "target" / "peers"
    if not venv.exists():
        subprocess.check_call([sys.executable, "-m", "venv", str(venv)])
    python = str(venv / "bin" / "python")
    subprocess.check_call([python, "-m", "pip", "install", "-q", "-r", str(HERE / "peers" / "requirements.txt")])
    return python
