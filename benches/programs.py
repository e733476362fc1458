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
PACKETS_PER_FLOW_PACKET = {
    "buffer": 1 + 0.5 / 0.36292,
    "classes": 2.0,
    "closed": 3.0,
    "events": 6.0,
    "flows": 3.0,
    "general": 1.0,
    "ipp": 6.0,
    "link": 1.0,
    "path": 80.0,
    "priority": 3.0,
    "round-robin": 2.0,
    "servers": 1.0,
    "single": 1.0,
}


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

    def lindley(self, scenario: str | Path, count: int, *flags: str, threads: int = 1, level: str = "") -> Timing:
        """The whole command: `run` for `count` packets of the flow, or `solve` for none."""
        length = ["run", "--batches", "1000", "--batch-size", str(count // 1000), "--seed", self.next_seed()]
        path = HERE / "scenarios" / f"{scenario}.toml" if isinstance(scenario, str) else scenario
        command = [self.binary, *(length if count else ["solve"]), str(path)]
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
        # Backwards, so that the first flow's figures are the ones kept.
        rows = [row for row in csv.DictReader(io.StringIO(output)) if row["estimate"]][::-1]
        return Timing(
            count,
            count * PACKETS_PER_FLOW_PACKET[path.stem],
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


def with_classes(count: int, discipline: str) -> Path:
    """Writes a scenario in which one flow sends half the packets, and `count - 1` other classes share the rest."""
    others = [f"{{ type = 'poisson', rate = {0.4 / (count - 1)}, size = 1, class = {n} }}" for n in range(1, count)]
    path = HERE.parent / "target" / "scenarios" / f"{discipline}-{count}" / "classes.toml"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        "[[flow]]\narrivals = { type = 'poisson', rate = 0.4 }\nsize = 1\nclass = 0\n"
        f"[[node]]\nlink_rate = 1\ndiscipline = '{discipline}'\nweights = {[1] * count}\n"
        f"background = [{', '.join(others)}]\n[measure]\nmetrics = ['mean(delay)']\n"
    )
    return path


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
