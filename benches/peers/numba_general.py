"""scenarios/general.toml as a numba Lindley recursion."""

import math

import numpy as np
from harness import Result, main
from numba import njit

SHAPE, SCALE = 1.4**2, 1 / 1.4
SIGMA = math.sqrt(math.log(1.25))
MU = -SIGMA * SIGMA / 2


@njit(fastmath=True)
def simulate(count: int, rng: np.random.Generator) -> tuple[float, float]:
    delay = waits = changes = 0.0
    for _ in range(count):
        wait = max(delay - SCALE * rng.standard_gamma(SHAPE), 0.0)
        last, delay = delay, wait + math.exp(MU + SIGMA * rng.standard_normal())
        waits += wait
        changes += abs(delay - last)
    return waits, changes


def run(count: int, seed: int) -> Result:
    waits, changes = simulate(count, np.random.Generator(np.random.SFC64(seed)))
    return count, {"mean(wait)": waits / count, "mean(abs_ipdv)": changes / count}


if __name__ == "__main__":
    main(run)
