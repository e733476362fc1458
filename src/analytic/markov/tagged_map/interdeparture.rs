//! The time from one tagged departure to the next.
//!
//! When a tagged packet leaves, j background packets have come in behind it, and the next tagged
//! packet has either arrived behind those (Geleji and Perros's case 1) or not (case 2). Each j takes
//! one [`CompetingChains`], which sums over all queue lengths at once. Both cases then start one chain on
//! (j, phase), with an extra phase for "arrived", that is absorbed when that packet leaves.
//!
//! A chain that is to take k steps cannot finish from above level k, so such levels are lumped with
//! no error. Other levels are dropped only when negligible, and what they held is in the error.

use std::cell::OnceCell;
use std::rc::Rc;

use super::matrix_geometric::{CompetingChains, MatrixGeometric};
use crate::analytic::budget::Budget;
use crate::analytic::distribution::{LatticeDistribution, OUT_OF_REACH, Stages};
use crate::numerics::block_tridiagonal::Levels;
use crate::numerics::markov::{row_sums, sojourn_times};
use crate::numerics::uniformisation::{add_scaled, dot};
use crate::numerics::{Bounded, Matrix};

const NEGLIGIBLE: f64 = 1e-26;

/// What a tagged packet leaves behind.
#[derive(Clone)]
pub struct LeftBehind {
    /// For each phase, and last for "arrived", the probability of each number of background packets.
    pub masses: Vec<Vec<f64>>,
    /// The probability of more than those.
    pub beyond: f64,
}

impl LeftBehind {
    pub fn empty(phases: usize) -> Self {
        Self { masses: vec![Vec::new(); phases + 1], beyond: 0.0 }
    }

    pub fn push(&mut self, awaited: Vec<f64>, arrived: f64) {
        self.masses.iter_mut().zip(awaited.into_iter().chain([arrived])).for_each(|(masses, mass)| masses.push(mass));
    }

    fn levels(&self) -> usize {
        self.masses[0].len()
    }

    /// The first `levels` levels, or fewer if the rest are `negligible` or the budget ends.
    fn of(queue: &MatrixGeometric, levels: usize, negligible: f64) -> Self {
        let (arrivals, tagged) = (&queue.arrivals, queue.arrivals.tagged_rates());
        let mut leaving = row_sums(&arrivals.background);
        add_scaled(&mut leaving, 1.0, &tagged);
        let competing = CompetingChains::new(queue, &arrivals.silent, &leaving);
        let mut behind = Self::empty(arrivals.phases());
        let mut entering = arrivals.at_arrival();
        behind.beyond = 1.0;
        while behind.beyond > negligible && behind.levels() < levels.min(Budget::new(1.0).steps_of(competing.work())) {
            let times = competing.times(entering);
            behind.push(queue.at_departure(&times), dot(times.row_sum().as_slice(), &tagged));
            entering = times * &arrivals.background;
            behind.beyond = entering.sum();
        }
        behind
    }
}

/// The chain from a tagged departure to the next, uniformised.
pub struct DepartureChain {
    pub rate: f64,
    /// The chance that a step ends a service.
    served: f64,
    /// (from, to, chance) for the steps that keep the level, and for those that raise it.
    level: Vec<(usize, usize, f64)>,
    rising: Vec<(usize, usize, f64)>,
    accuracy: f64,
}

impl DepartureChain {
    pub fn new(queue: &MatrixGeometric) -> Self {
        let (arrivals, phases) = (&queue.arrivals, queue.arrivals.phases());
        let leaving = row_sums(&(&arrivals.silent + &arrivals.tagged + &arrivals.background));
        let fastest = leaving.iter().copied().fold(0.0, f64::max);
        let rate = fastest + queue.service_rate;
        let mut level = arrivals.silent.clone().resize(phases + 1, phases + 1, 0.0);
        for (phase, tagged) in arrivals.tagged_rates().into_iter().enumerate() {
            (level[(phase, phase)], level[(phase, phases)]) = (fastest - leaving[phase], tagged);
        }
        level[(phases, phases)] = fastest;
        let entries = |rates: &Matrix| {
            let pairs = (0..rates.nrows()).flat_map(|from| (0..rates.ncols()).map(move |to| (from, to)));
            pairs.filter(|&pair| rates[pair] > 0.0).map(|(from, to)| (from, to, rates[(from, to)] / rate)).collect()
        };
        let (level, rising) = (entries(&level), entries(&arrivals.background));
        Self { rate, served: queue.service_rate / rate, level, rising, accuracy: queue.accuracy }
    }

