//! The entries of Tables 1 to 3 of Dbira, Girard and Sansò: jitter at loads 0 and 1, in mean service
//! times. Table 1 lists closed forms; Tables 2 and 3 time single and double integrals.

use std::f64::consts::PI;

use crate::analytic::renewal::mixture::{Mixture, integral};
use crate::model::{Distribution, Law};
use crate::numerics::Bounded;
use crate::numerics::special::{gamma_lower, gamma_upper, ln_gamma, normal_density, normal_tail};
use crate::scenario::moments;

/// One row of a table: E|S − X|, where X is another service time at load 0 and a gap at load 1.
pub struct LimitCase {
    pub queue: &'static str,
    pub load: f64,
    /// The standard deviation that the row varies, or 1 if it has none to vary.
    pub sd: f64,
    /// Table 1: the number of the paper's equation, and its value.
    pub closed_form: Option<(&'static str, f64)>,
    /// Tables 2 and 3: the processor time that the paper prints, in seconds.
    pub printed_seconds: Option<f64>,
    service: Distribution,
    other: Distribution,
}

impl LimitCase {
    /// The jitter as the solvers find it, by one integral over the two distribution functions.
    pub fn by_single_integral(&self) -> Option<Bounded> {
        Some(Mixture::of(&self.service).ok()?.distance(&Mixture::of(&self.other).ok()?))
    }

    /// The jitter by the paper's equations 38 and 40, over the two densities. For the rows of Table 3.
    pub fn by_double_integral(&self) -> Option<Bounded> {
        let (service, other) = (Mixture::of(&self.service).ok()?, Mixture::of(&self.other).ok()?);
        let (f, g, end) = (density(&self.service)?, density(&self.other)?, service.end().max(other.end()));
        let cuts = || service.cuts().chain(other.cuts());
        let mut inner_error = 0f64;
        let moment = |z: f64| {
            let apart = integral(|y| f(y + z) * g(y) + f(y) * g(y + z), 0.0, end, cuts());
            inner_error = inner_error.max(z * apart.error);
            z * apart.value
        };
        Some(integral(moment, 0.0, end, cuts()) + Bounded::new(0.0, inner_error * end))
    }
}

fn density(law: &Distribution) -> Option<Box<dyn Fn(f64) -> f64>> {
    match law.law {
        Law::Exponential { rate } => Some(Box::new(move |x| rate * (-rate * x).exp())),
        Law::TruncatedNormal { mu, sigma } => {
            let kept = normal_tail(-mu / sigma);
            Some(Box::new(move |x| normal_density((x - mu) / sigma) / (sigma * kept)))
        }
        _ => None,
    }
}

/// The row for one of the paper's queues; every distribution has mean 1.
fn case(queue: &'static str, sd: f64) -> LimitCase {
    let exponential = || Distribution::from(Law::Exponential { rate: 1.0 });
    let fitted = |family: moments::Fit| {
        Distribution::from(family(1.0, sd * sd).expect("each family has the paper's standard deviations"))
    };
    let (gamma, normal) = (|| fitted(moments::gamma), || fitted(moments::truncated_normal));
    let (load, service, other) = match queue {
        "G/M/1" => (0.0, exponential(), exponential()),
        "G/Gm/1" => (0.0, gamma(), gamma()),
        "G/Nt/1" => (0.0, normal(), normal()),
        "M/Nt/1" => (1.0, normal(), exponential()),
        "M/D/1" => (1.0, Distribution::constant(1.0), exponential()),
        "Gm/D/1" => (1.0, Distribution::constant(1.0), gamma()),
        _ => (1.0, Distribution::constant(1.0), fitted(moments::lognormal)),
    };
    LimitCase { queue, load, sd, closed_form: None, printed_seconds: None, service, other }
}

/// Table 1. It names no standard deviations; those of Table 2's gamma rows are taken.
pub fn table_1() -> Vec<LimitCase> {
    let row = |queue, sd, equation, value| LimitCase { closed_form: Some((equation, value)), ..case(queue, sd) };
    let mut rows = vec![row("G/M/1", 1.0, "43", 1.0), row("M/D/1", 1.0, "44", 2.0 * (-1f64).exp())];
    let gammas = [0.25, 1.5, 3.5].map(|sd: f64| (sd, 1.0 / (sd * sd), sd * sd));
    rows.extend(gammas.map(|(sd, k, theta)| {
        row("G/Gm/1", sd, "47", 2.0 * theta * (ln_gamma(k + 0.5) - ln_gamma(k)).exp() / PI.sqrt())
    }));
    rows.extend(gammas.map(|(sd, k, theta)| {
        let above = k * theta * gamma_upper(k + 1.0, 1.0 / theta) - gamma_upper(k, 1.0 / theta);
        let below = gamma_lower(k, 1.0 / theta) - k * theta * gamma_lower(k + 1.0, 1.0 / theta);
        row("Gm/D/1", sd, "49 and 51", above + below)
    }));
    rows
}

/// Table 2: the cases that the paper takes by one integral.
pub fn table_2() -> Vec<LimitCase> {
    timed(&[
        ("G/Nt/1", [(0.15, 0.037), (0.25, 0.036), (0.35, 0.036)]),
        ("M/Nt/1", [(0.15, 0.20), (0.25, 0.25), (0.35, 0.21)]),
        ("Gm/D/1", [(0.25, 0.002), (1.5, 0.006), (3.5, 0.008)]),
        ("LogN/D/1", [(0.5, 0.004), (1.0, 0.005), (2.0, 0.008)]),
    ])
}

/// Table 3: the cases that the paper takes by a double integral.
pub fn table_3() -> Vec<LimitCase> {
    timed(&[
        ("G/Nt/1", [(0.15, 11.8), (0.25, 13.0), (0.35, 12.4)]),
        ("M/Nt/1", [(0.15, 15.5), (0.25, 10.2), (0.35, 10.3)]),
    ])
}

fn timed(groups: &[(&'static str, [(f64, f64); 3])]) -> Vec<LimitCase> {
    let row = |queue, (sd, seconds)| LimitCase { printed_seconds: Some(seconds), ..case(queue, sd) };
    groups.iter().flat_map(|&(queue, rows)| rows.map(|printed| row(queue, printed))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_closed_forms_of_table_1_match_quadrature() {
        for row in table_1() {
            let (found, (_, closed)) = (row.by_single_integral().unwrap(), row.closed_form.unwrap());
            assert!((found.value - closed).abs() <= found.error && found.error < 1e-9, "{} {}", row.queue, row.sd);
        }
    }

    #[test]
    fn single_and_double_integrals_agree() {
        for row in table_3() {
            let miss = row.by_single_integral().unwrap() - row.by_double_integral().unwrap();
            assert!(miss.value.abs() <= miss.error && miss.error < 1e-9, "{} {}: {miss:?}", row.queue, row.sd);
        }
    }

    #[test]
    fn table_2_has_distributions_of_mean_one_and_the_stated_sd() {
        for row in table_2() {
            let varied = if row.service.is_discrete() { &row.other } else { &row.service };
            assert!((varied.mean() - 1.0).abs() < 1e-12 && (varied.variance().sqrt() - row.sd).abs() < 1e-12);
        }
    }
}
