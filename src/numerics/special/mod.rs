//! Special functions, each to a relative error of 1e-10 wherever its value is above 1e-300.
//!
//! A small tail is always computed directly, never as one minus the other. The tests hold every function to the
//! high-precision values in `validation/special/`. All arithmetic goes through `libm`, so every CPU gives the same bits.

mod beta;
mod continued_fraction;
mod gamma;
mod masses;
mod normal;

pub use beta::{beta_lower, beta_quantile, beta_upper, student_critical};
pub use gamma::{gamma_lower, gamma_upper};
pub use libm::lgamma as ln_gamma;
pub use masses::{binomial_mass, poisson_mass};
pub use normal::{normal_density, normal_tail};

#[cfg(test)]
mod tests {
    use super::*;

    fn evaluate(function: &str, arguments: &[f64]) -> f64 {
        match (function, arguments) {
            ("gamma_lower", &[shape, x]) => gamma_lower(shape, x),
            ("gamma_upper", &[shape, x]) => gamma_upper(shape, x),
            ("beta_lower", &[a, b, x]) => beta_lower(a, b, x),
            ("beta_upper", &[a, b, x]) => beta_upper(a, b, x),
            ("beta_quantile", &[a, b, p]) => beta_quantile(a, b, p),
            ("student_critical", &[tail, freedom]) => student_critical(tail, freedom as usize),
            ("poisson_mass", &[mean, k]) => poisson_mass(mean, k),
            ("binomial_mass", &[n, p, k]) => binomial_mass(n, p, k),
            ("normal_tail", &[z]) => normal_tail(z),
            ("normal_density", &[z]) => normal_density(z),
            ("ln_gamma", &[x]) => ln_gamma(x),
            _ => panic!("there is no {function} of {arguments:?}"),
        }
    }

    #[test]
    fn every_function_matches_its_high_precision_values() {
        let table = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/validation/special/values.csv"));
        let table = table.unwrap();
        assert!(table.lines().count() > 1000);
        for line in table.lines().skip(1) {
            let (function, numbers) = line.split_once(',').unwrap();
            let numbers: Vec<f64> = numbers.split([' ', ',']).map(|number| number.parse().unwrap()).collect();
            let (wanted, arguments) = numbers.split_last().unwrap();
            let value = evaluate(function, arguments);
            assert!((value / wanted - 1.0).abs() < 1e-10, "{line}: {value:e}");
        }
    }

    #[test]
    fn neighbouring_tails_differ_by_a_mass_across_every_change_of_method() {
        for k in (1..60).chain([300, 5000]).map(f64::from) {
            for ratio in (1..80).map(|step| f64::from(step) / 40.0) {
                let (mean, n, p) = (k * ratio, 2.0 * k, ratio / 2.0);
                for (whole, parts) in [
                    (gamma_upper(k + 1.0, mean), gamma_upper(k, mean) + poisson_mass(mean, k)),
                    (gamma_lower(k, mean), gamma_lower(k + 1.0, mean) + poisson_mass(mean, k)),
                    (beta_lower(k, n - k + 1.0, p), beta_lower(k + 1.0, n - k, p) + binomial_mass(n, p, k)),
                    (beta_upper(k + 1.0, n - k, p), beta_upper(k, n - k + 1.0, p) + binomial_mass(n, p, k)),
                ] {
                    assert!((whole - parts).abs() <= 1e-11 * whole + 1e-300, "k = {k}, ratio = {ratio}");
                }
            }
        }
    }

    #[test]
    fn the_ends_of_each_range_are_exact() {
        for shape in [1e-14, 1.0, 1e14] {
            assert_eq!([0.0, 1e300, f64::INFINITY].map(|x| gamma_upper(shape, x)), [1.0, 0.0, 0.0]);
        }
        assert_eq!([gamma_lower(1e14, 1e-300), gamma_lower(1e300, 1.0), gamma_upper(f64::INFINITY, 1.0)], [0., 0., 1.]);
        assert_eq!([0.0, 1.0].map(|x| (beta_lower(2.0, 3.0, x), beta_quantile(2.0, 3.0, x))), [(0., 0.), (1., 1.)]);
        assert_eq!([0.0, 0.5].map(|tail| student_critical(tail, 3)), [f64::INFINITY, 0.0]);
        assert_eq!([0.0, 2.0, 4.0].map(|k| binomial_mass(4.0, 1.0, k)), [0.0, 0.0, 1.0]);
        assert_eq!([0.0, 2.0, 4.0].map(|k| binomial_mass(4.0, 0.0, k)), [1.0, 0.0, 0.0]);
        assert_eq!([0.0, 1.0, 20.0].map(|k| poisson_mass(0.0, k)), [1.0, 0.0, 0.0]);
    }
}
