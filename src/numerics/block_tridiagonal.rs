//! Markov chains on levels that move one level at a time, solved in time linear in the levels.
//!
//! Levels are eliminated from the top down. Each pivot block is inverted without subtraction, so
//! every entry of a result keeps its relative accuracy down to [`UNDERFLOW`].

use super::markov::{advance, sojourn_times, stationary};
use super::uniformisation::{add_scaled, dot};
use super::{Matrix, interrupt};

/// Entries below this are taken as zero, which keeps slow subnormal numbers out of the loops.
pub const UNDERFLOW: f64 = 1e-280;

/// A chain on (level, phase), for levels 0 to `top`. Vectors over it run level by level.
pub struct Levels<'a> {
    pub top: usize,
    /// Rates of changing phase within a level; the diagonal is ignored.
    pub within: &'a Matrix,
    /// Rates of going up a level. At the top they change the phase alone.
    pub up: &'a Matrix,
    /// The rate of going down from a level, which keeps the phase. Positive above level 0.
    pub down: &'a dyn Fn(usize) -> f64,
}

impl Levels<'_> {
    /// Visits each level from the top down with its rates and exits once those above are cut out.
    /// `invert` gives the level's sojourn times, or `None` to stop.
    fn eliminate(&self, exits: &[f64], mut invert: impl FnMut(usize, &Matrix, &[f64]) -> Option<Matrix>) -> Option<()> {
        let (mut rates, mut absorbed) = (self.within + self.up, exits.to_vec());
        for level in (0..=self.top).rev() {
            let down = if level == 0 { 0.0 } else { (self.down)(level) };
            let leaving: Vec<f64> = absorbed.iter().map(|rate| rate + down).collect();
            let above = self.up * invert(level, &rates, &leaving)?;
            rates = self.within + &above * down;
            absorbed = advance(&absorbed, &above.transpose());
            add_scaled(&mut absorbed, 1.0, exits);
        }
        Some(())
    }

    /// The stationary distribution. `up` must not be zero.
    pub fn stationary(&self) -> Vec<f64> {
        let phases = self.up.nrows();
        let (mut rises, mut law) = (Vec::new(), Vec::new());
        self.eliminate(&vec![0.0; phases], |level, rates, leaving| {
            if level == 0 {
                law = stationary(rates);
                return None;
            }
            sojourn_times(rates, leaving).inspect(|times| rises.extend((self.up * times).as_slice()))
        });
        // Each level is scaled to sum to one, because their weights can span more than a float does.
        let mut ratios = Vec::with_capacity(self.top);
        for rise in rises.chunks_exact(phases * phases).rev() {
            let mut next = vec![0.0; phases];
            add_product(&mut next, &law[law.len() - phases..], rise);
            let ratio: f64 = next.iter().sum();
            law.extend(next.iter().map(|share| share / ratio));
            ratios.push(ratio);
        }
        for (level, weight) in law.chunks_exact_mut(phases).zip(masses_from_ratios(&ratios)) {
            level.iter_mut().for_each(|share| *share *= weight);
        }
        law
    }

    /// The same chain, absorbed from each phase of every level at the rates `exits`.
    /// `None` if absorption is not certain.
    pub fn absorbed(&self, exits: &[f64]) -> Option<Absorbing> {
        let mut chain = Absorbing { phases: self.up.nrows(), times: Vec::new(), rises: Vec::new(), downs: Vec::new() };
        self.eliminate(exits, |level, rates, leaving| {
            let times = sojourn_times(rates, leaving)?;
            chain.times.extend(times.as_slice());
            chain.rises.extend((self.up * &times).as_slice());
            chain.downs.push(if level == 0 { 0.0 } else { (self.down)(level) });
            Some(times)
        })?;
        Some(chain)
    }
}

