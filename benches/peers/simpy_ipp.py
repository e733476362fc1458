"""scenarios/ipp.toml in SimPy: three long-lived processes, a deque and a wake-up event (fewer events than a Store)."""

import random
from collections import deque
from collections.abc import Generator

import numpy as np
import simpy
from harness import FAST, SHARE_FAST, SLOW, Result, main


def run(count: int, seed: int) -> Result:
    rng = random.Random(seed)
    exponential, uniform = rng.expovariate, rng.random
    env = simpy.Environment()
    timeout = env.timeout
    queue: deque[bool] = deque()
    departures: list[float] = []
    idle: list[simpy.Event] = []

    def put(is_tagged: bool) -> None:
        queue.append(is_tagged)
        if idle:
            idle.pop().succeed()

    def tagged() -> Generator[simpy.Event, None, None]:
        while True:
            yield timeout(exponential(FAST if uniform() < SHARE_FAST else SLOW))
            put(True)

    def background() -> Generator[simpy.Event, None, None]:
        while True:
            yield timeout(exponential(0.5))
            put(False)

    def server() -> Generator[simpy.Event, None, int]:
        served = 0
        while len(departures) < count:
            if not queue:
                idle.append(env.event())
                yield idle[0]
            is_tagged = queue.popleft()
            yield timeout(exponential(1.0))
            served += 1
            if is_tagged:
                departures.append(env.now)
        return served

    env.process(tagged())
    env.process(background())
    served = env.run(until=env.process(server()))
    return served, {"p95(interdeparture)": float(np.quantile(np.diff(departures), 0.95))}


if __name__ == "__main__":
    main(run)
