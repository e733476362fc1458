//! The slots from one departure of a flow to the next, but for what the second packet's own slot adds.
//!
//! That is the slots between the two packets, plus the work behind the first in its slot, plus the
//! change in the work at the node over those slots. Common gaps take the change from the formula of
//! [`backlog`](super::backlog), which keeps the digits of every term. Rare long gaps, which are most
//! of the gaps far down a path, need few digits and take it from a recurrence that is far cheaper.

use super::backlog::Backlog;
use crate::analytic::Declined;
use crate::analytic::budget::Budget;
use crate::analytic::distribution::pmf::Pmf;

pub struct Departures<'a> {
    /// For each amount of work behind the first packet, the weights of the work left after its slot.
    left: Vec<Pmf>,
    /// The weights of those amounts.
    behind: Pmf,
    backlog: &'a Backlog,
    negligible: f64,
    budget: &'a Budget,
}

impl<'a> Departures<'a> {
    pub fn new(left: Vec<Pmf>, backlog: &'a Backlog, negligible: f64, budget: &'a Budget) -> Self {
        let behind = Pmf { first: 0, values: left.iter().map(Pmf::total).collect() };
        Self { left, behind, backlog, negligible, budget }
    }

    /// Its weights when the slots between the packets have the weights `slots`.
    pub fn after(&self, slots: &Pmf) -> Result<Pmf, Declined> {
        let (idle, longer) = (self.idle_by_delay(slots)?, slots.tails(-1));
        // The recurrence's rounding is negligible once it is weighted by gaps as rare as this.
        let is_common = |&(_, weight): &(i64, f64)| 16.0 * f64::EPSILON * weight > self.negligible;
        let last_common = longer.iter().take_while(is_common).last().map_or(-1, |(count, _)| count + 1);
        let (common, rare) = (slots.within(0, last_common), slots.within(last_common + 1, i64::MAX));
        let mut sum = self.never_idle(&common)?;
        sum.add(1.0, &self.once_idle(&common, &idle)?, 0);
        sum.add(1.0, &self.slot_by_slot(&rare, &idle)?, 0);
        Ok(sum)
    }

    /// For each slot, the chance that it is idle, placed at minus the first packet's delay.
    fn idle_by_delay(&self, slots: &Pmf) -> Result<Vec<Pmf>, Declined> {
        let (longer, any_left) = (slots.tails(-1), Pmf::mixture(self.left.iter().map(|left| (1.0, left))));
        let (more_left, more_behind) = (any_left.tails(-1), self.behind.tails(-1));
        let of_slot = |slot: i64| {
            let negligible = self.negligible / longer.at(slot - 1);
            let count = |tails: &Pmf| tails.values.partition_point(|&tail| tail > negligible);
            let idle = self.backlog.idle[slot as usize].within(0, count(&more_left) as i64 - 1);
            let (mut weights, left) = (Pmf::default(), &self.left[..count(&more_behind)]);
            self.budget.spend((left.len() * (16 + idle.len())) as f64)?;
            // The lowest places come first, so that the weights seldom have to be moved.
            for (behind, left) in left.iter().enumerate().rev() {
                weights.add_product(1.0, left, &idle, 1 - behind as i64);
            }
            Ok(weights.trimmed(negligible).negated())
        };
        (0..=slots.last()).map(of_slot).collect()
    }

    /// The formula's first term, where the net input must not take the work below zero.
    fn never_idle(&self, slots: &Pmf) -> Result<Pmf, Declined> {
        let net = |(count, weight)| (count, weight, self.backlog.net[count as usize].trimmed(self.negligible / weight));
        let nets: Vec<_> = slots.iter().map(net).collect();
        let (mut sum, most) = (Pmf::default(), nets.iter().map(|(.., net)| net.last()).fold(0, i64::max));
        for (left, behind) in self.left.iter().zip(0..).filter(|(left, _)| !left.is_empty()) {
            let least = self.negligible / (self.behind.at(behind) * self.left.len() as f64);
            let nets = || nets.iter().filter(|(_, weight, _)| *weight > least);
            self.budget.spend(nets().map(|(.., net)| 16.0 + 2.0 * net.len() as f64).sum())?;
            let above = left.tails(-1);
            let enough = Pmf::from_fn(-left.last(), most, |by| above.at((-by - 1).max(-1)));
            nets().for_each(|(count, weight, net)| sum.add_product(*weight, net, &enough, count + behind));
        }
        Ok(sum)
    }

    /// Its second term, by the number of slots since the last idle one.
    fn once_idle(&self, slots: &Pmf, idle: &[Pmf]) -> Result<Pmf, Declined> {
        let size = |masses: &Pmf| masses.values.iter().map(|weight| weight.abs()).sum::<f64>();
        let mut sum = Pmf::default();
        for (rise, since) in self.backlog.since_idle.iter().zip(0..slots.last()).filter(|(rise, _)| !rise.is_empty()) {
            let (mut before, mut work) = (Pmf::default(), slots.len());
            for (count, weight) in slots.within(since + 1, i64::MAX).iter() {
                let term = &idle[(count - since) as usize];
                before.add(weight, term, count);
                work += 16 + term.len();
            }
            self.budget.spend(work as f64)?;
            let rise = rise.trimmed(self.negligible / size(&before));
            sum.add(1.0, &before.trimmed(self.negligible / size(&rise)).plus(&rise, self.budget)?, 1);
        }
        Ok(sum)
    }

    /// Each slot adds its net input to the change, and an idle one gives back the unit that it did not serve.
    fn slot_by_slot(&self, slots: &Pmf, idle: &[Pmf]) -> Result<Pmf, Declined> {
        let (mut sum, mut change, longer) = (Pmf::default(), self.behind.clone(), slots.tails(-1));
        for count in 0..=slots.last() {
            if count > 0 {
                let negligible = self.negligible / longer.at(count - 1);
                change = change.trimmed(negligible).plus(&self.backlog.step.trimmed(negligible), self.budget)?;
                change.add(1.0, &idle[count as usize], 1);
                change.add(-1.0, &idle[count as usize], 0);
            }
            sum.add(slots.at(count), &change, count);
        }
        Ok(sum)
    }
}
