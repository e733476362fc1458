"""scenarios/ipp.toml in Cimba's Python binding."""

import cimba as cb
import numpy as np
from harness import FAST, SHARE_FAST, SLOW, Result, main

SHORT, LONG = 1 / FAST, 1 / SLOW
# A window that never opens keeps Cimba from storing the queue-length history.
UNRECORDED = cb.Window(warmup=1e15, duration=1.0)


class Link(cb.Model):
    n: cb.Param[int] = 0
    queue: cb.Store[int]
    gaps: cb.Dataset = cb.Dataset()
    served: cb.Output[float]

    @cb.process
    def tagged(self) -> None:
        while True:
            cb.hold(cb.random.exponential(SHORT if cb.random.uniform() < SHARE_FAST else LONG))
            self.queue.put(1)

    @cb.process
    def background(self) -> None:
        while True:
            cb.hold(cb.random.exponential(2.0))
            self.queue.put(0)

    @cb.process
    def server(self) -> None:
        served, seen, last = 0, 0, 0.0
        while seen < self.n:
            is_tagged = self.queue.get()
            cb.hold(cb.random.exponential(1.0))
            served += 1
            if is_tagged == 1:
                now = cb.now()
                if seen > 0:
                    self.gaps.record(now - last)
                last = now
                seen += 1
        self.served = served
        cb.end_trial()


def run(count: int, seed: int) -> Result:
    model = Link()
    model.n = count
    model.gaps.capture()
    out = cb.Experiment(model, window=UNRECORDED, seed=seed).run(workers=1, on_failure="raise")[model]
    return out.served[0, 0], {"p95(interdeparture)": float(np.quantile(out.gaps.trial(0, 0)[1], 0.95))}


if __name__ == "__main__":
    main(run)
