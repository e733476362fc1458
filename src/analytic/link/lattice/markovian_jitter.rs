//! `mean(abs_ipdv)` of a Markovian flow among other Markovian streams.
//!
//! From one packet's arrival to the next one's, the work falls to a lowest point and then rises. With D the first
//! packet's delay, I the depth that the fall would have on an endless backlog, and Z the rise plus the second
//! packet's service time, ipdv = Z − min(D, I). Its mean is zero, so the jitter is 2 ∫ P(D > t, I > t, Z ≤ t) dt.
//! The three events are independent but for the phase: the integrand is d(t)·e^(Qt)·u(t), where the row d(t) is
//! P(D > t, phase), and the column u(t) is P(Z ≤ t) from an empty node.

use super::Lattice;
use super::markovian::{Ladder, renewal_sequence};
use crate::analytic::Declined;
use crate::analytic::budget::too_large;
use crate::numerics::convolution::convolve_tilted;
use crate::numerics::markov::{advance, row_sums};
use crate::numerics::uniformisation::dot;
use crate::numerics::{Matrix, interrupt};

/// The jitter of stream `own`, off by O(step²). `tails` are those of the work, by phase.
pub fn jitter(lattice: &Lattice, own: usize, tails: &[Vec<f64>]) -> Result<f64, Declined> {
    let (traffic, step) = (&lattice.link.traffic, lattice.step);
    let (stream, phases) = (&traffic.markovian[own], traffic.phases());
    let ladder = Ladder::new(lattice, Some(own))?;
    let (identity, rates) = (Matrix::identity(phases, phases), row_sums(&stream.rates));
    let passage = (&ladder.descent * step).exp();

    // The least service time is taken out of both D and Z, so that a constant one is exact on any lattice.
    let service = stream.work.above_least()?;
    let weights = service.weights(step);
    let count = tails[0].len();
    let plus_service = |terms: Vec<f64>| convolve_tilted(&terms, &weights, 0.0);

    // The time spent at each level from an empty start, by the trapezoid rule over the steps of time.
    let transposed: Vec<_> = ladder.heights.iter().map(Matrix::transpose).collect();
    let levels = renewal_sequence(&transposed, count, |cell| (cell == 0).then(|| rates.clone()))?;
    let idle = (&identity - &passage).lu().try_inverse().ok_or_else(too_large)? * step;
    let empty = advance(&rates, &(&idle - identity * (0.5 * step)).transpose());
    let risen = levels.iter().zip(&rates).map(|(levels, rate)| {
        let sums = levels.iter().scan(-rate, |sum, level| {
            *sum += level;
            Some(*sum)
        });
        plus_service(std::iter::once(0.0).chain(sums).collect())
    });
    let risen: Vec<_> = risen.collect();

    // P(wait > 0, wait + service > t), which has no jump.
    let mut beyond = super::tails_of(&weights, count);
    beyond.resize(count, 0.0);
    let waiting: Vec<_> = tails.iter().map(|tails| plus_service(tails.clone())).collect();
    let unhindered: Vec<_> = traffic.shares.iter().zip(tails).map(|(share, tails)| share - tails[0]).collect();

    let mut falling = &stream.rates * (&ladder.descent * (stream.work.mixture.least() + 0.5 * step)).exp();
    let (mut sum, idle) = (0.0, idle.transpose());
    let middle = |terms: &[f64], cell: usize| 0.5 * (terms[cell] + terms[cell + 1]);
    for cell in 0..count - 1 {
        interrupt::check_at(16 * cell);
        let row = |(waiting, tails): (&Vec<f64>, &Vec<f64>)| middle(waiting, cell) + tails[0] * middle(&beyond, cell);
        let row = advance(&waiting.iter().zip(tails).map(row).collect::<Vec<_>>(), &falling);
        let column = advance(&risen.iter().map(|risen| middle(risen, cell)).collect::<Vec<_>>(), &idle);
        sum += dot(&row, &column) + dot(&row, &empty);
        if (cell as f64) * step < service.end() {
            // A packet that does not wait, or meets no rise, has the jumps of its service time. They are integrated.
            let tail = |u: f64| service.mixture.tail((cell as f64 + u) * step);
            let above = service.cell_mean(step, cell, tail);
            let astride = service.cell_mean(step, cell, |u| tail(u) * (1.0 - tail(u)));
            let unhindered = advance(&unhindered, &falling);
            sum += above * (dot(&unhindered, &column) - dot(&row, &empty)) + astride * dot(&unhindered, &empty);
        }
        falling *= &passage;
        if falling.amax() < 1e-30 * traffic.rate(stream) {
            break;
        }
    }
    Ok(2.0 * step * sum / traffic.rate(stream))
}
