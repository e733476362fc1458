"""scenarios/priority.toml as a numba loop, with a ring of waiting packets for each flow."""

import numpy as np
from harness import Result, main
from link_packets import RATE, draw, first_flow
from numba import njit

MASK = 4095


@njit(fastmath=True)
def simulate(count: int, rng: np.random.Generator) -> np.ndarray:
    arrived, services = np.empty((3, MASK + 1)), np.empty((3, MASK + 1))
    head, tail, sums = np.zeros(3, np.int64), np.zeros(3, np.int64), np.zeros((3, 3))
    now = free = 0.0
    waiting = 0
    for _ in range(count):
        if waiting == 0:
            free = max(free, now)
        while now <= free:
            flow, service = draw(rng)
            arrived[flow, tail[flow] & MASK], services[flow, tail[flow] & MASK] = now, service
            tail[flow] += 1
            waiting += 1
            now += rng.standard_exponential() / RATE
        flow = 0 if head[0] < tail[0] else 1 if head[1] < tail[1] else 2
        free += services[flow, head[flow] & MASK]
        delay = free - arrived[flow, head[flow] & MASK]
        head[flow] += 1
        waiting -= 1
        sums[flow, 0] += 1
        sums[flow, 1] += delay
        sums[flow, 2] += delay > 0.01
    return sums


def run(count: int, seed: int) -> Result:
    return 3 * count, first_flow(simulate(3 * count, np.random.Generator(np.random.SFC64(seed))))


if __name__ == "__main__":
    main(run)
