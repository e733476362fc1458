//! A renewal flow among batch background at one node, solved.
//!
//! The work left after the slot of a flow's packet is a Markov chain from packet to packet. The
//! [`backlog`] tables carry it over the gap, to the work that the next packet finds. Carrying a
//! packet's own delay along gives the differences of delays, and the gaps between departures.

use super::backlog::{self, Backlog, TailBound};
use super::departures::Departures;
use crate::analytic::Declined;
use crate::analytic::budget::{Budget, room_for, too_large};
use crate::analytic::distribution::Accuracy;
use crate::analytic::distribution::pmf::Pmf;
use crate::analytic::slotted::banded_chain;
use crate::analytic::slotted::random_walk::greatest_rate;
use crate::analytic::slotted::slot_order::{work_around, work_of};
use crate::analytic::slotted::traffic::{others_in_slot, others_service, tabulate};
use crate::analytic::view::FlowAtNode;

/// The work that comes to a node in one slot.
struct SlotWork {
    /// The flow's service time: at least one slot.
    service: Pmf,
    background: Pmf,
    /// For each amount of background behind a flow's packet, the weights of the amounts ahead.
    around: Vec<Pmf>,
    ahead: Pmf,
    /// From the work that a flow's packet finds to what is left after its slot.
    net: Pmf,
}

impl SlotWork {
    fn new(at: FlowAtNode, negligible: f64, budget: &Budget) -> Result<Self, Declined> {
        let whole = |law| tabulate(law, "the service time", budget);
        let others_service = others_service(at).ok_or(Declined::Unrelated)?;
        let (service, others_service) = (whole(&at.own.service)?, whole(others_service)?);
        let others = others_in_slot(at, budget)?.trimmed(negligible).normalised();
        let background = work_of(&others, &others_service, budget)?.normalised();
        let around = work_around(&others, &others_service, at.node.tie, budget)?;
        let ahead = Pmf::mixture(around.iter().map(|ahead| (1.0, ahead)));
        let net = background.plus(&service, budget)?.shifted(-1).trimmed(negligible);
        Ok(Self { service, background, around, ahead, net })
    }

    /// By Chernoff's bound: how high the work goes, and a number of slots after which it has forgotten its start.
    fn extent(&self, gap: &Pmf, negligible: f64) -> Option<(TailBound, i64)> {
        let drain = |rate: f64| self.background.cumulant(rate) - rate;
        let cycle = |rate: f64| self.service.cumulant(rate) + gap.cumulant(drain(rate));
        let greatest = greatest_rate(8.0, |rate| drain(rate) < 0.0 && cycle(rate) < 0.0)?;
        let bounds = [0.2, 0.35, 0.5, 0.6, 0.7, 0.85, 0.97].map(|share| {
            let rate = share * greatest;
            let exponent =
                self.net.cumulant(rate).max(0.0) - (drain(rate).exp_m1() * cycle(rate).exp_m1() * negligible).ln();
            (exponent / rate, rate, exponent / -drain(rate))
        });
        let (top, rate, _) = bounds.into_iter().reduce(|least, next| if next.0 < least.0 { next } else { least })?;
        let relaxation = bounds.iter().fold(1e15, |least, bound| bound.2.ceil().min(least));
        top.is_finite().then_some((TailBound { top: top.ceil() as i64, rate, negligible }, relaxation as i64))
    }
}

pub struct EmbeddedChain {
    arrivals: SlotWork,
    /// The slots between two packets, where those are too few for the work to forget its start.
    near: Pmf,
    /// The gaps that are longer.
    far: Pmf,
    backlog: Backlog,
    /// The work found after a far gap.
    stationary_work: Pmf,
    /// From the work left by one packet to the work found by the next.
    carry: Vec<Pmf>,
    /// The work that a packet finds, before the arrivals of its own slot.
    found: Pmf,
    negligible: f64,
    pub accuracy: Accuracy,
}

impl EmbeddedChain {
    /// Gaps are at least one slot. If `cut`, the last of `gap` stands for all longer ones.
    /// The tables of the node `before` on a path are reused, so it must have had the same `negligible`.
    pub fn new(
        at: FlowAtNode,
        gap: &Pmf,
        cut: bool,
        negligible: f64,
        before: Option<Self>,
        budget: &Budget,
    ) -> Result<Self, Declined> {
        let arrivals = SlotWork::new(at, negligible, budget)?;
        budget.spend(600.0 * gap.len() as f64)?;
        let (tail_bound @ TailBound { top, .. }, relaxation) =
            arrivals.extent(gap, negligible).ok_or_else(too_large)?;
        room_for(16.0 * top as f64)?;
        if cut && gap.last() <= relaxation {
            return Err(too_large());
        }
        let (near, far) = (gap.within(1, relaxation).shifted(-1).trimmed(0.0), gap.within(relaxation + 1, i64::MAX));
        let slots = near.last().max(0);
        // Half of the budget is kept for the departure gaps, which take about as long again.
        budget.afford(2.0 * slots as f64 * slots.min(top) as f64 * (near.iter().count() as i64 + top / 2) as f64)?;
        room_for(if !far.is_empty() { (top as f64).powi(2) } else { slots as f64 * slots.min(top) as f64 })?;

        let backlog = Backlog::new(&arrivals.background, slots, tail_bound, before.map(|chain| chain.backlog), budget)?;
        let stationary_work = backlog::stationary_work(&arrivals.background, top, budget)?;
        let (mut carry, far_share) = (backlog.after(&near, tail_bound, budget)?, far.total());
        for row in &mut carry {
            row.add(far_share, &stationary_work, 0);
            *row = row.trimmed(negligible).non_negative();
        }
        let relative = f64::EPSILON * (top + 10) as f64 * (64.0 + 4.0 * (slots as f64).sqrt());
        // Whatever is cut off is felt until the queue has forgotten it.
        let accuracy = Accuracy { relative, floor: 16.0 * negligible * (relaxation + top) as f64 };
        let found = stationary_work.clone();
        let mut chain = Self { arrivals, near, far, backlog, stationary_work, carry, found, negligible, accuracy };
        if !chain.near.is_empty() {
            let left = banded_chain::stationary(chain.transitions(budget)?, budget)?;
            chain.found = banded_chain::advance(&left, &chain.carry, budget)?.normalised();
        }
        Ok(chain)
    }

