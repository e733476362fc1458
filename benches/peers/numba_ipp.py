"""scenarios/ipp.toml as a numba Lindley recursion with NumPy's Generator."""

import numpy as np
from harness import FAST, SHARE_FAST, SLOW, Result, main
from numba import njit
from numpy.typing import NDArray

SHORT, LONG = 1 / FAST, 1 / SLOW


@njit(fastmath=True)
def lindley(count: int, rng: np.random.Generator) -> tuple[int, NDArray[np.float64]]:
    gaps = np.empty(count)
    tagged = done = last = 0.0
    served = 0
    background = 2.0 * rng.standard_exponential()
    for index in range(count):
        tagged += (SHORT if rng.random() < SHARE_FAST else LONG) * rng.standard_exponential()
        while background < tagged:
            done = max(done, background) + rng.standard_exponential()
            background += 2.0 * rng.standard_exponential()
            served += 1
        done = max(done, tagged) + rng.standard_exponential()
        gaps[index] = done - last
        last = done
    return served + count, gaps[1:]


def run(count: int, seed: int) -> Result:
    served, gaps = lindley(count, np.random.Generator(np.random.SFC64(seed)))
    rank = int(0.95 * len(gaps))
    gaps.partition(rank)
    return served, {"p95(interdeparture)": float(gaps[rank])}


if __name__ == "__main__":
    main(run)
