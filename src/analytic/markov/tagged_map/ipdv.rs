//! The difference between the delays of successive tagged packets.
//!
//! The work in the node does not depend on the order of service, so suppose that background which
//! comes after the first packet is served ahead of it. Count time only while none of that background
//! is present. On this clock the phase is a Markov chain that jumps over each busy period of the
//! background and ends when the second packet arrives. By then the first packet's delay has run down
//! by Z, the lesser of that delay and the chain's lifetime. The second packet finds some background,
//! whose work, with its own, is U. So ipdv = U − Z, and U is phase-type, given the chain's last phase.
//!
//! U outlasts Z from a phase found by counting, in Z, the services that U could have finished.
//! Z outlasts U by x if the two chains both survive x and, from there, Z outlasts U.

use std::rc::Rc;

use super::matrix_geometric::{CompetingChains, MatrixGeometric, excursions, not_converged};
use crate::analytic::Declined;
use crate::analytic::budget::Budget;
use crate::analytic::distribution::{ONE, PhaseTypeTime, SolvedDistribution, ZERO, continuous_percentile, decayed};
use crate::numerics::markov::{advance, row_sums, sojourn_times};
use crate::numerics::uniformisation::{Uniformised, add_scaled};
use crate::numerics::{Bounded, Matrix};

const MAX_PHASES: usize = 64;

pub struct Ipdv {
    queue: Rc<MatrixGeometric>,
    /// The part above zero; what is below shows as an atom.
    rise: PhaseTypeTime,
    /// The phase, on the clock that stops for the background.
    descent: Uniformised,
    /// P(Z > U), from each pair of phases.
    falls: Matrix,
    /// E[ipdv²; ipdv < 0].
    fall_square: Bounded,
    accuracy: f64,
}

/// The background that the second packet finds.
struct Backlog {
    /// The descent's rates of jumping over a busy period, and of ending.
    jumps: Matrix,
    ends: Vec<f64>,
    /// U takes one service for each state that this chain visits, from the descent's last phase.
    steps: Matrix,
    exits: Vec<f64>,
}

impl Backlog {
    fn new(queue: &MatrixGeometric) -> Option<Self> {
        let (arrivals, tagged) = (&queue.arrivals, queue.arrivals.tagged_rates());
        let jumps = excursions(&arrivals.silent, &arrivals.background, queue.service_rate, &tagged)?;
        // Rⁿ is the time with n background packets for each unit of time with none: ends = Σ Rⁿ·tagged.
        let ratio = &jumps / queue.service_rate;
        let squares = std::iter::successors(Some(ratio.transpose()), |square| Some(square * square));
        let ends =
            squares.take(100).take_while(|square| square.amax() > 1e-40).fold(tagged.clone(), |mut ends, square| {
                let further = advance(&ends, &square);
                add_scaled(&mut ends, 1.0, &further);
                ends
            });
        let share = |part: f64, phase: usize, otherwise| if ends[phase] > 0.0 { part / ends[phase] } else { otherwise };
        let steps = Matrix::from_fn(ends.len(), ends.len(), |from, to| share(ratio[(from, to)] * ends[to], from, 0.0));
        let exits = (0..ends.len()).map(|phase| share(tagged[phase], phase, 1.0)).collect();
        Some(Self { jumps: jumps + &arrivals.silent, ends, steps, exits })
    }
}

