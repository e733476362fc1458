//! Wiener–Hopf factorisation of a random walk on the whole numbers, by the cepstrum.
//!
//! A step is a rise minus a fall, independent, and the walk drifts down. With φ the step's
//! generating function, 1 − φ = (1 − H)(1 − D), where H belongs to the first height above the start
//! and D to the first at or below it. The logarithm turns this product into a sum of positive and
//! other powers, which one Fourier transform separates.
//!
//! 1 − φ has a zero at 1 and another at some R > 1, and they close in on each other as the drift
//! vanishes. Both are divided out, so the size of the transform does not grow as they do.

use std::f64::consts::TAU;

use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;

use super::roots;

/// The length of the transforms that [`renewal_measure`] takes, given the lengths of its arguments.
pub fn transform_length(rise: usize, fall: usize, depths: usize) -> usize {
    (8 * depths).max(2 * (rise + fall)).next_power_of_two()
}

/// For each depth below the start, the mean number of rises that begin there before the walk first
/// passes the start. The first height above it then exceeds k with probability
/// Σ renewal_measure\[j\] · P(rise > j + k).
///
/// `rise[k]` and `fall[k]` are P(· > k). The error falls as `depths` grows, in most cases
/// geometrically. `None` if the walk does not drift down.
pub fn renewal_measure(rise: &[f64], fall: &[f64], depths: usize) -> Option<Vec<f64>> {
    let length = transform_length(rise.len(), fall.len(), depths);
    let decay = decay_rate(rise, fall)?;
    // A circle between the two zeros also keeps clear of those of a periodic walk.
    let tilt = (0.5 * decay).min(4.0 / depths as f64);

    let mut planner = RealFftPlanner::new();
    let (forward, inverse) = (planner.plan_fft_forward(length), planner.plan_fft_inverse(length));
    let spectrum = |terms: &[f64], tilt: f64| {
        let mut padded: Vec<f64> = terms.iter().enumerate().map(|(k, term)| term * (tilt * k as f64).exp()).collect();
        padded.resize(length, 0.0);
        let mut spectrum = forward.make_output_vec();
        forward.process(&mut padded, &mut spectrum).ok().map(|()| spectrum)
    };
    let coefficients = |mut spectrum: Vec<Complex64>, count: usize| {
        spectrum[0].im = 0.0;
        spectrum[length / 2].im = 0.0;
        let mut terms = inverse.make_output_vec();
        inverse.process(&mut spectrum, &mut terms).ok()?;
        Some(terms[..count].iter().map(|term| term / length as f64).collect::<Vec<_>>())
    };

    let (rises, mut falls) = (spectrum(rise, tilt)?, spectrum(fall, -tilt)?);
    let (radius, second_zero) = (tilt.exp(), (tilt - decay).exp());
    let logarithm = rises.iter().zip(&mut falls).enumerate().map(|(index, (rise_tail, fall))| {
        let turn = Complex64::cis(TAU * index as f64 / length as f64);
        let fall_tail = *fall;
        *fall = 1.0 - (1.0 - turn.conj() / radius) * fall_tail;
        let reduced = (fall_tail - turn * radius * rise_tail.conj() * *fall) / (1.0 - turn * second_zero);
        Complex64::new(0.5 * reduced.norm_sqr().ln(), reduced.arg())
    });
    let descending = spectrum(&coefficients(logarithm.collect(), length / 2)?, 0.0)?;
    let quotient = falls.iter().zip(descending).map(|(fall, logarithm)| fall * (-logarithm).exp());

    let soonest = fall.iter().take_while(|&&tail| tail >= 1.0).count();
    let mut sum = 0.0;
    let accumulate = |(depth, term): (usize, f64)| {
        sum += if depth < soonest { 0.0 } else { term * (tilt * depth as f64).exp() };
        sum.max(0.0)
    };
    Some(coefficients(quotient.collect(), depths)?.into_iter().enumerate().map(accumulate).collect())
}

/// ln R; infinite if R is too far out to matter, `None` without a downward drift.
fn decay_rate(rise: &[f64], fall: &[f64]) -> Option<f64> {
    let series = |terms: &[f64], z: f64| terms.iter().rev().fold(0.0, |sum, term| sum * z + term);
    let masses: Vec<f64> =
        (0..=fall.len()).map(|k| if k == 0 { 1.0 } else { fall[k - 1] } - fall.get(k).unwrap_or(&0.0)).collect();
    let reduced = |rate: f64| {
        let z = rate.exp();
        series(fall, 1.0 / z) - z * series(rise, z) * series(&masses, 1.0 / z)
    };
    if reduced(0.0) <= 0.0 {
        return None;
    }
    let farthest = 600.0 / (rise.len() + 1) as f64;
    // The arcsinh tames the exponential growth, which would slow the search.
    Some(roots::between(0.0, farthest, |rate| reduced(rate).asinh()).unwrap_or(f64::INFINITY))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_walk_of_single_steps_passes_its_start_as_the_gambler_does() {
        // Rises of 0 or 2 and falls of 1: up with probability p, else down.
        for p in [0.01, 0.3, 0.4999] {
            let renewal_measure = renewal_measure(&[p, p], &[1.0], 4096).unwrap();
            let passes = p * (renewal_measure[0] + renewal_measure[1]);
            assert!((passes - p / (1.0 - p)).abs() < 1e-3 * (0.5 - p), "{p}: {passes}");
        }
        assert_eq!(renewal_measure(&[0.6, 0.6], &[1.0], 16), None);
    }

    #[test]
    fn geometric_falls_launch_equally_from_every_depth() {
        let fall: Vec<f64> = (0..400).map(|k| 0.9f64.powi(k)).collect();
        let renewal_measure = renewal_measure(&[1.0, 1.0, 0.7, 0.2], &fall, 256).unwrap();
        assert_eq!(renewal_measure[0], 0.0);
        assert!(renewal_measure[1..].iter().all(|count| (count - 1.0 / 9.0).abs() < 1e-12), "{renewal_measure:?}");
    }
}
