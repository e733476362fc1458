//! The pattern of one flow's losses: how many in a block, and how many in a row.
//!
//! From one tagged arrival to the next is one block-tridiagonal solve. A loss leaves the node full,
//! so only the phase carries over from one loss to the next: losses are a Markov renewal process on
//! the packet numbers. Following the queue from a loss in each phase until the next loss takes
//! n solves for a block of n, where carrying the number lost along would take n²/2.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use super::departure_rate;
use crate::analytic::Declined;
use crate::analytic::budget::Budget;
use crate::analytic::distribution::{LatticeDistribution, PhaseTypeCount};
use crate::analytic::markov::arrival_epochs::FiniteQueue;
use crate::analytic::markov::marked_map::MarkedMap;
use crate::numerics::Matrix;
use crate::numerics::block_tridiagonal::{Absorbing, Levels, UNDERFLOW, add_product};
use crate::numerics::uniformisation::add_scaled;

pub struct Losses {
    phases: usize,
    /// The queue until the next tagged arrival, and that arrival's change of phase, by columns.
    between: Absorbing,
    arrival: Vec<f64>,
    /// The time in each state for each tagged arrival, in the long run.
    typical: Vec<f64>,
    accuracy: f64,
    blocks: RefCell<BTreeMap<usize, Option<Rc<LatticeDistribution>>>>,
    run: OnceCell<Option<PhaseTypeCount>>,
}

/// When the first loss comes, among the next packets.
struct FirstLoss {
    /// `at[phase][k]`: it is the one after k delivered packets, and leaves this phase.
    at: Vec<Vec<f64>>,
    /// `none[k]`: the next k packets are all delivered.
    none: Vec<f64>,
}

impl Losses {
    pub fn new(queue: &FiniteQueue, arrivals: &MarkedMap, states: &[f64]) -> Option<Self> {
        let (phases, rate) = (arrivals.phases(), arrivals.tagged_rate());
        let down = departure_rate(queue.node);
        let levels =
            Levels { top: states.len() / phases - 1, within: &arrivals.silent, up: &arrivals.background, down: &down };
        Some(Self {
            phases,
            between: levels.absorbed(&arrivals.tagged_rates())?,
            arrival: arrivals.tagged.as_slice().to_vec(),
            typical: states.iter().map(|share| share / rate).collect(),
            accuracy: queue.at_arrivals.accuracy.relative,
            blocks: RefCell::default(),
            run: OnceCell::new(),
        })
    }

    /// Follows `packets` arrivals, given the `times` spent in each state before the first of them.
    fn first_loss(&self, mut times: Vec<f64>, packets: usize) -> FirstLoss {
        let mut first = FirstLoss { at: vec![Vec::new(); self.phases], none: vec![1.0] };
        for packet in 1..=packets {
            let mut after = vec![0.0; times.len() + self.phases];
            for (level, above) in times.chunks(self.phases).zip(after.chunks_mut(self.phases).skip(1)) {
                add_product(above, level, &self.arrival);
            }
            first.at.iter_mut().zip(after.drain(times.len()..)).for_each(|(at, lost)| at.push(lost));
            first.none.push(after.iter().sum());
            if packet < packets {
                times = self.between.times_from(&after);
            }
        }
        first
    }

    /// The next loss after one that left each phase.
    fn after_loss(&self, packets: usize) -> Vec<FirstLoss> {
        let follow = |phase: usize| {
            let mut full = vec![0.0; self.typical.len()];
            full[self.typical.len() - self.phases + phase] = 1.0;
            self.first_loss(self.between.times_from(&full), packets)
        };
        (0..self.phases).map(follow).collect()
    }

    /// Each packet's solve can add as much relative error as the stationary distribution has.
    fn accuracy(&self, packets: usize) -> f64 {
        self.accuracy * (1 + packets) as f64
    }

    /// The distribution of the losses among `packets` consecutive packets, from an arbitrary one.
    pub fn in_block(&self, packets: usize) -> Result<Rc<LatticeDistribution>, Declined> {
        let law = self.blocks.borrow_mut().entry(packets).or_insert_with(|| self.count(packets).map(Rc::new)).clone();
        let reason = || format!("a block of {packets} is past the finite-buffer model's budget of work");
        law.ok_or_else(|| Declined::Budget(reason()))
    }

    fn count(&self, packets: usize) -> Option<LatticeDistribution> {
        let following = packets * (self.phases + 1) * self.typical.len() * (4 * self.phases + 20);
        let budget = Budget::new(3.0);
        budget.spend(following as f64).ok()?;
        let (first, onward) = (self.first_loss(self.typical.clone(), packets), self.after_loss(packets));
        let mut masses = vec![first.none[packets]];
        // The latest loss so far, by the phase that it leaves and its place in the block.
        let mut latest = first.at;
        for _ in 1..=packets {
            let mut next = vec![vec![0.0; packets]; self.phases];
            let mut last = 0.0;
            for (places, onward) in latest.iter().zip(&onward) {
                for (place, &chance) in places.iter().enumerate().filter(|(_, chance)| **chance > UNDERFLOW) {
                    budget.spend((self.phases * (packets - place)) as f64).ok()?;
                    last += chance * onward.none[packets - 1 - place];
                    next.iter_mut()
                        .zip(&onward.at)
                        .for_each(|(next, at)| add_scaled(&mut next[place + 1..], chance, at));
                }
            }
            masses.push(last);
            latest = next;
        }
        Some(LatticeDistribution::of_count(masses, self.accuracy(packets)))
    }

    /// The losses that follow the first of a run.
    pub fn further_in_run(&self) -> Result<&PhaseTypeCount, Declined> {
        let solve = || {
            let begins: Vec<f64> = self.first_loss(self.typical.clone(), 2).at.iter().map(|at| at[1]).collect();
            let runs = Some(begins.iter().sum::<f64>()).filter(|&runs| runs > 1e-250)?;
            let onward = self.after_loss(1);
            let again = Matrix::from_fn(self.phases, self.phases, |from, to| onward[from].at[to][0]);
            let ends = onward.iter().map(|onward| onward.none[1]).collect();
            Some(PhaseTypeCount::new(
                begins.iter().map(|begins| begins / runs).collect(),
                again,
                ends,
                self.accuracy(3),
            ))
        };
        let too_rare = || Declined::Budget("runs of losses are rarer than 1e-250, too rare to compute with".into());
        self.run.get_or_init(solve).as_ref().ok_or_else(too_rare)
    }
}