    /// The first `length` masses of the number of steps. Background is turned away at level `top`.
    pub fn steps(&self, behind: LeftBehind, mut length: usize, top: usize) -> LatticeDistribution {
        let (mut beyond, mut dropped, budget) = (behind.beyond, 1e-250, Budget::new(1.0));
        let accuracy = self.accuracy + 16.0 * f64::EPSILON * behind.levels() as f64;
        if beyond <= NEGLIGIBLE {
            dropped += std::mem::take(&mut beyond);
        } else {
            length = length.min(behind.levels() + 1);
        }
        let (mut now, mut masses) = (behind.masses, vec![0.0]);
        let mut next = now.clone();
        let arrived = now.len() - 1;
        let per_level = self.level.len() + self.rising.len() + 2 * now.len();
        while masses.len() < length
            && !now[0].is_empty()
            && budget.spend((per_level * (now[0].len() + 20)) as f64).is_ok()
        {
            masses.push(self.served * now[arrived][0]);
            self.step(&now, &mut next, top);
            std::mem::swap(&mut now, &mut next);
            while let Some(last) = now[0].len().checked_sub(1) {
                let held: f64 = now.iter().map(|masses| masses[last]).sum();
                if held > NEGLIGIBLE && masses.len() + last < length {
                    break;
                }
                *(if held > NEGLIGIBLE { &mut beyond } else { &mut dropped }) += held;
                now.iter_mut().for_each(|masses| masses.truncate(last));
            }
        }
        let accuracy = accuracy + 4.0 * f64::EPSILON * masses.len() as f64;
        if now[0].is_empty() && beyond > 0.0 {
            masses.resize(length, 0.0);
        }
        let mut law = LatticeDistribution::truncated(masses, beyond + now.iter().flatten().sum::<f64>(), accuracy);
        law.accuracy.floor = dropped;
        law
    }

    fn step(&self, now: &[Vec<f64>], next: &mut [Vec<f64>], top: usize) {
        let (levels, arrived) = (now[0].len(), now.len() - 1);
        for (phase, (now, next)) in now.iter().zip(next.iter_mut()).enumerate() {
            next.clear();
            next.extend(now[1..].iter().map(|mass| mass * self.served));
            next.resize(levels.min(top) + 1, 0.0);
            next[0] += if phase == arrived { 0.0 } else { now[0] * self.served };
        }
        for &(from, to, chance) in &self.level {
            add_scaled(&mut next[to], chance, &now[from]);
        }
        for &(from, to, chance) in &self.rising {
            add_scaled(&mut next[to][1..], chance, &now[from]);
            if levels > top {
                next[to][top] += chance * now[from][top];
            }
        }
    }
}

pub struct Interdeparture {
    queue: Rc<MatrixGeometric>,
    onward: DepartureChain,
    square: OnceCell<Bounded>,
}

impl Interdeparture {
    pub fn new(queue: Rc<MatrixGeometric>) -> Self {
        Self { onward: DepartureChain::new(&queue), queue, square: OnceCell::new() }
    }

    /// E[X²], from the time T until the next tagged arrival and the level that it then finds.
    fn mean_square(&self) -> Option<Bounded> {
        const LEFT_OUT: f64 = 1e-22;
        let MatrixGeometric { arrivals, service_rate, accuracy, .. } = &*self.queue;
        let (phases, tagged) = (arrivals.phases(), arrivals.tagged_rates());
        let max_levels = Budget::new(1.0).steps_of(4 * phases.pow(3) + 3000).min(5_000_000 / phases.pow(2));
        let behind = LeftBehind::of(&self.queue, max_levels, LEFT_OUT);
        // Background may outrun the server while the flow is silent, so the top level is raised until it is never reached.
        let mut levels = (behind.levels() + 32).min(max_levels);
        let (times, blocked) = loop {
            let down = |_| *service_rate;
            let chain = Levels { top: levels - 1, within: &arrivals.silent, up: &arrivals.background, down: &down };
            let chain = chain.absorbed(&tagged).filter(|_| behind.beyond <= LEFT_OUT)?;
            let start = |state: usize| behind.masses[state % phases].get(state / phases).copied().unwrap_or(0.0);
            let once = chain.times_from(&(0..levels * phases).map(start).collect::<Vec<_>>());
            let blocked = dot(&once[(levels - 1) * phases..], &row_sums(&arrivals.background));
            if blocked <= LEFT_OUT {
                let twice = chain.times_from(&once);
                break ([chain.times_from(&twice), twice, once], blocked);
            }
            levels = Some((2 * levels).min(max_levels)).filter(|&more| more > levels)?;
        };
        let mut square = 0.0;
        for level in 0..levels {
            let [half_square, time, chance] = times.each_ref().map(|times| dot(&times[level * phases..], &tagged));
            let chance = chance + behind.masses[phases].get(level).unwrap_or(&0.0);
            let (services, rate) = (level as f64 + 1.0, *service_rate);
            square +=
                2.0 * (half_square + time * services / rate) + chance * services * (services + 1.0) / rate.powi(2);
        }
        let longest = |values: Vec<f64>| values.into_iter().fold(0.0, f64::max);
        let silence = longest(row_sums(&sojourn_times(&(&arrivals.silent + &arrivals.background), &tagged)?));
        let span = (levels as f64 + silence * self.onward.rate) / service_rate;
        let rounding = 2.0 * accuracy + 16.0 * f64::EPSILON * levels as f64;
        Some(Bounded::new(square, square * rounding + 8.0 * (behind.beyond + blocked) * span * span))
    }
}

impl Stages for Interdeparture {
    fn step_rate(&self) -> f64 {
        self.onward.rate
    }
    fn steps(&self, length: usize) -> LatticeDistribution {
        self.onward.steps(LeftBehind::of(&self.queue, length, NEGLIGIBLE), length, usize::MAX)
    }
    fn mean(&self) -> Bounded {
        Bounded::relative(1.0 / self.queue.arrivals.tagged_rate(), 1e-13)
    }
    fn variance(&self) -> Bounded {
        *self.square.get_or_init(|| self.mean_square().unwrap_or(OUT_OF_REACH)) - self.mean() * self.mean()
    }
}
