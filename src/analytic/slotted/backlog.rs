//! How the work at a node evolves over many slots of background traffic alone.
//!
//! Each slot brings an independent amount of work and serves one unit. Let fₜ be the law of the
//! net input over t slots, and eₙ(r) the probability that the n-th slot is idle when the work starts at r.
//! As work falls by one at most, the ballot theorem gives eₙ(r) = Σ (d/n) fₙ(−d) over d > r, and the
//! last idle slot splits every path (Beneš): after j slots, for y ≥ 0,
//!
//! P(work = y) = fⱼ(y − r) + Σₜ (fₜ(y) − fₜ(y + 1)) eⱼ₋ₜ(r), for t from 0 to j − 1.
//!
//! So one table of fₜ serves every starting level.

use super::budget::{Budget, room_for};
use super::masses::Masses;
use super::recurrence;
use crate::analytic::Declined;

/// Each table is indexed by a number of slots.
pub struct Backlog {
    /// fₜ, as far as it can lead from one level to another.
    pub net: Vec<Masses>,
    /// fₜ(y) − fₜ(y + 1), for y from 0.
    pub since_idle: Vec<Masses>,
    /// eₙ(r), for r from 0.
    pub idle: Vec<Masses>,
}

impl Backlog {
    /// For up to `slots` slots that each bring `work`, and levels up to `top`.
    pub fn new(work: &Masses, slots: i64, top: i64, negligible: f64, budget: &Budget) -> Result<Self, Declined> {
        let mut tables = Self { net: Vec::new(), since_idle: Vec::new(), idle: Vec::new() };
        let (step, mut net, mut cells) = (work.clone().shifted(-1), Masses::point(0), 0);
        for slot in 0..=slots {
            let deficits = Masses::from_fn(0, -net.first, |by| net.at(-by) * by as f64 / slot.max(1) as f64);
            let idle = deficits.tails(0).within(0, top);
            let since_idle = Masses::from_fn(0, net.last().min(top), |level| net.at(level) - net.at(level + 1));
            let reachable = net.within(-top, top);
            cells += reachable.len() + since_idle.len() + idle.len() + 16;
            room_for(cells as f64 / 2.0)?;
            tables.idle.push(idle);
            tables.since_idle.push(since_idle);
            tables.net.push(reachable);
            budget.spend(20.0 * (net.len() + deficits.len()) as f64)?;
            // Normalising keeps one slot's rounding from building up over thousands.
            net = net.plus(&step, budget)?.trimmed(negligible).normalised();
        }
        Ok(tables)
    }

    /// For each starting level up to `top`, the weights of the level after a number of slots drawn from `slots`.
    pub fn after(&self, slots: &Masses, top: i64, budget: &Budget) -> Result<Vec<Masses>, Declined> {
        let net = Masses::mixture(slots.iter().map(|(count, weight)| (weight, &self.net[count as usize])));
        room_for((top + 1) as f64 * net.len().min(top as usize) as f64)?;
        let mut rows: Vec<_> = (0..=top).map(|start| net.within(-start, top - start).shifted(start)).collect();
        for (since, rise) in self.since_idle.iter().enumerate().filter(|(_, rise)| rise.len() > 0) {
            let idle = Self::idle_before(&self.idle, slots, since as i64, 0, budget)?;
            budget.spend(idle.len() as f64 * (16 + rise.len()) as f64)?;
            idle.iter().for_each(|(start, weight)| rows[start as usize].add(weight, rise, 0));
        }
        Ok(rows)
    }

    /// Σⱼ P(`slots` = j) · `idle`[j − `since`], each term moved up by `slope` · j.
    pub fn idle_before(
        idle: &[Masses],
        slots: &Masses,
        since: i64,
        slope: i64,
        budget: &Budget,
    ) -> Result<Masses, Declined> {
        let (mut sum, mut work) = (Masses::default(), 0);
        for (count, weight) in slots.within(since + 1, i64::MAX).iter() {
            let term = &idle[(count - since) as usize];
            sum.add(weight, term, slope * count);
            work += 16 + term.len();
        }
        budget.spend((work + slots.len()) as f64)?;
        Ok(sum)
    }
}

/// The law that the work tends to, up to `top`: as much crosses each level upward as downward.
pub fn settled(work: &Masses, top: i64, budget: &Budget) -> Result<Masses, Declined> {
    let rises = work.tails(0).within(1, top).scaled(1.0 / work.at(0));
    let mut law = Masses::from_fn(0, top, |level| f64::from(level == 0));
    recurrence::solve_directly(&mut law.values, &[rises.values], budget)?;
    Ok(law.normalised())
}