impl Ipdv {
    pub fn new(queue: Rc<MatrixGeometric>) -> Result<Self, Declined> {
        let over_budget =
            || Declined::Budget("the distribution of ipdv is past the tagged-map model's budget of work".into());
        let (phases, rate) = (queue.arrivals.phases(), queue.service_rate);
        if phases > MAX_PHASES {
            return Err(over_budget());
        }
        let Backlog { jumps, ends, steps, exits } = Backlog::new(&queue).ok_or_else(not_converged)?;
        let after_delay = sojourn_times(&jumps, &ends).ok_or_else(not_converged)?;
        let ending = |times: &[f64]| times.iter().zip(&ends).map(|(time, end)| time * end).collect::<Vec<_>>();
        let counted = CompetingChains::new(&queue, &jumps, &ends.iter().map(|end| end + rate).collect::<Vec<_>>());

        // For each count of services: the chance of that count with each last phase, and that U outlasts it.
        let (mut counts, budget) = (Vec::new(), Budget::new(1.0));
        let (mut entering, mut outlasts, back) = (queue.arrivals.at_arrival(), vec![1.0; phases], steps.transpose());
        while entering.sum() * outlasts.iter().sum::<f64>() > 1e-24 {
            budget.spend(2.0 * counted.work() as f64).map_err(|_| over_budget())?;
            let times = counted.times(entering);
            let mut in_phase = advance(&queue.at_departure(&times), &after_delay);
            add_scaled(&mut in_phase, 1.0, times.row_sum().as_slice());
            counts.push((ending(&in_phase), ending(&outlasts)));
            (entering, outlasts) = (times * rate, advance(&outlasts, &back));
        }
        let (mut start, mut rises) = (vec![0.0; phases], Matrix::zeros(phases, phases));
        for (chances, outlasts) in counts.iter().rev() {
            start = advance(&start, &steps);
            add_scaled(&mut start, 1.0, chances);
            let later = advance(outlasts, &after_delay.transpose());
            let now = Matrix::from_fn(phases, phases, |delay, phase| {
                outlasts[phase] + rate * queue.empty[delay] * later[phase]
            });
            rises = counted.rewards(now + rises * rate);
        }
        let falls = rises.map(|rise| 1.0 - rise);

        let longest =
            row_sums(&sojourn_times(&steps, &exits).ok_or_else(not_converged)?).into_iter().fold(0.0, f64::max);
        let accuracy = queue.accuracy + 1e-14 * (counts.len() as f64 + longest * phases as f64);
        let fallen = 1.0 - start.iter().sum::<f64>();
        let rise =
            PhaseTypeTime::new(start, fallen, steps * rate, exits.iter().map(|exit| exit * rate).collect(), accuracy);
        let competing = CompetingChains::new(&queue, &jumps, &ends);
        let half_square = competing.times(competing.times(queue.arrivals.at_arrival()));
        let fall_square = Bounded::new(2.0 * half_square.dot(&falls), 4.0 * accuracy * half_square.sum());
        Ok(Self { descent: Uniformised::new(&jumps, &ends), queue, rise, falls, fall_square, accuracy })
    }

    /// P(ipdv < −x), for x ≥ 0.
    fn fall(&self, x: f64) -> Bounded {
        let evolved = |joint: Matrix, after: &dyn Fn(Vec<f64>) -> Vec<f64>| {
            let rows = joint.row_iter().map(|row| after(row.iter().copied().chain([0.0]).collect()));
            Matrix::from_iterator(
                joint.ncols(),
                joint.nrows(),
                rows.flat_map(|law| law.into_iter().take(joint.ncols())),
            )
        };
        // Each pass moves the column phase on and transposes.
        let joint = evolved(self.queue.arrivals.at_arrival(), &|law| self.descent.after(law, x));
        let joint = evolved(joint, &|law| self.queue.delay.chain().after(law, x));
        Bounded::new(joint.dot(&self.falls), 2.0 * decayed(joint.sum(), self.accuracy).error)
    }
}

impl SolvedDistribution for Ipdv {
    fn mean(&self) -> Bounded {
        ZERO
    }
    fn variance(&self) -> Bounded {
        self.rise.variance() + self.rise.mean() * self.rise.mean() + self.fall_square
    }
    fn tail(&self, x: f64) -> Bounded {
        if x < 0.0 { Bounded::rounded(1.0) - self.fall(-x) } else { self.rise.tail(x) }
    }
    fn cdf(&self, x: f64) -> Bounded {
        if x < 0.0 { self.fall(-x) } else { Bounded::rounded(1.0) - self.rise.tail(x) }
    }
    fn mass(&self, _: f64) -> Bounded {
        ZERO
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        continuous_percentile(self, fraction, self.rise.mean().value)
    }
}

/// The distribution of |ipdv|.
pub struct Absolute<'a>(pub &'a Ipdv);

impl SolvedDistribution for Absolute<'_> {
    /// The mean of ipdv is zero, so its two sides weigh the same.
    fn mean(&self) -> Bounded {
        self.0.rise.mean() + self.0.rise.mean()
    }
    fn variance(&self) -> Bounded {
        self.0.variance() - self.mean() * self.mean()
    }
    fn tail(&self, x: f64) -> Bounded {
        if x <= 0.0 { ONE } else { self.0.rise.tail(x) + self.0.fall(x) }
    }
    fn mass(&self, _: f64) -> Bounded {
        ZERO
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        continuous_percentile(self, fraction, self.mean().value)
    }
}
