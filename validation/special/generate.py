"""Write values.csv: the special functions in 60-digit arithmetic, by methods that lindley does not use.

Run `python validation/special/generate.py` with mpmath installed. Every argument is a double, taken exactly.
"""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

from mpmath import mp, mpf

Real: TypeAlias = Any
Row: TypeAlias = tuple[str, tuple[float, ...], Real]

mp.dps = 60
# Distances from the mean, in standard deviations.
SCORES = [-36, -12, -3, -0.7, 0, 0.4, 2, 8, 36]


def tail(ln_density: Callable[[Real], Real], start: Real, step: Real) -> Real:
    """Integrate a log-concave density from `start` away from its mode, over panels that double in width."""
    top, edges = ln_density(start), [0, 1]
    while ln_density(start + edges[-1] * step) > top - 70:
        edges.append(2 * edges[-1])

    def scaled(steps: Real) -> Real:
        with mp.workdps(60):
            return mp.exp(ln_density(start + steps * step) - top)

    with mp.workdps(22):
        area = mp.quad(scaled, edges, method="gauss-legendre")
    return area * abs(step) * mp.exp(top)


def gamma_tails(a: Real, x: Real) -> tuple[Real, Real]:
    if a <= 1000:
        return mp.gammainc(a, 0, x, regularized=True), mp.gammainc(a, x, mp.inf, regularized=True)
    scale, step = mp.loggamma(a), 1 / (mp.sqrt(a) + abs(x - a))
    small = tail(lambda u: a * u - mp.exp(u) - scale, mp.log(x), step if x > a else -step)
    return (1 - small, small) if x > a else (small, 1 - small)


def beta_tails(a: Real, b: Real, x: Real) -> tuple[Real, Real]:
    excess, scale = (a + b) * x - a, mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b)
    step = 1 / (1 + mp.sqrt(a * b / (a + b)) + abs(excess))
    start = mp.log(x / (1 - x))
    small = tail(lambda u: a * u - (a + b) * mp.log1p(mp.exp(u)) - scale, start, step if excess > 0 else -step)
    return (1 - small, small) if excess > 0 else (small, 1 - small)


def gamma_rows() -> Iterator[Row]:
    for a in [1e-14, 1e-7, 9e-4, 2e-3, 0.3, 0.99, 1, 2.5, 14.5, 19.9, 20, 75, 1000, 3e4, 1e6, 1e8, 1e12 + 1, 1e14]:
        near = [a + score * math.sqrt(a) for score in SCORES]
        far = [1e-200, 1e-9, 0.1, 1.4, 1.6, 30, 600, *(a * ratio for ratio in [0.2, 0.59, 0.61, 1.39, 1.41, 3])]
        for x in sorted({x for x in near + (far if a < 1e5 else []) if x > 0}):
            lower, upper = gamma_tails(mpf(a), mpf(x))
            yield "gamma_lower", (a, x), lower
            yield "gamma_upper", (a, x), upper


def beta_rows() -> Iterator[Row]:
    shapes = [(0.5, 0.5), (1, 1), (3, 8), (40, 14.5), (1, 1e6), (7, 1e6), (1e3, 1e6), (5e5, 5e5 + 1), (3e8, 7e8)]
    for a, b in shapes + [(b, a) for a, b in shapes[4:7]]:
        mean = a / (a + b)
        near = [mean + score * math.sqrt(mean * (1 - mean) / (a + b + 1)) for score in SCORES]
        for x in sorted({x for x in [*near, 1e-30, 1e-9, 5e-4, 1 - 5e-4, 1 - 1e-15] if 0 < x < 1}):
            lower, upper = beta_tails(mpf(a), mpf(b), mpf(x))
            yield "beta_lower", (a, b, x), lower
            yield "beta_upper", (a, b, x), upper
            # Rounding the probability to a double moves its quantile by far less than the tolerance.
            if 1e-300 < lower < 0.9999:
                yield "beta_quantile", (a, b, float(lower)), mpf(x)


def student_rows() -> Iterator[Row]:
    for freedom in [1, 2, 5, 19, 200, 1e4, 1e7, 1e15]:
        for t in [1e-3, 0.6, 1.7, 2.1, 4, 9, 30, 1e6, 1e17]:
            both_tails, _ = beta_tails(mpf(freedom) / 2, mpf(0.5), freedom / (freedom + mpf(t) ** 2))
            if both_tails > 1e-300:
                yield "student_critical", (float(both_tails / 2), freedom), mpf(t)


def mass_rows() -> Iterator[Row]:
    def counts(mean: float, variance: float, most: float) -> list[float]:
        near = [round(mean + score * math.sqrt(variance)) for score in SCORES]
        return sorted({k for k in [0, 1, 2, 14, 15, 100, most - 1, most, *near] if 0 <= k <= most})

    for mean in [1e-30, 0.01, 1, 17.5, 700, 3e4, 1e8, 1e12]:
        for k in counts(mean, mean, 1e13):
            yield "poisson_mass", (mean, k), mp.exp(k * mp.log(mean) - mean - mp.loggamma(k + 1))
    for n in [1, 30, 4096, 1e6]:
        for p in [1e-30, 1e-6, 0.3, 0.5, 1 - 1e-6, 1 - 1e-15]:
            for k in counts(n * p, n * p * (1 - p), n):
                yield "binomial_mass", (n, p, k), mp.binomial(n, k) * mpf(p) ** k * (1 - mpf(p)) ** (n - k)


def other_rows() -> Iterator[Row]:
    for z in [*SCORES, 1e-9, 20, 37]:
        yield "normal_tail", (z,), mp.ncdf(-mpf(z))
        yield "normal_density", (z,), mp.npdf(z)
    for x in [1e-14, 0.5, 1 - 1e-9, 1 + 1e-12, 1.46, 2 - 1e-12, 2 + 1e-9, 7.5, 171, 1e6, 1e14]:
        yield "ln_gamma", (x,), mp.loggamma(x)


def main() -> None:
    lines = ["function,arguments,value"]
    for rows in [gamma_rows, beta_rows, student_rows, mass_rows, other_rows]:
        for function, arguments, value in rows():
            if abs(value) > 1e-300:
                lines.append(f"{function},{' '.join(map(repr, arguments))},{float(value)!r}")
    Path(__file__).with_name("values.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