    fn top(&self) -> i64 {
        self.carry.len() as i64 - 1
    }

    /// From the work left by one packet to that left by the next.
    fn transitions(&self, budget: &Budget) -> Result<Vec<Pmf>, Declined> {
        let row = |found: &Pmf| {
            let left = found.plus(&self.arrivals.net, budget)?.trimmed(self.negligible);
            Ok(if left.last() > self.top() { left.map(|work| work.min(self.top())) } else { left })
        };
        self.carry.iter().map(row).collect()
    }

    pub fn wait(&self, budget: &Budget) -> Result<Pmf, Declined> {
        self.found.plus(&self.arrivals.ahead, budget)
    }

    pub fn delay(&self, budget: &Budget) -> Result<Pmf, Declined> {
        self.completed(&self.found, budget)
    }

    /// Adds what a packet's own slot adds to its delay.
    fn completed(&self, found: &Pmf, budget: &Budget) -> Result<Pmf, Declined> {
        found.plus(&self.arrivals.ahead, budget)?.plus(&self.arrivals.service, budget)
    }

    /// For each amount of work behind a packet in its slot, the weights of the work left after that slot.
    /// The packet's delay is the second less the first, plus one.
    fn left_by_behind(&self, budget: &Budget) -> Result<Vec<Pmf>, Declined> {
        room_for(self.arrivals.around.len() as f64 * self.top() as f64)?;
        let served = self.found.plus(&self.arrivals.service, budget)?;
        let left = |(ahead, behind): (&Pmf, i64)| {
            Ok(served.plus(ahead, budget)?.shifted(behind - 1).within(0, self.top()).trimmed(self.negligible))
        };
        self.arrivals.around.iter().zip(0..).map(left).collect()
    }

    /// A packet's delay less that of the packet `lag` before it.
    pub fn ipdv(&self, lag: usize, budget: &Budget) -> Result<Pmf, Declined> {
        let product = |first: &[Pmf], second: &[Pmf]| {
            let row = |row: &Pmf| Ok(banded_chain::advance(row, second, budget)?.trimmed(self.negligible).normalised());
            let rows: Vec<_> = first.iter().map(row).collect::<Result<_, Declined>>()?;
            room_for(rows.iter().map(|row| row.len() as f64).sum()).map(|()| rows)
        };
        let (mut carry, mut between) = (self.carry.clone(), lag.saturating_sub(1));
        let mut power = if between > 0 { self.transitions(budget)? } else { Vec::new() };
        while between > 0 {
            if between % 2 == 1 {
                carry = product(&power, &carry)?;
            }
            between /= 2;
            if between > 0 {
                power = product(&power, &power)?;
            }
        }
        let mut difference = Pmf::default();
        for (left, behind) in self.left_by_behind(budget)?.iter().zip(0..) {
            budget.spend(left.iter().map(|(left, _)| carry[left as usize].len() as f64).sum())?;
            left.iter().for_each(|(left, weight)| difference.add(weight, &carry[left as usize], behind - left - 1));
        }
        self.completed(&difference, budget)
    }

    /// The gap between two departures: the gap between the arrivals, plus the difference of the delays.
    pub fn interdeparture(&self, budget: &Budget) -> Result<Pmf, Declined> {
        let departures = Departures::new(self.left_by_behind(budget)?, &self.backlog, self.negligible, budget);
        let mut sum = departures.after(&self.near)?;
        if !self.far.is_empty() {
            room_for(if !self.near.is_empty() { self.far.last() as f64 } else { 0.0 })?;
            let difference =
                self.stationary_work.plus(&self.delay(budget)?.negated(), budget)?.trimmed(self.negligible);
            sum.add(1.0, &self.far.plus(&difference, budget)?, 0);
        }
        let gaps = self.completed(&sum, budget)?.within(self.arrivals.service.first, i64::MAX);
        Ok(gaps.non_negative().trimmed(self.negligible).normalised())
    }
}
