//! How the work at a node evolves over many slots of background traffic alone.
//!
//! Each slot brings an independent amount of work and serves one unit. Let fₜ be the distribution of the
//! net input over t slots, and eₙ(r) the probability that the n-th slot is idle when the work starts at r.
//! As work falls by one at most, the ballot theorem gives eₙ(r) = Σ (d/n) fₙ(−d) over d > r, and the
//! last idle slot splits every path (Beneš): after j slots, for y ≥ 0,
//!
//! P(work = y) = fⱼ(y − r) + Σₜ (fₜ(y) − fₜ(y + 1)) eⱼ₋ₜ(r), for t from 0 to j − 1.
//!
//! So one table of fₜ serves every starting level, and every node with the same background.

use crate::analytic::Declined;
use crate::analytic::budget::{Budget, room_for};
use crate::analytic::distribution::pmf::Pmf;
use crate::analytic::slotted::recurrence;
use crate::numerics::convolution::add_scaled;

/// How high the work goes: it passes a level with probability `negligible` · e^(`rate` · (`top` − level)) at most.
#[derive(Clone, Copy)]
pub struct TailBound {
    pub top: i64,
    pub rate: f64,
    pub negligible: f64,
}

/// Each table is indexed by a number of slots.
pub struct Backlog {
    /// f₁.
    pub step: Pmf,
    /// fₜ, as far as it can lead from one level to another.
    pub net: Vec<Pmf>,
    /// fₜ(y) − fₜ(y + 1), for y from 0.
    pub since_idle: Vec<Pmf>,
    /// eₙ(r), for r from 0.
    pub idle: Vec<Pmf>,
    /// The highest level in the tables, the numbers that they hold, and the whole of the next fₜ.
    top: i64,
    cells: usize,
    next: Pmf,
}

impl Backlog {
    /// For up to `slots` slots that each bring `work`. The tables of an `earlier` node are carried on if they fit.
    pub fn new(
        work: &Pmf,
        slots: i64,
        TailBound { top, negligible, .. }: TailBound,
        earlier: Option<Self>,
        budget: &Budget,
    ) -> Result<Self, Declined> {
        let step = work.clone().shifted(-1);
        let mut tables = match earlier.filter(|earlier| earlier.step == step) {
            Some(earlier) if earlier.top >= top => earlier,
            // The queues along a path lengthen as the flow grows burstier.
            Some(_) => Self::empty(step, top + top / 4),
            None => Self::empty(step, top),
        };
        while tables.net.len() as i64 <= slots {
            tables.add_slot(negligible, budget)?;
        }
        Ok(tables)
    }

    fn empty(step: Pmf, top: i64) -> Self {
        Self { step, net: Vec::new(), since_idle: Vec::new(), idle: Vec::new(), top, cells: 0, next: Pmf::point(0) }
    }

    fn add_slot(&mut self, negligible: f64, budget: &Budget) -> Result<(), Declined> {
        let (net, top, slots) = (&self.next, self.top, self.net.len().max(1) as f64);
        let deficits = Pmf::from_fn(0, -net.first, |by| net.at(-by) * by as f64 / slots);
        let idle = deficits.tails(0).within(0, top);
        let since_idle = Pmf::from_fn(0, net.last().min(top), |level| net.at(level) - net.at(level + 1));
        let reachable = net.within(-top, top);
        self.cells += reachable.len() + since_idle.len() + idle.len() + 16;
        room_for(self.cells as f64 / 2.0)?;
        self.idle.push(idle);
        self.since_idle.push(since_idle);
        self.net.push(reachable);
        budget.spend(20.0 * (net.len() + deficits.len()) as f64)?;
        // Normalising keeps one slot's rounding from building up over thousands.
        self.next = net.plus(&self.step, budget)?.trimmed(negligible).normalised();
        Ok(())
    }

    /// For each starting level up to the top, the weights of the level after a number of slots drawn from `slots`.
    ///
    /// A term is left out if its gap, its start and its end are together negligible, as most are once gaps are spread.
    pub fn after(&self, slots: &Pmf, tail_bound: TailBound, budget: &Budget) -> Result<Vec<Pmf>, Declined> {
        let TailBound { top, rate, negligible } = tail_bound;
        let net = Pmf::mixture(slots.iter().map(|(count, weight)| (weight, &self.net[count as usize])));
        room_for((top + 1) as f64 * net.len().min(top as usize) as f64)?;
        let mut rows: Vec<_> = (0..=top).map(|start| net.within(-start, top - start).shifted(start)).collect();

        let terms = (slots.last() + 1) as f64;
        let chance_of = |start: i64| (negligible * (rate * (top - start) as f64).exp()).min(1.0);
        let allowed: Vec<_> = (0..=top).map(|start| negligible / (terms * top as f64 * chance_of(start))).collect();
        // `idle` is Σⱼ P(slots = j) eⱼ₋ₜ for t = `since`, by Horner's rule. `longer` is P(slots > t).
        let (mut idle, mut longer) = (Vec::new(), 0.0);
        for since in (0..slots.last()).rev() {
            longer += slots.at(since + 1);
            let levels = (top as f64 + 1.0 + (16.0 * terms * longer).ln() / rate).max(1.0) as usize;
            idle = self.one_slot_earlier(&idle, levels, budget)?;
            idle[0] += slots.at(since + 1) * self.step.at(-1);

            let rise = &self.since_idle[since as usize].values;
            let (mut rise, mut dropped, mut work) = (&rise[..rise.len().min(rows.len())], 0.0, 0);
            for ((row, &weight), &allowed) in rows.iter_mut().zip(&idle).zip(&allowed) {
                while let [kept @ .., last] = rise
                    && weight * (dropped + last.abs()) <= allowed
                {
                    (rise, dropped) = (kept, dropped + last.abs());
                }
                if rise.is_empty() {
                    break;
                }
                add_scaled(row.stretch(0, rise.len()), weight, rise);
                work += 16 + rise.len();
            }
            budget.spend(work as f64)?;
        }
        Ok(rows)
    }

    /// From an event's chance by the level at some slot to its chance by the level a slot before, for up to `levels`.
    fn one_slot_earlier(&self, chances: &[f64], levels: usize, budget: &Budget) -> Result<Vec<f64>, Declined> {
        let mut earlier = vec![0.0; levels.min(chances.len() + 1)];
        budget.spend((self.step.len().min(chances.len() + 1) * (16 + earlier.len())) as f64)?;
        for (by, weight) in self.step.iter().take_while(|&(by, _)| by < chances.len() as i64) {
            if by < 0 {
                earlier[0] += weight * chances.first().unwrap_or(&0.0);
                add_scaled(&mut earlier[1..], weight, chances);
            } else {
                add_scaled(&mut earlier, weight, &chances[by as usize..]);
            }
        }
        Ok(earlier)
    }
}

/// The distribution that the work tends to, up to `top`: as much crosses each level upward as downward.
pub fn stationary_work(work: &Pmf, top: i64, budget: &Budget) -> Result<Pmf, Declined> {
    let rises = work.tails(0).within(1, top).scaled(1.0 / work.at(0));
    let mut law = Pmf::from_fn(0, top, |level| f64::from(level == 0));
    recurrence::solve_directly(&mut law.values, &[rises.values], budget)?;
    Ok(law.normalised())
}
