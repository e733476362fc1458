//! Tail probabilities from a Laplace transform, by its Fourier series (Abate and Whitt, "The Fourier-series method for
//! inverting transforms of probability distributions").
//!
//! The series runs along a vertical line, which is moved left to where Chernoff's bound is least. The terms are then
//! no greater than that bound, so a probability of 1e-12 keeps its relative accuracy. A smooth filter ends the series,
//! and so it converges quickly wherever the density is smooth near the threshold, whatever jumps it has elsewhere.
//! The number of terms doubles until the sum settles. Thresholds within a factor of two share their lines.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::sync::LazyLock;

use super::Complex;
use crate::analytic::distribution::pmf::least_where;
use crate::analytic::distribution::{Accuracy, OUT_OF_REACH, as_whole, decayed};
use crate::numerics::{Bounded, interrupt};

/// The period of the series, in units of the greatest threshold that it serves.
const PERIOD: f64 = 4.0;
/// Later periods add at most exp(−`DAMPING`) times Chernoff's bound.
const DAMPING: f64 = 28.0;
/// The distance between lines, in the inverse of those units, and the last line before the terms overflow.
const LINE_SPACING: f64 = 2.0;
const LAST_LINE: i64 = 300;

const TOLERANCE: f64 = 3e-8;
const FIRST_TERMS: usize = 256;
const MAX_TERMS: usize = 1 << 17;
/// The multiplications that one line may take, and all lines together.
const LINE_WORK: f64 = 1e9;
const TOTAL_WORK: f64 = 1e10;

static FILTER: LazyLock<Vec<f64>> =
    LazyLock::new(|| (0..MAX_TERMS).map(|k| (-36.0 * (k as f64 / MAX_TERMS as f64).powi(8)).exp()).collect());

/// The part of a distribution that has a density on the positive numbers.
pub trait Transform {
    /// E[exp(−sX)] over that part, and the multiplications that it took. It is not finite where it does not exist.
    fn at(&self, s: Complex) -> (Complex, f64);

    /// The probability of that part.
    fn mass(&self) -> f64;

    /// The error that its inputs leave in that probability. It grows along the tail.
    fn accuracy(&self) -> Accuracy;

    /// By how much it magnifies rounding errors.
    fn condition(&self) -> f64;

    fn ripple(&self) -> Option<Ripple>;
}

/// A fine pattern in a density, which a short series would miss while it seemed to have settled.
#[derive(Clone, Copy)]
pub struct Ripple {
    /// The density jumps at multiples of this alone.
    pub step: Option<f64>,
    /// A series that resolves this wavelength sees the pattern.
    pub wavelength: f64,
    /// Over this distance, the jumps add up to about the density itself.
    pub spacing: f64,
}

/// The terms of one series that have been needed so far.
#[derive(Default)]
struct Line {
    terms: Vec<Complex>,
    /// The sum of their rounding errors.
    rounding: f64,
    work: f64,
}

pub struct Inversion<T> {
    transform: T,
    ripple: Option<Ripple>,
    /// The lines, and the transform's logarithm where each is placed, by octave and place.
    lines: RefCell<BTreeMap<(i32, i64), Line>>,
    logarithms: RefCell<BTreeMap<(i32, i64), f64>>,
    work: Cell<f64>,
}

impl<T: Transform> Inversion<T> {
    pub fn new(transform: T) -> Self {
        let (lines, logarithms, work) = Default::default();
        Self { ripple: transform.ripple(), transform, lines, logarithms, work }
    }

    /// The probability above `x`. If it is only to be compared with a value that is `sought`, it gets just the digits
    /// that this takes.
    pub fn tail(&self, x: f64, sought: Option<f64>) -> Bounded {
        let (mass, accuracy) = (self.transform.mass(), self.transform.accuracy());
        if x < 1e-100 || mass <= accuracy.floor {
            return Bounded::new(mass, accuracy.of(mass));
        }
        let octave = x.min(1e100).log2().ceil() as i32;
        let (place, bound) = self.best_line(octave, x);
        if bound <= accuracy.floor {
            return Bounded::new(0.0, bound + accuracy.floor);
        }
        let floor = |value: f64| sought.map_or(0.0, |sought| 0.03 * (value - sought).abs()).max(1e-11 * bound);
        let Some(sum) = self.sum((octave, place), x, floor).filter(|sum| sum.value.is_finite()) else {
            return OUT_OF_REACH;
        };
        let value = sum.value.clamp(0.0, mass);
        // To the right of zero, the series gives the mass less the probability up to x.
        let of_mass = if LINE_SPACING * (place as f64) < DAMPING / PERIOD { accuracy.of(mass) } else { accuracy.floor };
        decayed(value, accuracy.relative) + Bounded::new(0.0, sum.error + bound * (-DAMPING).exp() + of_mass)
    }

