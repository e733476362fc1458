"""The packets of scenarios/flows.toml and scenarios/priority.toml, for the numba loops."""

import numpy as np
from numba import njit

RATE = 1500
BYTE = 8 / 10e6


@njit(fastmath=True, inline="always")
def draw(rng: np.random.Generator) -> tuple[int, float]:
    """The next packet's flow and service time, from one uniform."""
    choice = rng.random() * RATE
    if choice < 500:
        return 0, 200 * BYTE
    if choice < 900:
        return 1, 1200 * BYTE
    return 2, (64 if choice < 1230 else 1500) * BYTE


def first_flow(sums: np.ndarray) -> dict[str, float]:
    """From each flow's number of packets, sum of delays and number of late packets."""
    count, total, late = sums[0]
    return {"mean(delay)": total / count, "P(delay>10ms)": late / count}
