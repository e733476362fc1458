//! A distribution put on a lattice so that it keeps its mean.
//!
//! A value between two lattice points goes to either, the nearer more often. The lattice distribution then
//! exceeds point k with the mean of the true tail over the cell from k to k + 1.

use crate::analytic::renewal::mixture::{ContinuousPart, Mixture, integral};
use crate::model::{Law, PhaseType};
use crate::numerics::markov::advance;
use crate::numerics::{Matrix, interrupt};

/// Integrals of the tail over each cell, with the cell taken as [0, 1].
pub struct Cells {
    /// ∫ P(X > x) dx.
    pub tails: Vec<f64>,
    /// ∫ x P(X > x) dx.
    pub moments: Vec<f64>,
}

impl Cells {
    /// The first `count` cells of width `step`, or fewer if the distribution ends sooner.
    pub fn new(law: &Mixture, step: f64, count: usize) -> Self {
        let count = count.min((law.end() / step + 1.0) as usize);
        let mut cells = Self { tails: vec![0.0; count], moments: vec![0.0; count] };
        cells.add_atoms(&law.atoms, step);
        for part in &law.smooth {
            match &part.law.law {
                Law::PhaseType(phases) => cells.add_phases(part, phases, step),
                _ => (0..count).for_each(|cell| cells.add(cell, part.share, smooth_cell(part, step, cell))),
            }
        }
        cells
    }

    fn add(&mut self, cell: usize, share: f64, (tail, moment): (f64, f64)) {
        interrupt::check_at(cell);
        self.tails[cell] += share * tail;
        self.moments[cell] += share * moment;
    }

    fn add_atoms(&mut self, atoms: &[(f64, f64)], step: f64) {
        let mut atoms = atoms.iter().rev().map(|(value, mass)| (position(*value, step), *mass)).peekable();
        let mut above = 0.0;
        for cell in (0..self.tails.len()).rev() {
            self.add(cell, above, (1.0, 0.5));
            while let Some((place, mass)) = atoms.next_if(|(place, _)| *place >= cell as f64) {
                let covered = (place - cell as f64).min(1.0);
                self.add(cell, mass, (covered, 0.5 * covered * covered));
                above += mass;
            }
        }
    }

    /// Carries the phase from cell to cell, as each tail on its own would cost a matrix exponential.
    fn add_phases(&mut self, part: &ContinuousPart, phases: &PhaseType, step: f64) {
        let size = phases.alpha.len();
        let first = ((part.law.shift / step).ceil() as usize).min(self.tails.len());
        (0..first).for_each(|cell| self.add(cell, part.share, smooth_cell(part, step, cell)));

        let generator = &phases.generator / part.law.scale;
        // Two more columns make the exponential hold the tail integrated once and twice.
        let bordered = Matrix::from_fn(size + 2, size + 2, |from, to| match (from < size, to < size) {
            (true, true) => generator[(from, to)] * step,
            _ => f64::from(to == size.max(from + 1)),
        });
        let across = bordered.exp();
        let mut weights = advance(&phases.alpha, &(generator * (first as f64 * step - part.law.shift).max(0.0)).exp());
        for cell in first..self.tails.len() {
            weights.resize(size + 2, 0.0);
            weights = advance(&weights, &across);
            self.add(cell, part.share, (weights[size].max(0.0), (weights[size] - weights[size + 1]).max(0.0)));
            weights.truncate(size);
        }
    }
}

/// Three Gauss points do, except near the distribution's start and where it has a breakpoint.
fn smooth_cell(part: &ContinuousPart, step: f64, cell: usize) -> (f64, f64) {
    const OFFSET: f64 = 0.387_298_334_620_741_7;
    const GAUSS: [(f64, f64); 3] = [(0.5 - OFFSET, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.5 + OFFSET, 5.0 / 18.0)];
    let (start, breakpoints) = (cell as f64 * step, &part.breakpoints);
    if start + step <= breakpoints[0] {
        return (1.0, 0.5);
    }
    let tail = |x: f64| part.law.tail(start + x * step);
    let next = breakpoints.partition_point(|&mark| mark < start);
    if start < breakpoints[0] + 8.0 * step || breakpoints.get(next).is_some_and(|&mark| mark < start + step) {
        let cuts = || breakpoints.iter().map(|mark| (mark - start) / step);
        return (integral(tail, 0.0, 1.0, cuts()).value, integral(|x| x * tail(x), 0.0, 1.0, cuts()).value);
    }
    GAUSS.iter().fold((0.0, 0.0), |sums, &(x, weight)| {
        let term = weight * tail(x);
        (sums.0 + term, sums.1 + x * term)
    })
}

/// `value` in steps, put on a lattice point that it misses by rounding alone.
pub fn position(value: f64, step: f64) -> f64 {
    let place = value / step;
    if (place - place.round()).abs() <= 1e-12 * place.abs() { place.round() } else { place }
}

/// The greatest length of which every value is a whole multiple, unless it is below `finest`.
pub fn common_unit(mut values: impl Iterator<Item = f64>, finest: f64) -> Option<f64> {
    let first = values.next()?;
    values.try_fold(first, |unit, value| {
        // The denominators of the continued fraction of value / unit.
        let (mut rest, mut before, mut parts) = (value / unit, 0.0, 1.0);
        while position(value, unit / parts).fract() != 0.0 {
            rest = rest.fract().recip();
            (before, parts) = (parts, rest.floor() * parts + before);
            if !parts.is_finite() || unit / parts < finest {
                return None;
            }
        }
        Some(unit / parts)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Distribution;

    #[test]
    fn cells_keep_the_first_two_moments_of_every_kind_of_distribution() {
        let erlang = Law::Gamma { shape: 3.0, scale: 0.4 };
        for law in [
            Law::PhaseType(erlang.as_phase_type(3).unwrap()),
            erlang,
            Law::Gamma { shape: 0.1, scale: 2.0 },
            Law::TruncatedNormal { mu: 1.0, sigma: 1e-4 },
            Law::Uniform { min: 0.3, max: 1.7 },
            Law::Poisson { mean: 3.0 },
        ] {
            let (law, step) = (Distribution { scale: 1.5, shift: 0.23, ..law.into() }, 0.1);
            let cells = Cells::new(&Mixture::of(&law).unwrap(), step, usize::MAX);
            let mean = step * cells.tails.iter().sum::<f64>();
            let terms = cells.tails.iter().zip(&cells.moments).enumerate();
            let square = 2.0 * step * step * terms.map(|(k, (tail, moment))| k as f64 * tail + moment).sum::<f64>();
            assert!((mean / law.mean() - 1.0).abs() < 1e-10, "{law:?}: {mean}");
            assert!((square / law.moment(2) - 1.0).abs() < 1e-9, "{law:?}: {square}");
        }
    }

    #[test]
    fn a_common_unit_is_found_through_rounding_but_not_invented() {
        let unit = common_unit([64.0, 576.0, 1500.0].map(|bytes| bytes * 8.0 / 1e7).into_iter(), 1e-9).unwrap();
        assert!((unit / 3.2e-6 - 1.0).abs() < 1e-12);
        assert_eq!(common_unit([1.0, 2f64.sqrt()].into_iter(), 1e-5), None);
    }
}
