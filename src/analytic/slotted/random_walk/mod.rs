//! The extended Lindley equation of Ding and Decker, solved and then certified from both sides.
//!
//! In state i, W′ = (W + gain − gapᵢ)⁺, and then the state changes. One step of the equation is a
//! monotone map of the tails P(W > k, state), so a start that it moves up lies below the answer and
//! one that it moves down lies above. With M(θ) the transitions weighted by E[e^(θ(gain − gapᵢ))], a
//! solution that one step moves by at most w·e^(−θk) gives such a pair: itself ∓ w(I − M(θ))⁻¹e^(−θk).
//! Their distance is the error. As θ can be near the tail's own rate, the error is relative.

mod anderson;
mod ladder;

use crate::analytic::Declined;
use crate::analytic::budget::{Budget, room_for, too_large};
use crate::analytic::distribution::LatticeDistribution;
use crate::analytic::distribution::pmf::{LONGEST, NEGLIGIBLE, Pmf};
use crate::model::Distribution;
use crate::numerics::Matrix;
use crate::numerics::markov::stationary;

/// A solution with a greater error in any probability is not given.
const TOLERANCE: f64 = 1e-6;

pub struct Walk<'a> {
    pub transitions: &'a Matrix,
    pub gain: &'a Pmf,
    pub gaps: Vec<Pmf>,
    pub budget: &'a Budget,
}

/// The stationary distribution of a walk.
pub struct Solution {
    /// P(W = k, state), for each state.
    pub parts: Vec<Pmf>,
    /// A rate just short of that at which the tail falls.
    pub tilt: f64,
    /// The errors of the parts' tails at k sum to at most scale·e^(−rate·k) + `floor`, for each (scale, rate).
    envelopes: Vec<(f64, f64)>,
    floor: f64,
}

impl Solution {
    /// The greatest error of any tail.
    pub fn error(&self) -> f64 {
        self.envelopes.iter().map(|&(scale, _)| scale).fold(1.0, f64::min) + self.floor
    }

    /// The distribution of W + `extra`, counted in packets of `unit` slots.
    pub fn distribution_with(&self, extra: &Pmf, unit: i64, budget: &Budget) -> Result<LatticeDistribution, Declined> {
        let sum = Pmf::mixture(self.parts.iter().map(|part| (1.0, part))).plus_tilted(extra, self.tilt, budget)?;
        let moved: Vec<_> =
            self.envelopes.iter().map(|&(scale, rate)| (scale.ln() + extra.cumulant(rate), rate)).collect();
        let greatest = self.error();
        Ok(LatticeDistribution::with_tail_errors(in_packets(&sum, unit), |slot, _| {
            let exponents = moved.iter().map(|(start, rate)| start - rate * (slot * unit) as f64);
            (exponents.fold(0.0, f64::min).exp() + self.floor).min(greatest)
        }))
    }
}

/// The packets that make up some work, if each takes `service` slots.
pub fn in_packets(work: &Pmf, service: i64) -> Pmf {
    work.map(|slots| (slots + service - 1) / service)
}

/// The greatest rate up to `cap` at which `converges` holds, to within half a percent.
pub fn greatest_rate(cap: f64, converges: impl Fn(f64) -> bool) -> Option<f64> {
    let mut rate = std::iter::successors(Some(cap), |rate| Some(rate / 2.0))
        .take_while(|&rate| rate > 1e-7)
        .find(|&rate| converges(rate))?;
    for halvings in 1..=8 {
        let higher = rate * (1.0 + 0.5f64.powi(halvings));
        if higher <= cap && converges(higher) {
            rate = higher;
        }
    }
    Some(rate)
}

/// Solves a walk that drifts down.
pub fn solve(transitions: &Matrix, gain: &Pmf, gaps: &[Distribution], budget: &Budget) -> Result<Solution, Declined> {
    let shares = stationary(transitions);
    // Any gap that outlasts the longest wait empties the queue, so the rest of its distribution is not needed.
    let mut span = 1 << 12;
    loop {
        let gaps = gaps.iter().map(|gap| Pmf::up_to(gap, gain.last() + span, budget)).collect::<Result<_, _>>()?;
        let mut walk = Walk { transitions, gain, gaps, budget };
        room_for(walk.gaps.iter().map(|gap| gap.len() as f64).sum())?;
        if walk.rise() <= 0 {
            let parts = shares.iter().map(|&share| Pmf::point(0).scaled(share)).collect();
            return Ok(Solution { parts, tilt: 0.0, envelopes: vec![(0.0, 0.0)], floor: 4.0 * NEGLIGIBLE });
        }
        let cut = walk.gaps.iter().any(|gap| gap.last() == gain.last() + span);
        match walk.extent(&shares)? {
            Some((tilt, last)) if !cut || last <= span => {
                walk.gaps = walk.gaps.iter().map(|gap| gap.map(|slots| slots.min(gain.last() + last))).collect();
                return walk.solution(&shares, tilt, last);
            }
            _ if !cut || span >= LONGEST => return Err(too_large()),
            _ => span *= 8,
        }
    }
}