/// An absorbing chain on levels, factorised. Its blocks are stored by columns, top level first.
pub struct Absorbing {
    phases: usize,
    times: Vec<f64>,
    rises: Vec<f64>,
    downs: Vec<f64>,
}

impl Absorbing {
    /// The mean time in each state before absorption, from the distribution `start`.
    pub fn times_from(&self, start: &[f64]) -> Vec<f64> {
        interrupt::check();
        let (phases, block) = (self.phases, self.phases * self.phases);
        let mut times = vec![0.0; start.len()];
        let mut entering = vec![0.0; phases];
        let levels = times.chunks_exact_mut(phases).zip(start.chunks_exact(phases)).rev();
        for ((level, start), (sojourns, down)) in levels.zip(self.times.chunks_exact(block).zip(&self.downs)) {
            add_scaled(&mut entering, 1.0, start);
            add_product(level, &entering, sojourns);
            entering.iter_mut().zip(level).for_each(|(entering, time)| *entering = *time * down);
        }
        for (level, rise) in self.rises.chunks_exact(block).rev().enumerate().skip(1) {
            let (below, rest) = times.split_at_mut(level * phases);
            add_product(&mut rest[..phases], &below[below.len() - phases..], rise);
        }
        times
    }
}

/// Adds `row` times the square `block`, which is stored by columns, to `sums`.
#[inline]
pub fn add_product(sums: &mut [f64], row: &[f64], block: &[f64]) {
    for (index, sum) in sums.iter_mut().enumerate() {
        let product = dot(row, &block[index * row.len()..]);
        *sum += if product > UNDERFLOW { product } else { 0.0 };
    }
}

/// The distribution on 0, 1, … in which each mass is the one before times its ratio.
pub fn masses_from_ratios(ratios: &[f64]) -> Vec<f64> {
    let (mut peak, mut height) = (0, 0.0);
    for (index, ratio) in ratios.iter().enumerate() {
        height += ratio.ln();
        if height > 0.0 {
            (peak, height) = (index + 1, 0.0);
        }
    }
    let mut law = vec![1.0; ratios.len() + 1];
    let kept = |mass: f64| if mass < UNDERFLOW { 0.0 } else { mass };
    (0..peak).rev().for_each(|index| law[index] = kept(law[index + 1] / ratios[index]));
    (peak..ratios.len()).for_each(|index| law[index + 1] = kept(law[index] * ratios[index]));
    let total: f64 = law.iter().sum();
    law.iter().map(|mass| mass / total).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sweeps_agree_with_the_dense_chain() {
        let within = Matrix::from_row_slice(2, 2, &[0.0, 0.3, 0.1, 0.0]);
        let up = Matrix::from_row_slice(2, 2, &[0.5, 0.2, 0.0, 1.5]);
        let levels = Levels { top: 3, within: &within, up: &up, down: &|level| level as f64 };
        let dense = Matrix::from_fn(8, 8, |from, to| {
            let phases = (from % 2, to % 2);
            f64::from(to / 2 == from / 2) * within[phases]
                + f64::from(to / 2 == (from / 2 + 1).min(3)) * up[phases]
                + f64::from(to + 2 == from) * (from / 2) as f64
        });
        let start = [0.1, 0.0, 0.2, 0.1, 0.0, 0.3, 0.2, 0.1];
        let times = advance(&start, &sojourn_times(&dense, &[0.0, 0.4].repeat(4)).unwrap());
        let swept = levels.absorbed(&[0.0, 0.4]).unwrap().times_from(&start);
        for (got, want) in [(levels.stationary(), stationary(&dense)), (swept, times)] {
            assert!(got.iter().zip(&want).all(|(got, want)| (got / want - 1.0).abs() < 1e-14), "{got:?} {want:?}");
        }
    }

    #[test]
    fn ratios_may_span_more_than_a_float() {
        let law = masses_from_ratios(&[2.0; 5000]);
        assert_eq!((law[0], law[5000]), (0.0, 0.5));
    }
}