    /// The place of a line at which Chernoff's bound is nearly least, and that bound.
    fn best_line(&self, octave: i32, x: f64) -> (i64, f64) {
        let log_bound = |place: i64| {
            let s = -LINE_SPACING * place as f64 / 2f64.powi(octave);
            let logarithm = || {
                let value = if place == 0 { self.transform.mass() } else { self.transform.at(s.into()).0.re };
                if value > 0.0 { value.ln() } else { f64::INFINITY }
            };
            *self.logarithms.borrow_mut().entry((octave, place)).or_insert_with(logarithm) + s * x
        };
        let best = least_where(0, LAST_LINE, |place| log_bound(place + 1) >= log_bound(place));
        // A round place that is almost as good serves more thresholds.
        let mut rounder = (0..10).rev().map(|bits| best >> bits << bits);
        let place = rounder.find(|&place| log_bound(place) <= log_bound(best) + 2.0).unwrap_or(best);
        (place, log_bound(place).exp())
    }

    /// The series at `x`, with the error of ending it and of rounding. No error below `floor` of the value is needed.
    fn sum(&self, (octave, place): (i32, i64), x: f64, floor: impl Fn(f64) -> f64) -> Option<Bounded> {
        let period = PERIOD * 2f64.powi(octave);
        let real_part = (DAMPING - PERIOD * LINE_SPACING * place as f64) / period;
        let factor = 2.0 * (real_part * x).exp() / period;
        let mut lines = self.lines.borrow_mut();
        let line = lines.entry((octave, place)).or_default();
        let (mut turned, mut sums, mut best) = (Vec::new(), Vec::new(), None);
        for count in (FIRST_TERMS.ilog2() - 3..=MAX_TERMS.ilog2()).map(|bits| 1 << bits) {
            if !self.extend(line, real_part, period, count) {
                break;
            }
            turn(&mut turned, &line.terms[..count], x / period);
            let filtered = || turned.iter().zip(FILTER.iter().step_by(MAX_TERMS / count)).map(|(it, by)| it * *by);
            sums.push(factor * filtered().map(|term| term.re).sum::<f64>());
            let Some(&last) = sums.last_chunk() else { continue };
            let density = || {
                let terms =
                    filtered().zip(0..).map(|(term, k)| real_part * term.re - TAU * f64::from(k) / period * term.im);
                (factor * terms.sum::<f64>()).abs()
            };
            let sum = self.settled(last, x, period / (0.4 * count as f64), density);
            let rounding = factor * line.rounding;
            best = Some(sum + Bounded::new(0.0, rounding));
            if sum.error <= (TOLERANCE * sum.value).max(rounding).max(floor(sum.value)) {
                break;
            }
        }
        best
    }

    /// The limit of four `sums`, each with twice the terms of the one before. The last resolves `wavelength`.
    fn settled(&self, sums: [f64; 4], x: f64, wavelength: f64, density: impl Fn() -> f64) -> Bounded {
        let limit = |[first, second, third]: [f64; 3], gain: f64| {
            Bounded::new(third, 2.0 * (third - second).abs().max((second - first).abs() / gain))
        };
        let plain = limit([sums[1], sums[2], sums[3]], 2.0);
        match self.ripple {
            // Jumps that are closer than the wavelength leave an error like that of the trapezoidal rule.
            Some(ripple) if wavelength > ripple.wavelength => {
                plain + Bounded::new(0.0, 0.25 * density() * wavelength * wavelength / ripple.spacing)
            }
            // Right on a jump of the density the error halves with each doubling, and so can be extrapolated away.
            Some(Ripple { step: Some(step), .. }) if as_whole(x / step).is_some() => {
                let extrapolated = limit([1, 2, 3].map(|last| 2.0 * sums[last] - sums[last - 1]), 8.0);
                if extrapolated.error < plain.error { extrapolated } else { plain }
            }
            _ => plain,
        }
    }

    /// Brings `line` to `count` terms, unless that would take too much work.
    fn extend(&self, line: &mut Line, real_part: f64, period: f64, count: usize) -> bool {
        let (mass, condition) = (self.transform.mass(), self.transform.condition());
        let is_affordable = count <= FIRST_TERMS || 2.0 * line.work <= LINE_WORK;
        while line.terms.len() < count && is_affordable && self.work.get() <= TOTAL_WORK {
            interrupt::check();
            let s = Complex::new(real_part, TAU * line.terms.len() as f64 / period);
            let (value, work) = self.transform.at(s);
            let share = if line.terms.is_empty() { 0.5 } else { 1.0 };
            line.terms.push((mass - value) / s * share);
            line.rounding += 1e-15 * (mass + condition * value.l1_norm()) / s.norm_sqr().sqrt();
            line.work += work;
            self.work.set(self.work.get() + work);
        }
        line.terms.len() >= count
    }
}

/// Adds to `turned` the further `terms`, the k-th rotated by k times `turns` of the circle.
fn turn(turned: &mut Vec<Complex>, terms: &[Complex], turns: f64) {
    // A fresh start now and then keeps rounding from building up.
    const RUN: usize = 32;
    interrupt::check();
    let step = Complex::cis(TAU * turns);
    for run in terms[turned.len()..].chunks(RUN) {
        let mut rotation = Complex::cis(TAU * (turns * turned.len() as f64).fract());
        for term in run {
            turned.push(term * rotation);
            rotation *= step;
        }
    }
}
