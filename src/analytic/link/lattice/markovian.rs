//! The work that Markovian streams leave at a link: a chain of M/G/1 type (Neuts).
//!
//! Aₖ holds the chances that k steps of work arrive in one step of time, and G those of the phase when the work has
//! first fallen by one step. With Āᵢ = Σ Aₖ·G^(k−i) over k ≥ i, Ramaswami's recursion gives the distribution.
//! It is summed here into a recursion for the tails, so that nothing beyond the last one is needed.

use super::spectrum::{Circle, quick_length, transform_cost};
use super::table::{Form, Table};
use super::{Lattice, weighted_sum};
use crate::analytic::Declined;
use crate::analytic::budget::{Budget, room_for, too_large};
use crate::analytic::link::traffic::MarkovianStream;
use crate::numerics::convolution::add_scaled;
use crate::numerics::markov::advance;
use crate::numerics::{Matrix, interrupt};

/// The matrices of the chain. If one stream is left out, its next arrival ends the chain.
pub struct Ladder {
    /// G = e^(`descent`·step).
    pub descent: Matrix,
    /// Ā₁, Ā₂, …
    pub heights: Vec<Matrix>,
}

impl Lattice<'_> {
    /// The most steps of work that arrive in one step of time.
    fn most_arriving(&self) -> f64 {
        (self.link.traffic.most_work(self.step, self.link.tilt) / self.step).ceil() + 8.0
    }

    /// The multiplications that a [`Ladder`] takes, and those for each cell of a recursion with it.
    pub fn ladder_costs(&self) -> (f64, f64) {
        let (phases, width) = (self.phases(), self.most_arriving());
        let length = quick_length(width);
        let ladder = (phases.powi(3) + 30.0) * (12.0 * length + 600.0) + phases * phases * transform_cost(length);
        let too_wide = if room_for(4.0 * length * phases * phases).is_ok() { 0.0 } else { f64::INFINITY };
        (ladder + self.weights_cost() + too_wide, phases * phases * (0.7 * width + 30.0))
    }
}

impl Ladder {
    pub fn new(lattice: &Lattice, ending: Option<usize>) -> Result<Self, Declined> {
        let (mut weights, phases) = (lattice.weights(), lattice.link.traffic.phases());
        ending.into_iter().for_each(|stream| weights[stream].clear());
        let descent = descent(lattice, &weights, ending.is_none())?;
        let passage = (&descent * lattice.step).exp();

        let width = lattice.most_arriving();
        let circle = Circle::new(quick_length(width) as usize, lattice.link.tilt * lattice.step);
        let arriving = lattice.generator(&circle, &weights).scaled(lattice.step).exp_less_identity().terms(&circle);
        let mut heights = vec![Matrix::zeros(phases, phases)];
        for k in (1..width as usize).rev() {
            interrupt::check();
            let own = Matrix::from_fn(phases, phases, |from, to| arriving[from * phases + to][k]);
            heights.push(own + &heights[heights.len() - 1] * &passage);
        }
        heights.reverse();
        Ok(Self { descent, heights })
    }
}

/// The Q with Q = D₀ + Σ Dₛ·E[e^(Q·work of s)] (Takine), by substitution.
fn descent(lattice: &Lattice, weights: &[Vec<f64>], is_conservative: bool) -> Result<Matrix, Declined> {
    let (traffic, budget) = (&lattice.link.traffic, Budget::new(1.5));
    let streams = || traffic.markovian.iter().zip(weights).filter(|(_, weights)| !weights.is_empty());
    let (size, terms) = (lattice.phases(), weights.iter().map(|it| it.len() as f64));
    let cost: f64 =
        terms.map(|terms| (2.0 * terms.sqrt() + 8.0) * (0.3 * size.powi(3) + 200.0) + terms * size * size).sum();
    let mut descent = streams().fold(traffic.silent.clone(), |sum, (stream, _)| sum + &stream.rates);
    let mut last_change = f64::INFINITY;
    loop {
        budget.spend(cost)?;
        let passage = (&descent * lattice.step).exp();
        let term =
            |sum, (stream, weights): (&MarkovianStream, &Vec<f64>)| sum + &stream.rates * polynomial(weights, &passage);
        let mut next: Matrix = streams().fold(traffic.silent.clone(), term);
        let mut change: f64 = 0.0;
        for phase in 0..traffic.phases() {
            if is_conservative {
                next[(phase, phase)] = 0.0;
                next[(phase, phase)] = -next.row(phase).sum();
            }
            let least = if is_conservative { f64::MIN_POSITIVE } else { -1e-2 * traffic.silent[(phase, phase)] };
            change = change.max((next.row(phase) - descent.row(phase)).amax() / next[(phase, phase)].abs().max(least));
        }
        if !next.iter().all(|rate| rate.is_finite()) {
            return Err(too_large());
        }
        // Once rounding has taken over, the changes no longer fall.
        if change < 1e-15 || (change < 1e-10 && change >= last_change) {
            return Ok(next);
        }
        (descent, last_change) = (next, change);
    }
}

