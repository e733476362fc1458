"""scenarios/buffer.toml as a numba loop over arrival and service times, with a ring of departures."""

import numpy as np
from harness import Result, main
from numba import njit

RATES = np.array([0.1, 0.3, 0.9])
GENERATOR = np.array([[-0.05, 0.04, 0.01], [0.02, -0.05, 0.03], [0.01, 0.09, -0.1]])
LEAVING = -np.diag(GENERATOR)
MEAN_STAY = 1 / (RATES + LEAVING)
ARRIVES = RATES * MEAN_STAY
ARRIVES_OR_STEPS = ARRIVES + np.array([GENERATOR[state, (state + 1) % 3] for state in range(3)]) * MEAN_STAY
CAPACITY, BLOCK, REPAIR = 8, 20, 4


@njit(fastmath=True)
def simulate(count: int, rng: np.random.Generator) -> tuple[int, int, int, int]:
    ring = np.zeros(CAPACITY)
    flow = done = 0.0
    background = 2.0 * rng.standard_exponential()
    state = admitted = others = history = in_block = lost = clean = unrepaired = 0
    for _ in range(count):
        while True:
            flow += MEAN_STAY[state] * rng.standard_exponential()
            choice = rng.random()
            if choice < ARRIVES[state]:
                break
            state = (state + (1 if choice < ARRIVES_OR_STEPS[state] else 2)) % 3
        while background < flow:
            if ring[admitted & (CAPACITY - 1)] <= background:
                done = max(done, background) + rng.standard_exponential()
                ring[admitted & (CAPACITY - 1)] = done
                admitted += 1
            background += 2.0 * rng.standard_exponential()
            others += 1
        is_lost = int(ring[admitted & (CAPACITY - 1)] > flow)
        if not is_lost:
            done = max(done, flow) + rng.standard_exponential()
            ring[admitted & (CAPACITY - 1)] = done
            admitted += 1
        history = (history << 1) | is_lost
        in_block += is_lost - ((history >> BLOCK) & 1)
        lost += is_lost
        clean += in_block == 0
        unrepaired += in_block * (in_block > REPAIR)
    return others + count, lost, clean, unrepaired


def run(count: int, seed: int) -> Result:
    packets, lost, clean, unrepaired = simulate(count, np.random.Generator(np.random.SFC64(seed)))
    return packets, {
        "P(loss)": lost / count,
        "P(losses[20]=0)": clean / count,
        "P(fec_loss[16+4])": unrepaired / count / BLOCK,
    }


if __name__ == "__main__":
    main(run)
