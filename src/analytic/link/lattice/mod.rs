//! The work in a FIFO node on a lattice.
//!
//! Let all service times be whole multiples of a step h. The work, rounded up to steps and read every h, is then a
//! Markov chain together with the phase of the sources: V′ = max(V − 1, 0) + the work that arrived. So
//! P(wait > jh) is exact. Other service times are shared among lattice points, and `refinement` halves the step
//! until the value settles.

mod gmres;
mod markovian;
mod markovian_jitter;
mod periodic;
mod periodic_ipdv;
mod periodic_priority;
pub mod refinement;
mod solution;
mod spectrum;
pub mod table;

pub use self::solution::Solution;
use self::spectrum::{Circle, Spectrum};
use super::traffic::Traffic;
use super::work::{Work, common_step};
use crate::analytic::distribution::as_whole;
use crate::numerics::convolution::add_scaled;

/// Tails are followed until they have fallen by e to this power, to about 1e-16.
const DEPTH: f64 = 36.0;

/// The tilt of the transforms, as a share of the wait's rate of decay.
const TILT: f64 = 2.0 / 3.0;

/// The traffic at a link, with the scales that its lattices are cut to.
pub struct Link {
    pub traffic: Traffic,
    /// The rate at which the wait's tail falls, and the tilt of the transforms, both per unit time.
    pub decay: f64,
    pub tilt: f64,
    /// A typical service time.
    pub scale: f64,
    /// The common step of the service times and the period, if they have one.
    unit: Option<f64>,
    /// That of the service times alone.
    size_step: Option<f64>,
    /// The Markovian service time that brings the most work.
    main_size: Option<f64>,
}

impl Link {
    pub fn new(traffic: Traffic) -> Self {
        let (decay, scale) = (traffic.decay_rate(), traffic.typical_service());
        let (mut lengths, finest) = (Self::sizes(&traffic), scale / 4096.0);
        let (size_step, main_size) = (common_step(&lengths, finest), Self::main_size(&traffic));
        lengths.extend(traffic.periodic.as_ref().map(|periodic| periodic.open_time()));
        let unit = common_step(&lengths, finest);
        let mut link = Self { traffic, decay, tilt: TILT * decay, scale, unit, size_step, main_size };
        // What comes with a large periodic packet must not swamp the rest, once it is tilted.
        while link.periodic_growth() > 7.0 {
            link.tilt *= 0.8;
        }
        link
    }

    /// ln E[e^(tilt·work)] of what is added to the work from a periodic arrival until the server may idle.
    fn periodic_growth(&self) -> f64 {
        self.traffic.periodic.as_ref().map_or(0.0, |periodic| {
            periodic.least * self.traffic.peak_growth(self.tilt) + periodic.excess.transform_less_one(self.tilt).ln_1p()
        })
    }

    /// The work that the chain adds: all of a Markovian packet's, and what a periodic one has above its least.
    fn added_work(traffic: &Traffic) -> impl Iterator<Item = &Work> {
        let excess = traffic.periodic.iter().map(|periodic| &periodic.excess);
        traffic.markovian.iter().map(|stream| &stream.work).chain(excess)
    }

    fn sizes(traffic: &Traffic) -> Vec<f64> {
        Self::added_work(traffic).flat_map(|work| work.mixture.corners()).collect()
    }

