//! One link solved on each of its lattices, as far as the questions need. Its flows share the work.

use std::cell::OnceCell;
use std::rc::Rc;

use super::periodic::{self, Cycle, Rounding};
use super::refinement::{ALLOWANCE, Accuracy, Level, Refinement, TailError, extrapolate, refine};
use super::{Lattice, Link, markovian, markovian_jitter, periodic_ipdv, periodic_priority};
use crate::analytic::Declined;
use crate::analytic::budget::room_for;
use crate::analytic::link::traffic::Traffic;
use crate::numerics::Bounded;
use crate::numerics::convolution::add_scaled;

const BOTH_ROUNDINGS: [Rounding; 2] = [Rounding::Ceiling, Rounding::AboveFloor];

/// The chance below which one period is taken to have no effect on the next.
const NEGLIGIBLE: f64 = 1e-13;

type ByPhase = Vec<Vec<f64>>;

#[derive(Default)]
struct Solved {
    tails: OnceCell<Result<ByPhase, Declined>>,
    cycles: [OnceCell<Result<Cycle, Declined>>; 2],
    time_averages: OnceCell<[ByPhase; 2]>,
}

pub struct Solution {
    pub link: Link,
    /// What the caller has left out of the traffic.
    omitted: Vec<TailError>,
    solved: Vec<Solved>,
}

impl Solution {
    pub fn new(link: Link, omitted: Vec<TailError>) -> Rc<Self> {
        Rc::new(Self { solved: link.lattices().map(|_| Solved::default()).collect(), link, omitted })
    }

    pub fn of(traffic: Traffic) -> Rc<Self> {
        Self::new(Link::new(traffic), Vec::new())
    }

