"""What every peer program shares. Each is run as `python PROGRAM FLOW_PACKETS [SEED]`."""

import json
import sys
import time
from collections.abc import Callable

# IPP(0.2, 1/90, 1/90) as its equivalent two-phase hyperexponential renewal process.
_RATE, _SWITCH = 0.2, 1 / 90
_SUM = _RATE + 2 * _SWITCH
_SPREAD = (_SUM * _SUM - 4 * _RATE * _SWITCH) ** 0.5
FAST, SLOW = (_SUM + _SPREAD) / 2, (_SUM - _SPREAD) / 2
SHARE_FAST = (_RATE - SLOW) / (FAST - SLOW)

# Packets of every kind, counted at each node, and the value of each metric.
Result = tuple[int, dict[str, float]]


def main(run: Callable[[int, int], Result]) -> None:
    """Times one run and prints it as JSON."""
    count = int(float(sys.argv[1]))
    seed = int(sys.argv[2]) if len(sys.argv) > 2 else 1
    run(1000, seed)  # Untimed: pays for JIT compilation and lazy imports.
    start = time.process_time()
    packets, values = run(count, seed)
    print(json.dumps({"packets": int(packets), "seconds": time.process_time() - start, "values": values}))
