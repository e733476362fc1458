"""scenarios/flows.toml as a numba loop: one Poisson stream, whose packets are dealt to the three flows."""

import numpy as np
from harness import Result, main
from link_packets import RATE, draw, first_flow
from numba import njit


@njit(fastmath=True)
def simulate(count: int, rng: np.random.Generator) -> np.ndarray:
    sums, delay = np.zeros((3, 3)), 0.0
    for _ in range(count):
        flow, service = draw(rng)
        delay = max(delay - rng.standard_exponential() / RATE, 0.0) + service
        sums[flow, 0] += 1
        sums[flow, 1] += delay
        sums[flow, 2] += delay > 0.01
    return sums


def run(count: int, seed: int) -> Result:
    return 3 * count, first_flow(simulate(3 * count, np.random.Generator(np.random.SFC64(seed))))


if __name__ == "__main__":
    main(run)
