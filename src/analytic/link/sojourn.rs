//! A packet's wait or delay: the work that its instant finds, plus a time of its own.

use std::rc::Rc;

use super::burst::Burst;
use super::lattice::refinement::{Accuracy, Refinement};
use super::work::Work;
use crate::analytic::Declined;
use crate::analytic::distribution::{Shifted, SolvedDistribution, continuous_percentile};
use crate::analytic::renewal::mixture::variance;
use crate::analytic::view::FlowAtNode;
use crate::model::{Distribution, Metric, Quantity, Statistic};
use crate::numerics::Bounded;
use crate::numerics::quadrature::integrate;

/// Whether it is a statistic of the wait, the delay or the delay above its least.
pub fn is_of_time_spent(metric: Metric) -> bool {
    matches!(metric, Metric::Of(statistic, Quantity::Wait | Quantity::Delay | Quantity::Pdv)
        if !matches!(statistic, Statistic::Autocorrelation(_)))
}

pub fn is_moment(statistic: Statistic) -> bool {
    matches!(statistic, Statistic::Mean | Statistic::Sd | Statistic::Scv)
}

/// Passes a value that has at least two digits, or is as good as zero. `scale` is a typical time.
pub fn with_digits(value: Bounded, statistic: Statistic, scale: f64) -> Result<Bounded, Declined> {
    let negligible = if matches!(statistic, Statistic::Probability(..)) { 1e-12 } else { 1e-7 * scale };

    let reason = "no lattice within the budget of work gives two digits of it: it lies at or near an atom, or the \
                  times are too unlike in size";
    match value.error + value.value.abs() {
        _ if value.error <= 2e-2 * value.value.abs() => Ok(value),
        most if most <= negligible => Ok(Bounded::new(0.0, most)),
        _ => Err(Declined::Budget(reason.into())),
    }
}

/// A time that is never negative, plus an independent one.
pub struct PlusOwn<'a> {
    pub base: &'a dyn SolvedDistribution,
    /// The own time. Unless it is discrete, only moments may be asked for.
    pub own: &'a Work,
    pub scale: f64,
}

impl PlusOwn<'_> {
    fn mixed(&self, x: f64, probability: impl Fn(f64) -> Bounded) -> Bounded {
        self.own.mixture.atoms.iter().fold(Bounded::new(0.0, 0.0), |sum, &(value, mass)| {
            let rest = if (x - value).abs() <= 1e-11 * value { 0.0 } else { x - value };
            sum + Bounded::rounded(mass) * probability(rest)
        })
    }

    /// E[max(X − `level`, 0)ᵏ] for k of 1 or 2, where the own time is discrete and the base lies below `end`.
    ///
    /// With f(y) = E[max(y + own − level, 0)ᵏ], that is f(0) + ∫ f′(y)·P(base > y) dy. So the base's tail is read
    /// once for each y, however many values the own time has.
    pub fn excess_moment(&self, level: f64, order: i32, end: f64) -> Bounded {
        let atoms = &self.own.mixture.atoms;
        // The mass of the atoms from each index on, and the mean excess over the first of them.
        let mut above = vec![(0.0, 0.0); atoms.len()];
        for (index, &(value, mass)) in atoms.iter().enumerate().rev() {
            let next = above.get(index + 1).map(|&(rest, excess)| (rest, excess + rest * (atoms[index + 1].0 - value)));
            above[index] = next.map_or((mass, 0.0), |(rest, excess)| (mass + rest, excess));
        }
        let slope = |y: f64| {
            let first = atoms.partition_point(|atom| y + atom.0 <= level);
            let Some(&(mass, excess)) = above.get(first) else { return 0.0 };
            if order == 1 { mass } else { 2.0 * (excess + mass * (y + atoms[first].0 - level)) }
        };
        let at_zero = atoms.iter().map(|(value, mass)| mass * (value - level).max(0.0).powi(order)).sum();
        let corners = atoms.iter().map(|atom| level - atom.0);
        Bounded::relative(at_zero, 1e-11) + weighted_tail(self.base, slope, corners, end)
    }
}

impl SolvedDistribution for PlusOwn<'_> {
    fn mean(&self) -> Bounded {
        self.base.mean() + Bounded::relative(self.own.mixture.mean(), 1e-12)
    }
    fn variance(&self) -> Bounded {
        self.base.variance() + Bounded::relative(variance(&self.own.mixture.parts), 1e-11)
    }
    fn tail(&self, x: f64) -> Bounded {
        self.mixed(x, |rest| self.base.tail(rest))
    }
    fn mass(&self, x: f64) -> Bounded {
        self.mixed(x, |rest| self.base.mass(rest))
    }
    fn percentile(&self, fraction: f64) -> Bounded {
        continuous_percentile(self, fraction, self.scale)
    }
}

/// E[Xᵏ] for k of 1 or 2, from the tail of a time that lies between 0 and `end`.
pub fn moment_from_tail(time: &dyn SolvedDistribution, order: i32, end: f64) -> Bounded {
    weighted_tail(time, |x| f64::from(order) * x.powi(order - 1), [], end)
}