    fn lattice(&self, level: usize) -> Lattice<'_> {
        self.link.lattices().nth(level).expect("levels are made from these lattices")
    }

    /// The lattices whose `cost` is within the allowance.
    fn levels(&self, cost: impl Fn(&Lattice) -> (f64, f64)) -> Vec<Level> {
        let level = |lattice: Lattice| {
            let (cost, reach) = cost(&lattice);
            Level { step: lattice.step, cost, reach, is_exact: lattice.cells_per_unit.is_some() }
        };
        // No value comes from fewer than about four lattices, so those may cost more.
        let is_affordable =
            |(index, level): &(usize, Level)| level.cost <= ALLOWANCE * if *index < 4 { 3.0 } else { 1.0 };
        self.link.lattices().map(level).enumerate().take_while(is_affordable).map(|(_, level)| level).collect()
    }

    fn accuracy(&self, powers: &'static [i32]) -> Accuracy {
        let (link, idle) = (&self.link, 1.0 - self.link.traffic.load);
        // Rounding in the transforms, which grows with the largest tilted term.
        let (relative, rounding) = match link.traffic.periodic {
            Some(_) => (1e-9 + 1e-11 / (idle * idle), 1e-13 * link.periodic_growth().exp() / idle),
            None => (1e-10 / idle, 1e-15 * link.traffic.load / idle),
        };
        let cut = TailError::flat(link.traffic.chance_of_cut_service(), 2.0 * link.reach());
        let absolute = self.omitted.iter().copied().chain([TailError::decaying(rounding, link.tilt), cut]).collect();
        Accuracy { powers, relative, absolute, scale: link.scale }
    }

    /// The cost of the tails of Markovian traffic, and how far they go. Short waits can have finer lattices.
    fn markovian_cost(&self, lattice: &Lattice) -> (f64, f64) {
        let (fixed, per_cell) = lattice.ladder_costs();
        let (cells, near) = (self.link.reach() / lattice.step, 8.0 * self.link.scale);
        match fixed + cells * per_cell {
            whole if whole <= ALLOWANCE && room_for(3.0 * cells * lattice.phases()).is_ok() => (whole, f64::INFINITY),
            _ => (fixed + per_cell * near / lattice.step, near),
        }
    }

    fn tails(&self, level: usize) -> Result<&ByPhase, Declined> {
        let solve = || {
            let lattice = self.lattice(level);
            let reach = self.markovian_cost(&lattice).1.min(self.link.reach());
            markovian::tails_by_phase(&lattice, (reach / lattice.step) as usize + 16)
        };
        self.solved[level].tails.get_or_init(solve).as_ref().map_err(Clone::clone)
    }

    fn cycle(&self, level: usize, rounding: Rounding) -> Result<&Cycle, Declined> {
        let cycle = &self.solved[level].cycles[rounding as usize];
        cycle.get_or_init(|| Cycle::new(&self.lattice(level), rounding)).as_ref().map_err(Clone::clone)
    }

    fn cycles(&self, level: usize) -> Result<[&Cycle; 2], Declined> {
        let [ceiling, above_floor] = BOTH_ROUNDINGS.map(|rounding| self.cycle(level, rounding));
        Ok([ceiling?, above_floor?])
    }

    /// The work that the arrivals of `flow` find.
    pub fn wait(self: &Rc<Self>, flow: Option<usize>) -> Refinement<'static> {
        let (traffic, this) = (&self.link.traffic, self.clone());
        let stream = traffic.place_of(flow).map(|place| &traffic.markovian[place]);
        let accuracy = self.accuracy(if self.link.is_discrete() { &[] } else { &[2] });
        if traffic.periodic.is_none() {
            let weights = stream.map_or(vec![1.0; traffic.phases()], |stream| traffic.arrival_weights(stream));
            let build = move |level| Ok(markovian::wait_table(&this.lattice(level), this.tails(level)?, &weights));
            return Refinement::new(self.levels(|lattice| self.markovian_cost(lattice)), accuracy, build);
        }
        let mut levels = self.levels(|lattice| (2.0 * lattice.cycle_cost(), f64::INFINITY));
        let Some(weights) = stream.map(|stream| traffic.arrival_weights(stream)) else {
            let build = move |level| Ok(periodic::wait_table(&this.lattice(level), this.cycles(level)?));
            let shortcut = self.without_earlier_periods().map(|background| background.wait(flow));
            let shortcut = shortcut.or_else(|| self.as_perturbation(&levels, &accuracy));
            return shortcut.unwrap_or_else(|| Refinement::new(levels, accuracy, build));
        };
        levels.iter_mut().for_each(|level| level.is_exact = false);
        Refinement::new(levels, self.accuracy(&[2]), move |level| {
            let (lattice, cycles) = (this.lattice(level), this.cycles(level)?);
            let averages = this.solved[level].time_averages.get_or_init(|| cycles.map(|it| it.time_average(&lattice)));
            Ok(periodic::markovian_wait_table(&lattice, [&averages[0], &averages[1]], &weights))
        })
    }

    /// The periodic stream's wait as that of the Markovian streams alone plus a difference, if the periodic stream is
    /// light. The first can afford far finer lattices, and the lattices' errors mostly cancel in the second.
    fn as_perturbation(self: &Rc<Self>, levels: &[Level], accuracy: &Accuracy) -> Option<Refinement<'static>> {
        let (traffic, this) = (&self.link.traffic, self.clone());
        let (periodic, alone) = (traffic.periodic.as_ref()?, traffic.without_periodic());
        let is_light =
            traffic.load - alone.load < 0.1 * (1.0 - traffic.load) && periodic.period > 16.0 * self.link.scale;
        if !is_light || !periodic.work.is_discrete() || levels.iter().any(|level| level.is_exact) {
            return None;
        }
        let background = Self::of(alone);
        let baseline = background.wait(None);
        baseline.levels.get(accuracy.powers.len().max(1) + 1).filter(|level| level.reach.is_infinite())?;
        let difference = move |level| {
            let lattice = this.lattice(level);
            let mut table = periodic::wait_table(&lattice, this.cycles(level)?);
            let tails = markovian::tails_by_phase(&Lattice { link: &background.link, ..lattice }, table.tails.len())?;
            tails.iter().for_each(|tails| add_scaled(&mut table.tails, -1.0, tails));
            Ok(table)
        };
        Some(Refinement::new(levels.to_vec(), accuracy.clone(), difference).added_to(baseline))
    }

    /// The Markovian streams alone, if no busy period to speak of lasts from one periodic packet to the next.
    fn without_earlier_periods(&self) -> Option<Rc<Self>> {
        let (traffic, theta) = (&self.link.traffic, 0.5 * self.link.decay);
        let growth = traffic.net_growth(theta);
        let chance = growth.factor * (growth.rate * traffic.periodic.as_ref()?.period).exp();
        let omitted = self.omitted.iter().copied().chain([TailError::decaying(chance, theta)]).collect();
        (chance < NEGLIGIBLE && !traffic.markovian.is_empty())
            .then(|| Self::new(Link::new(traffic.without_periodic()), omitted))
    }

    /// The same link with a period just long enough for the work and the phase to forget the last packet.
    fn with_shorter_period(self: &Rc<Self>) -> Rc<Self> {
        let (traffic, theta) = (&self.link.traffic, 0.5 * self.link.decay);
        let Some(periodic) = traffic.periodic.as_ref().filter(|_| !traffic.markovian.is_empty()) else {
            return self.clone();
        };
        let (growth, generator) = (traffic.without_periodic().net_growth(theta), traffic.generator());
        let forgets = |period: &f64| {
            let mixed = (&generator * (0.5 * period)).exp();
            growth.factor * (theta * periodic.work.end() + 0.5 * growth.rate * period).exp() < NEGLIGIBLE
                && mixed.row_iter().all(|row| (row - mixed.row(0)).abs().sum() < NEGLIGIBLE)
        };
        let shorter = std::iter::successors(Some(0.7 * periodic.period), |period| Some(0.7 * period));
        let Some(period) = shorter.take_while(forgets).last() else { return self.clone() };
        // Any such period will do, so take one on the lattice of the sizes.
        let unit = self.link.size_step.unwrap_or(self.link.scale);
        let period = periodic.least + ((period - periodic.least) / unit).ceil() * unit;
        let omitted = self.omitted.iter().copied().chain([TailError::flat(4.0 * NEGLIGIBLE, self.link.reach())]);
        Self::new(Link::new(traffic.with_period(period)), omitted.collect())
    }

    /// The accuracy of a table of the form `Rounded`, whose transforms are not tilted.
    fn rounded_accuracy(&self) -> Accuracy {
        let mut accuracy = self.accuracy(&[1, 2]);
        accuracy.absolute.push(TailError::flat(1e-13, self.link.reach()));
        accuracy
    }

    /// The ipdv of the periodic stream.
    pub fn periodic_ipdv(self: &Rc<Self>) -> Refinement<'static> {
        let this = self.with_shorter_period();
        // The atoms of ipdv are large, so the first lattice that holds them is worth twice the work.
        let worth = |lattice: &Lattice| if lattice.cells_per_unit == Some(1) { 2.0 } else { 1.0 };
        let mut levels = this.levels(|it| ((it.cycle_cost() + it.ipdv_cost()) / worth(it), f64::INFINITY));
        levels.iter_mut().for_each(|level| level.is_exact = false);
        Refinement::new(levels, this.rounded_accuracy(), move |level| {
            Ok(periodic_ipdv::ipdv_table(&this.lattice(level), this.cycle(level, Rounding::Ceiling)?))
        })
    }

    /// The wait of the periodic stream if it is served first.
    pub fn priority_wait(self: &Rc<Self>) -> Refinement<'static> {
        let this = self.with_shorter_period();
        let levels = this.levels(|lattice| (1.3 * lattice.cycle_cost(), f64::INFINITY));
        let mut accuracy = this.rounded_accuracy();
        // A tie shows on every lattice. An atom that is merely near one shows only on some, and as a change of value.
        let usable = || (0..levels.len()).filter(|&level| this.lattice(level).open_steps() >= 16);
        let resolving = usable().find(|&level| this.lattice(level).cells_per_unit.is_some_and(|cells| cells >= 8));
        let cheap = usable().enumerate().filter(|&(rank, level)| rank == 0 || levels[level].cost <= 0.2 * ALLOWANCE);
        let searched = resolving.map_or(cheap.map(|(_, level)| level).collect(), |level| vec![level]);
        let ties = searched.iter().rev().take(4).filter_map(|&level| {
            Some(periodic_priority::ties(&this.lattice(level), this.cycle(level, Rounding::AboveFloor).ok()?))
        });
        let longest = this.link.traffic.markovian.iter().map(|it| it.work.end()).fold(0.0, f64::max);
        accuracy.absolute.extend(ties.reduce(f64::min).map(|ties| TailError::up_to(ties, longest)));
        Refinement::new(levels, accuracy, move |level| {
            Ok(periodic_priority::priority_table(&this.lattice(level), this.cycle(level, Rounding::AboveFloor)?))
        })
    }

    /// The mean of abs_ipdv for the Markovian stream at `place`, where there is no periodic one.
    pub fn markovian_jitter(&self, place: usize) -> Result<Bounded, Declined> {
        let levels = self.levels(|lattice| {
            let (cost, reach) = self.markovian_cost(lattice);
            let integral = (600.0 + lattice.phases().powi(3)) * self.link.reach() / lattice.step;
            (if reach.is_finite() { f64::INFINITY } else { 2.0 * cost + integral }, reach)
        });
        let values = vec![OnceCell::new(); levels.len()];
        let point = |level: usize| {
            let solve = || markovian_jitter::jitter(&self.lattice(level), place, self.tails(level)?);
            Ok((levels[level].step, values[level].get_or_init(solve).clone()?))
        };
        let accuracy = self.accuracy(&[2]);
        let floor = 4.0 * accuracy.of_moment(1);
        let jitter = refine(
            &levels,
            (4, floor),
            |_, _| true,
            |top| {
                let points = (top - 3..=top).rev().map(point).collect::<Result<Vec<_>, Declined>>()?;
                Ok(extrapolate(&points, accuracy.powers))
            },
        )?;
        Ok(Bounded::new(jitter.value, 2.0 * jitter.error + 10.0 * accuracy.relative * jitter.value + floor))
    }
}
