"""scenarios/servers.toml as a numba loop: the recursion of Kiefer and Wolfowitz, written out for four servers."""

import numpy as np
from harness import Result, main
from numba import njit


@njit(fastmath=True)
def simulate(count: int, rng: np.random.Generator) -> tuple[float, float]:
    # When the servers are next free, in rising order.
    a = b = c = d = 0.0
    now = total = late = 0.0
    for _ in range(count):
        now += rng.standard_exponential() / 3.2
        done = max(a, now) + rng.standard_exponential()
        total += done - now
        late += done - now > 5
        a, b, c, d = min(b, done), min(max(b, done), c), min(max(c, done), d), max(d, done)
    return total, late


def run(count: int, seed: int) -> Result:
    total, late = simulate(count, np.random.Generator(np.random.SFC64(seed)))
    return count, {"mean(delay)": total / count, "P(delay>5)": late / count}


if __name__ == "__main__":
    main(run)