/// Σ `weights[k]`·Xᵏ, with few products of matrices (Paterson and Stockmeyer).
fn polynomial(weights: &[f64], matrix: &Matrix) -> Matrix {
    let (size, block) = (matrix.nrows(), weights.len().isqrt());
    let powers = std::iter::successors(Some(Matrix::identity(size, size)), |power| Some(power * matrix));
    let powers: Vec<_> = powers.take(block + 1).collect();
    weights.chunks(block).rev().fold(Matrix::zeros(size, size), |sum, weights| {
        let mut sum = sum * &powers[block];
        for (power, &weight) in powers.iter().zip(weights) {
            add_scaled(sum.as_mut_slice(), weight, power.as_slice());
        }
        sum
    })
}

/// The row vectors xⱼ = `source(j)` + Σ xⱼ₋ᵢ·`kernel[i]` over i ≥ 0, as one sequence for each phase.
pub fn renewal_sequence(
    kernel: &[Matrix],
    count: usize,
    source: impl Fn(usize) -> Option<Vec<f64>>,
) -> Result<Vec<Vec<f64>>, Declined> {
    let phases = kernel[0].nrows();
    let returns = (Matrix::identity(phases, phases) - &kernel[0]).try_inverse().ok_or_else(too_large)?;
    let reversed = |entry: usize| kernel[1..].iter().rev().map(|matrix| matrix[entry]).collect::<Vec<_>>();
    let (reversed, width): (Vec<_>, _) = ((0..phases * phases).map(reversed).collect(), kernel.len() - 1);
    let mut sequences = vec![Vec::with_capacity(count); phases];
    for cell in 0..count {
        interrupt::check_at(16 * cell);
        let (mut sums, terms) = (source(cell).unwrap_or_else(|| vec![0.0; phases]), cell.min(width));
        for (sum, column) in sums.iter_mut().zip(reversed.chunks(phases)) {
            let carried =
                |(earlier, kernel): (&Vec<f64>, &Vec<f64>)| dot(&earlier[cell - terms..], &kernel[width - terms..]);
            *sum += sequences.iter().zip(column).map(carried).sum::<f64>();
        }
        sequences.iter_mut().zip(advance(&sums, &returns)).for_each(|(sequence, term)| sequence.push(term));
    }
    Ok(sequences)
}

/// A dot product in eight independent sums, which the compiler can vectorise.
fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<8>(), right.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in left.iter().zip(right) {
        for k in 0..8 {
            sums[k] += a[k] * b[k];
        }
    }
    sums.iter().sum::<f64>() + crate::numerics::uniformisation::dot(left_rest, right_rest)
}

/// For each phase, P(work > j steps, and that phase) at a random time, for `count` values of j.
pub fn tails_by_phase(lattice: &Lattice, count: usize) -> Result<Vec<Vec<f64>>, Declined> {
    let (heights, shares) = (Ladder::new(lattice, None)?.heights, &lattice.link.traffic.shares);
    let mut beyond: Vec<_> = heights.iter().map(|height| advance(shares, height)).collect();
    for cell in (1..beyond.len()).rev() {
        beyond[cell - 1] = beyond[cell - 1].iter().zip(&beyond[cell]).map(|(a, b)| a + b).collect();
    }
    let mut tails = renewal_sequence(&heights, count - 1, |cell| beyond.get(cell + 1).cloned())?;
    tails.iter_mut().zip(&beyond[0]).for_each(|(tails, &busy)| tails.insert(0, busy));
    Ok(tails)
}

/// The wait of arrivals that see each phase with these `weights`.
pub fn wait_table(lattice: &Lattice, tails: &[Vec<f64>], weights: &[f64]) -> Table {
    let form = if lattice.cells_per_unit.is_some() { Form::Exact } else { Form::Centred };
    Table::new(lattice, form, weighted_sum(tails, weights))
}
