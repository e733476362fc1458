"""scenarios/ipp.toml in Ciw, which cannot stop on one class's count and so serves six times as many in all."""

import gc
import random

import ciw
import numpy as np
from harness import FAST, SHARE_FAST, SLOW, Result, main

# Ciw keeps every customer, so collecting only costs time.
gc.disable()


class Gaps(ciw.dists.Distribution):
    def sample(self, t: float | None = None, ind: object = None) -> float:
        return random.expovariate(FAST if random.random() < SHARE_FAST else SLOW)


def run(count: int, seed: int) -> Result:
    exponential = ciw.dists.Exponential
    network = ciw.create_network(
        arrival_distributions={"tagged": [Gaps()], "background": [exponential(0.5)]},
        service_distributions={"tagged": [exponential(1.0)], "background": [exponential(1.0)]},
        number_of_servers=[1],
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(6 * count)
    records = simulation.get_all_records()
    departures = np.sort([record.exit_date for record in records if record.customer_class == "tagged"])
    return len(records), {"p95(interdeparture)": float(np.quantile(np.diff(departures), 0.95))}


if __name__ == "__main__":
    main(run)
