"""scenarios/path.toml as a numba loop over slots, with each slot's Poisson batch read from a table."""

import math

import numpy as np
from harness import Result, main
from numba import njit

HOPS, PERIOD, RATE, GUIDE = 10, 10, 0.7, 1024
CDF = np.append(np.cumsum([math.exp(-RATE) * RATE**size / math.factorial(size) for size in range(17)]), 2.0)
# The least batch for each slice of the unit interval, so that the search almost never takes a step.
LEAST = np.searchsorted(CDF, np.arange(GUIDE) / GUIDE, side="right").astype(np.uint8)


@njit(fastmath=True, inline="always")
def batch(uniform: float) -> int:
    size = int(LEAST[int(uniform * GUIDE)])
    while uniform >= CDF[size]:
        size += 1
    return size


@njit(fastmath=True)
def simulate(count: int, rng: np.random.Generator) -> tuple[int, int, int]:
    slots = np.zeros(HOPS, np.int64)
    queues = np.zeros(HOPS, np.int64)
    others = delays = squares = last = 0
    for index in range(count):
        time = index * PERIOD
        for hop in range(HOPS):
            queue = queues[hop]
            for _ in range(time - slots[hop]):
                size = batch(rng.random())
                others += size
                queue = max(queue + size - 1, 0)
            size = batch(rng.random())
            others += size
            slots[hop], queues[hop] = time + 1, queue + size
            time += queue + int(rng.random() * (size + 1)) + 1
        delays += time - index * PERIOD
        squares += (time - last - PERIOD) ** 2
        last = time
    return others + count * HOPS, delays, squares


def run(count: int, seed: int) -> Result:
    packets, delays, squares = simulate(count, np.random.Generator(np.random.SFC64(seed)))
    return packets, {"mean(delay)": delays / count, "sd(interdeparture)": math.sqrt(squares / count)}


if __name__ == "__main__":
    main(run)