/// The integral of `weight`·P(X > x) from 0 to `end`, where the weight is smooth between its `corners`.
fn weighted_tail(
    time: &dyn SolvedDistribution,
    weight: impl Fn(f64) -> f64,
    corners: impl IntoIterator<Item = f64>,
    end: f64,
) -> Bounded {
    const PANELS: u32 = 256;
    let mut cuts: Vec<_> = (0..=PANELS).map(|cut| end * (f64::from(cut) / f64::from(PANELS)).powi(2)).collect();
    cuts.extend(corners.into_iter().filter(|&corner| 0.0 < corner && corner < end));
    cuts.sort_by(f64::total_cmp);
    let integral = integrate(|x| weight(x) * time.tail(x).value, &cuts, 1e-8);
    let doubt = integrate(|x| weight(x) * time.tail(x).error, &cuts, 1.0);
    Bounded::new(integral.value, integral.error + doubt.value)
}

/// The sum of a solved wait and an independent time.
pub struct TimeSpent {
    wait: Rc<Refinement<'static>>,
    /// The own time, as its least value and the rest.
    least: f64,
    own: Work,
    /// If the own time is continuous: the sum on the lattices, and nothing more to add.
    convolved: Option<(Refinement<'static>, Work)>,
}

impl TimeSpent {
    /// `tilt` is a rate at which the wait's tail surely falls.
    pub fn new(wait: &Rc<Refinement<'static>>, own: &Work, tilt: f64) -> Result<Self, Declined> {
        let (least, own) = (own.mixture.least(), own.above_least()?);
        let mut convolved = None;
        if !own.is_discrete() {
            let (source, added) = (wait.clone(), own.clone());
            let powers = if wait.accuracy.powers.is_empty() { &[2] } else { wait.accuracy.powers };
            let accuracy = Accuracy { powers, ..wait.accuracy.clone() };
            let build = move |level| Ok(source.table(level)?.plus(&added, tilt));
            convolved =
                Some((Refinement::new(wait.levels.clone(), accuracy, build), Work::of(&Distribution::constant(0.0))?));
        }
        Ok(Self { wait: wait.clone(), least, own, convolved })
    }

    /// What `ask` takes from this time less a constant, and from that constant, on lattices fine enough for it.
    /// `like` is the statistic that it resembles, and decides how far their tables must reach.
    pub fn refined(
        &self,
        like: Statistic,
        needs_tails: bool,
        ask: impl Fn(&PlusOwn, f64) -> Result<Bounded, Declined>,
    ) -> Result<Bounded, Declined> {
        let (wait, own) = match &self.convolved {
            Some((sum, nothing)) if needs_tails => (sum, nothing),
            _ => (&*self.wait, &self.own),
        };
        wait.statistic(like, |base| ask(&PlusOwn { base, own, scale: base.scale() }, self.least))
    }

    /// A statistic of this time plus `by`.
    pub fn statistic(&self, statistic: Statistic, by: f64) -> Result<Bounded, Declined> {
        let lowered = |rest: &PlusOwn, least: f64| {
            Shifted { distribution: &Shifted { distribution: rest, by: least }, by }.statistic(statistic)
        };
        let value = self.refined(statistic, !is_moment(statistic), lowered)?;
        with_digits(value, statistic, self.wait.accuracy.scale)
    }
}

/// The wait, delay and pdv of one flow at one node.
pub struct FlowTimes<'a> {
    at: FlowAtNode<'a>,
    pub wait: TimeSpent,
    pub sojourn: TimeSpent,
}

impl<'a> FlowTimes<'a> {
    /// `found` is the work that each of its instants finds, and `service` its own service time.
    pub fn new(
        at: FlowAtNode<'a>,
        found: Refinement<'static>,
        service: &Distribution,
        tilt: f64,
    ) -> Result<Self, Declined> {
        let (burst, found) = (Burst::of(at.own)?, Rc::new(found));
        let [wait, sojourn] = [0, 1].map(|more| TimeSpent::new(&found, &burst.ahead(service, more)?, tilt));
        Ok(Self { at, wait: wait?, sojourn: sojourn? })
    }

    pub fn statistic(&self, statistic: Statistic, quantity: Quantity) -> Result<Bounded, Declined> {
        match self.at.beyond_sojourn(quantity) {
            Some(by) => self.sojourn.statistic(statistic, by),
            None => self.wait.statistic(statistic, 0.0),
        }
    }
}

/// A statistic of the wait, delay or pdv of a flow whose packets come singly and have this `wait`.
pub fn statistic_from_wait(
    at: FlowAtNode,
    (wait, service): (&dyn SolvedDistribution, &Work),
    (statistic, quantity): (Statistic, Quantity),
    scale: f64,
) -> Result<Bounded, Declined> {
    let Some(by) = at.beyond_sojourn(quantity) else { return wait.statistic(statistic) };
    if !service.is_discrete() && !is_moment(statistic) {
        return Err(Declined::because("the flow's service times are continuous"));
    }
    Shifted { distribution: &PlusOwn { base: wait, own: service, scale }, by }.statistic(statistic)
}
