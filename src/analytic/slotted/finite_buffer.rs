//! Losses at a finite buffer with one-slot service, which Ding and Decker leave as future work.
//!
//! The number of packets held is then the work held, so it is a finite Markov chain: together with
//! the source's state at each arrival, or by itself at each slot if all traffic comes in batches.
//! A packet is lost if it finds `capacity` ahead of it. Any load will do.

use super::banded_chain;
use super::batch::Batches;
use super::first_node::Model;
use super::traffic::{constant_service, semi_markov};
use crate::analytic::budget::{Budget, room_for};
use crate::analytic::distribution::pmf::{NEGLIGIBLE, Pmf};
use crate::analytic::distribution::{Accuracy, LatticeDistribution};
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Declined, Feature, Scope};
use crate::model::{Distribution, Metric, Quantity};
use crate::numerics::{Bounded, Matrix};

pub struct FiniteBuffer {
    capacity: i64,
    /// The packets that an arrival finds ahead of it.
    at_arrival: Pmf,
    /// The share of slots in which a packet is served.
    busy: f64,
    accuracy: Accuracy,
}

impl Model for FiniteBuffer {
    const NAME: &'static str = "slotted-finite-buffer";

    fn scope(at: FlowAtNode, metric: Metric) -> Option<Scope> {
        use Quantity::*;
        let given = matches!(metric, Metric::Loss | Metric::Throughput | Metric::Utilization)
            || matches!(metric.quantity(), Some(Delay | Wait | Pdv | Queue));
        if !given || at.node.capacity.is_none() {
            return None;
        }
        let is_semi_markov = at.is_alone() && semi_markov(at.own.source.process).is_some();
        let scope = if is_semi_markov { Scope::first_node() } else { Batches::scope(at) };
        let scope = scope.supports(Feature::FINITE_BUFFER_AT_ANY_LOAD);
        Some(scope.assumes(constant_service(at) == Some(1.0), "service does not take one slot"))
    }

    fn solve(at: FlowAtNode, budget: &Budget) -> Result<Self, Declined> {
        let capacity = at.node.capacity.ok_or(Declined::Unrelated)?;
        room_for(8.0 * capacity as f64)?;
        match semi_markov(at.own.source.process).filter(|_| at.is_alone()) {
            Some((transitions, gaps)) => Self::at_arrivals(at, &transitions, &gaps, capacity as i64, budget),
            None => Self::at_slots(&Batches::new(at, budget)?, capacity as i64, budget),
        }
    }

    fn distribution(&self, _: FlowAtNode, quantity: Quantity, _: &Budget) -> Result<LatticeDistribution, Declined> {
        if quantity == Quantity::Queue {
            return Ok(self.accuracy.distribution(self.at_arrival.clone()));
        }
        let wait = self.at_arrival.within(0, self.capacity - 1);
        Declined::unless(wait.total() > 0.0, "no packet gets through")?;
        let accuracy = Accuracy { relative: 2.0 * self.accuracy.relative, floor: self.accuracy.floor / wait.total() };
        Ok(accuracy.distribution(wait.shifted(i64::from(quantity == Quantity::Delay))))
    }

    fn whole(&self, at: FlowAtNode, metric: Metric) -> Result<Bounded, Declined> {
        let (share, of) = match metric {
            Metric::Loss => (self.at_arrival.at(self.capacity), 1.0),
            Metric::Throughput => (self.at_arrival.within(0, self.capacity - 1).total(), at.own.source.rate),
            _ => (self.busy, 1.0),
        };
        Ok(Bounded::new(share.min(1.0), self.accuracy.of(share)) * Bounded::relative(of, 1e-12))
    }
}

impl FiniteBuffer {
    /// State `held · states + i`: an arrival finds `held` packets, and the gap after it is the source's i-th.
    fn at_arrivals(
        at: FlowAtNode,
        transitions: &Matrix,
        gaps: &[Distribution],
        capacity: i64,
        budget: &Budget,
    ) -> Result<Self, Declined> {
        let states = gaps.len() as i64;
        let shortened = |gap| Ok(Pmf::up_to(gap, capacity, budget)?.shortened());
        let gaps: Vec<_> = gaps.iter().map(shortened).collect::<Result<_, Declined>>()?;
        let cells = |gap: &Pmf| (gap.last() + 2) as f64 * (capacity - gap.last() / 2) as f64 * states as f64;
        room_for(gaps.iter().map(cells).sum())?;
        let row = |index: i64| {
            let (held, state) = ((index / states + 1).min(capacity), (index % states) as usize);
            let left = gaps[state].map(|gap| (held - gap).max(0));
            Pmf::from_fn(left.first * states, (left.last() + 1) * states - 1, |to| {
                left.at(to / states) * transitions[(state, (to % states) as usize)]
            })
        };
        let size = (capacity + 1) * states;
        let at_arrival = banded_chain::stationary((0..size).map(row).collect(), budget)?.map(|index| index / states);
        let busy = at_arrival.within(0, capacity - 1).total() * at.own.source.rate;
        Ok(Self {
            capacity,
            at_arrival,
            busy,
            accuracy: Accuracy { relative: rounding(size), floor: f64::MIN_POSITIVE },
        })
    }

    /// The state is the number of packets held at the start of a slot.
    fn at_slots(batches: &Batches, capacity: i64, budget: &Budget) -> Result<Self, Declined> {
        room_for(capacity as f64 * batches.all.len() as f64)?;
        let row = |held: i64| batches.all.map(|count| ((held + count).min(capacity) - 1).max(0));
        let held = banded_chain::stationary((0..capacity).map(row).collect(), budget)?;
        let at_arrival = held.plus(&batches.ahead, budget)?.map(|ahead| ahead.min(capacity));
        let busy = held.within(1, capacity).total() + held.at(0) * batches.all.within(1, i64::MAX).total();
        // A batch that was cut from the table is felt for as long as the queue takes to forget it.
        let floor = 4.0 * NEGLIGIBLE * ((capacity + batches.all.last()) as f64).powi(2) / batches.rate().min(1.0);
        Ok(Self { capacity, at_arrival, busy, accuracy: Accuracy { relative: rounding(capacity), floor } })
    }
}

/// The relative error of a stationary distribution over this many states.
fn rounding(states: i64) -> f64 {
    1e-14 * (states + 10) as f64
}