impl Walk<'_> {
    /// The longest step up.
    fn rise(&self) -> i64 {
        self.gaps.iter().map(|gap| self.gain.last() - gap.first).fold(0, i64::max)
    }

    /// The sum of w(I − M(rate))⁻¹, if that series converges.
    fn accumulated(&self, weights: &[f64], rate: f64) -> Option<f64> {
        let (states, gain) = (self.gaps.len(), self.gain.cumulant(rate));
        let growth: Vec<_> = self.gaps.iter().map(|gap| (gain + gap.cumulant(-rate)).exp()).collect();
        let mut moves = Matrix::from_fn(states, states, |from, to| growth[from] * self.transitions[(from, to)]);
        let (mut weights, mut counts, mut sum) = (weights.to_vec(), vec![1.0; states], 0.0);
        // Without pivoting, the series converges just when every pivot is positive.
        for last in (0..states).rev() {
            let pivot = Some(1.0 - moves[(last, last)]).filter(|&pivot| pivot > 0.0)?;
            sum += weights[last] * counts[last] / pivot;
            for to in 0..last {
                let onward = moves[(last, to)] / pivot;
                weights[to] += weights[last] * onward;
                counts[to] += moves[(to, last)] * counts[last] / pivot;
                (0..last).for_each(|from| moves[(from, to)] += moves[(from, last)] * onward);
            }
        }
        (sum < 1e100).then_some(sum)
    }

    /// A rate just short of the tail's, and a level that Chernoff's bound shows to be out of reach.
    fn extent(&self, shares: &[f64]) -> Result<Option<(f64, i64)>, Declined> {
        let terms: usize = self.gaps.iter().chain([self.gain]).map(Pmf::len).sum();
        self.budget.spend(30.0 * (20.0 * terms as f64 + (shares.len() as f64).powi(3)))?;
        let rate = greatest_rate(120.0 / self.rise() as f64, |rate| self.accumulated(shares, rate).is_some());
        Ok(rate.map(|rate| 0.97 * rate).and_then(|tilt| {
            Some((tilt, ((2.0 * self.accumulated(shares, tilt)? / NEGLIGIBLE).ln() / tilt).ceil() as i64))
        }))
    }

    fn solution(&self, shares: &[f64], tilt: f64, last: i64) -> Result<Solution, Declined> {
        let levels = (last + self.rise()) as f64;
        room_for(levels * shares.len() as f64)?;
        let step = |gap: &Pmf| {
            let gap = gap.shortened();
            // Tilting suits the steps up alone: it would magnify the error of the steps down.
            let mut step = self.gain.plus_tilted(&gap.negated(), 0.0, self.budget)?.within(i64::MIN, 0);
            step.add(1.0, &self.gain.plus_tilted(&gap.negated(), tilt, self.budget)?.within(1, i64::MAX), 0);
            Ok(step.non_negative())
        };
        let steps: Vec<_> = self.gaps.iter().map(step).collect::<Result<_, Declined>>()?;
        let parts = ladder::stationary_masses(self.transitions, &steps, tilt, last, self.budget)?;

        let tails: Vec<_> = parts.iter().map(|part| part.tails(0)).collect();
        let stepped = self.step(&tails, shares, tilt)?;
        let envelope = |rate: f64| {
            let greatest_move = |(before, after): (&Pmf, &Pmf)| {
                let moved = |k: i64| (after.at(k) - before.at(k)).abs() + 8.0 * f64::EPSILON * before.at(k);
                (0..=after.last().max(last))
                    .map(|k| (moved(k) - NEGLIGIBLE) * (rate * k as f64).exp())
                    .fold(0.0, f64::max)
            };
            let moves: Vec<_> = tails.iter().zip(&stepped).map(greatest_move).collect();
            Some((self.accumulated(&moves, rate)?, rate))
        };
        // Cutting the service, the gaps and the wait each moves a tail by NEGLIGIBLE at most.
        let floor = self.accumulated(&vec![12.0 * NEGLIGIBLE; shares.len()], levels.recip().min(0.5 * tilt));
        // The gentle rates bound the body of the distribution best, and the steep one its tail.
        let envelopes = [4.0 / levels, 0.5 * tilt, tilt].into_iter().filter_map(envelope).collect();
        let solution = Solution { parts, tilt, envelopes, floor: floor.unwrap_or(1.0) };
        if solution.error() > TOLERANCE || !solution.parts.iter().all(|part| part.total().is_finite()) {
            return Err(Declined::Budget("the bounds on the waiting time do not close: the load is too near 1".into()));
        }
        Ok(solution)
    }

    /// One step of the equation, on P(W > k, state) for k from 0.
    pub fn step(&self, tails: &[Pmf], shares: &[f64], tilt: f64) -> Result<Vec<Pmf>, Declined> {
        let rise = self.rise();
        let moved = |((tails, gap), &share): ((&Pmf, &Pmf), &f64)| {
            let extended = Pmf::from_fn(-rise, tails.last(), |k| if k < 0 { share } else { tails.at(k) });
            let served = extended.plus_tilted(self.gain, tilt, self.budget)?.within(gap.first, i64::MAX);
            Ok(served.plus_tilted(&gap.negated(), tilt, self.budget)?.within(0, i64::MAX))
        };
        let moved: Vec<_> = tails.iter().zip(&self.gaps).zip(shares).map(moved).collect::<Result<_, Declined>>()?;
        self.budget.spend(moved.iter().map(|tails| (tails.len() * shares.len()) as f64).sum())?;
        Ok(self.transitions.column_iter().map(|into| Pmf::mixture(into.iter().copied().zip(&moved))).collect())
    }
}