    fn main_size(traffic: &Traffic) -> Option<f64> {
        let loads = traffic.markovian.iter().flat_map(|stream| {
            let rate = traffic.rate(stream);
            stream.work.mixture.atoms.iter().map(move |&(size, mass)| (size, rate * mass * size))
        });
        loads.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(size, _)| size)
    }

    pub fn is_discrete(&self) -> bool {
        self.traffic.works().all(Work::is_discrete)
    }

    /// The lattices to try, each about twice as fine as the last.
    pub fn lattices(&self) -> impl Iterator<Item = Lattice<'_>> {
        let open = self.traffic.periodic.as_ref().map(|periodic| periodic.open_time());
        // A period of many service times is costly on any lattice, and its effect on the wait is smooth.
        let coarsest = open.map_or(0.0, |open| open / 128.0).clamp(0.5 * self.scale, 4.0 * self.scale);
        let coarsest = coarsest.min(1.0 / self.decay).min(open.map_or(f64::INFINITY, |open| 0.5 * open));
        let unit = self.unit.or(open).unwrap_or(coarsest);
        let first = unit * (coarsest / unit).log2().floor().exp2();
        (0..18).map(move |halvings| self.lattice_near(first * f64::from(-halvings).exp2()))
    }

    /// The lattice of this `step` if all times lie on it. Otherwise one of about that step on which the sharpest
    /// corners of the wait's tail lie, or nearly do.
    fn lattice_near(&self, step: f64) -> Lattice<'_> {
        if let Some(cells) = self.unit.and_then(|unit| as_whole(unit / step)).filter(|&cells| cells >= 1.0) {
            let cells_per_unit = self.is_discrete().then_some(cells as usize);
            return Lattice { link: self, step, cells_per_unit, corners: None };
        }
        let main = self.main_size.filter(|&size| size >= step);
        let spacing = main.map(|main| self.size_step.filter(|&unit| unit >= 8.0 * step).unwrap_or(main));
        let misfit =
            |step: f64| spacing.map_or(0.0, |it| (it / step - (it / step).round()).abs() * main.unwrap_or(it) / it);
        let step = match (&self.traffic.periodic, spacing) {
            (Some(periodic), _) => {
                let (open, steps) = (periodic.open_time(), (periodic.open_time() / step).round() as i64);
                let others = (1..=(steps / 8).min(256)).flat_map(|by| [steps - by, steps + by]);
                let candidates = others.map(|steps| open / steps as f64);
                candidates
                    .fold(open / steps as f64, |best, it| if misfit(it) < misfit(best) - 1e-4 { it } else { best })
            }
            (None, Some(spacing)) => spacing / (spacing / step).round(),
            (None, None) => step,
        };
        let corners = spacing.map(|spacing| Corners { cells: (spacing / step).round() as usize, misfit: misfit(step) });
        Lattice { link: self, step, cells_per_unit: None, corners: corners.filter(|corners| corners.misfit < 0.05) }
    }

    /// How far the wait's tail must be followed.
    pub fn reach(&self) -> f64 {
        let behind_periodic = self.traffic.periodic.as_ref().map_or(0.0, |it| it.excess.end());
        DEPTH / self.decay + behind_periodic + self.scale
    }
}

#[derive(Clone, Copy)]
pub struct Lattice<'a> {
    pub link: &'a Link,
    pub step: f64,
    /// The steps in the common step of all times, if they all lie on this lattice.
    pub cells_per_unit: Option<usize>,
    /// Where the sharpest corners are, if they do not.
    pub corners: Option<Corners>,
}

#[derive(Clone, Copy)]
pub struct Corners {
    /// The steps from one to the next.
    pub cells: usize,
    /// The share of a step by which the main one misses its lattice point.
    pub misfit: f64,
}

impl Lattice<'_> {
    fn phases(&self) -> f64 {
        self.link.traffic.phases() as f64
    }

    /// The weights of each Markovian stream's work.
    fn weights(&self) -> Vec<Vec<f64>> {
        self.link.traffic.markovian.iter().map(|stream| stream.work.weights(self.step)).collect()
    }

    /// The multiplications that [`Self::weights`] takes.
    fn weights_cost(&self) -> f64 {
        let cost = |work: &Work| work.end() / self.step * (100.0 + 4000.0 * work.mixture.smooth.len().pow(2) as f64);
        self.link.traffic.works().map(cost).sum()
    }

    /// D(z) = D₀ + Σ Dₛ·Bₛ(z), so that e^(t·D(z)) is the work that arrives in time t. A stream with no `weights`
    /// ends the process.
    fn generator(&self, circle: &Circle, weights: &[Vec<f64>]) -> Spectrum {
        let traffic = &self.link.traffic;
        let mut generator = Spectrum::constant(&traffic.silent, circle.points());
        for (stream, weights) in traffic.markovian.iter().zip(weights) {
            generator.add_multiples(stream.rates.transpose().as_slice(), &circle.values(weights));
        }
        generator
    }
}

/// P(X > k) for the first `count` cells, from the masses.
fn tails_of(masses: &[f64], count: usize) -> Vec<f64> {
    let mut tails = vec![0.0; masses.len()];
    (1..masses.len()).rev().for_each(|cell| tails[cell - 1] = tails[cell] + masses[cell]);
    tails.truncate(count);
    tails
}

/// Σ `weights[i]`·`sequences[i]`.
fn weighted_sum(sequences: &[Vec<f64>], weights: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; sequences[0].len()];
    for (sequence, &weight) in sequences.iter().zip(weights) {
        add_scaled(&mut sum, weight, sequence);
    }
    sum
}
