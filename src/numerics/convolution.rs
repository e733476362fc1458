//! Convolution of sequences.
//!
//! Summing directly keeps the relative accuracy of every term when none is negative. The FFT is
//! far quicker on long sequences, but leaves an absolute error near 1e-16 of the largest terms in
//! all of them, which ruins a far tail unless the sequences are tilted first.

use std::cell::RefCell;

use realfft::RealFftPlanner;

/// The full convolution, by FFT where that is quicker. [`absolute_error`] bounds its error without a
/// tilt; with one, the error in term k falls like e^(−tilt·k), as a geometric tail does.
pub fn convolve_tilted(first: &[f64], second: &[f64], tilt: f64) -> Vec<f64> {
    let overflows = tilt.abs() * (first.len() + second.len()) as f64 > 650.0;
    if overflows || !fft_pays(first, second) {
        return convolve_direct(first, second);
    }
    let tilted = |terms: &[f64], tilt: f64| -> Vec<f64> {
        // Two short tables of powers cost far less than an exponential for each term.
        let fine: Vec<_> = (0..64).map(|k| (tilt * f64::from(k)).exp()).collect();
        let mut tilted = terms.to_vec();
        for (index, chunk) in tilted.chunks_mut(fine.len()).enumerate() {
            let coarse = (tilt * (index * fine.len()) as f64).exp();
            chunk.iter_mut().zip(&fine).for_each(|(term, fine)| *term *= coarse * fine);
        }
        tilted
    };
    tilted(&convolve_by_fft(&tilted(first, tilt), &tilted(second, tilt)), -tilt)
}

/// Whether [`convolve_tilted`] uses the FFT for these sequences.
fn fft_pays(first: &[f64], second: &[f64]) -> bool {
    cost(first.len(), second.len()) < first.len() as f64 * second.len() as f64
}

/// The full convolution, summed term by term. It is empty if either sequence is.
pub fn convolve_direct(first: &[f64], second: &[f64]) -> Vec<f64> {
    let (short, long) = if first.len() <= second.len() { (first, second) } else { (second, first) };
    if short.is_empty() {
        return Vec::new();
    }
    let mut sums = vec![0.0; short.len() + long.len() - 1];
    for (offset, &weight) in short.iter().enumerate() {
        add_scaled(&mut sums[offset..], weight, long);
    }
    sums
}

/// Adds `weight · terms` to `sums`, as far as both reach.
pub fn add_scaled(sums: &mut [f64], weight: f64, terms: &[f64]) {
    if weight != 0.0 {
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
    }
}

/// The work of [`convolve_tilted`] on sequences of these lengths, in multiplications of a direct sum.
pub fn cost(first: usize, second: usize) -> f64 {
    let (size, block) = blocks(first.min(second), first.max(second));
    let transforms = 1 + 2 * first.max(second).div_ceil(block);
    (first as f64 * second as f64).min(4000.0 + 2.7 * (transforms * size) as f64 * (size as f64).log2())
}

/// The size of each transform, and how many terms of the longer sequence it takes at a time.
fn blocks(short: usize, long: usize) -> (usize, usize) {
    let size = (short + long).min(6 * short).max(2).next_power_of_two();
    (size, size + 1 - short)
}

/// A bound on the error that [`convolve_tilted`] leaves in any one term.
pub fn absolute_error(first: &[f64], second: &[f64]) -> f64 {
    let norm = |terms: &[f64]| terms.iter().map(|term| term * term).sum::<f64>().sqrt();
    let stages = ((first.len() + second.len()) as f64).log2().max(1.0);
    4.0 * stages * f64::EPSILON * norm(first) * norm(second)
}

fn convolve_by_fft(first: &[f64], second: &[f64]) -> Vec<f64> {
    thread_local!(static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::new(RealFftPlanner::new()));
    let (short, long) = if first.len() <= second.len() { (first, second) } else { (second, first) };
    let (size, block) = blocks(short.len(), long.len());
    let (forward, inverse) =
        PLANNER.with_borrow_mut(|planner| (planner.plan_fft_forward(size), planner.plan_fft_inverse(size)));
    let transform = |terms: &[f64]| {
        let (mut padded, mut spectrum) = (terms.to_vec(), forward.make_output_vec());
        padded.resize(size, 0.0);
        forward.process(&mut padded, &mut spectrum).expect("the buffers have the planned lengths");
        spectrum
    };
    let (filter, mut piece) = (transform(short), inverse.make_output_vec());
    let mut sums = vec![0.0; short.len() + long.len() - 1];
    for (index, terms) in long.chunks(block).enumerate() {
        let mut product = transform(terms);
        product.iter_mut().zip(&filter).for_each(|(term, other)| *term *= other);
        // Both ends of a real sequence's spectrum are real; an infinite term would make them NaN.
        product[0].im = 0.0;
        product[size / 2].im = 0.0;
        inverse.process(&mut product, &mut piece).expect("the buffers have the planned lengths");
        add_scaled(&mut sums[index * block..], 1.0 / size as f64, &piece);
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_multiplies_polynomials() {
        assert_eq!(convolve_tilted(&[1.0, 2.0], &[3.0, 0.0, 4.0], 0.0), [3.0, 6.0, 4.0, 8.0]);
        assert!(convolve_tilted(&[], &[1.0], 0.0).is_empty());
    }

    #[test]
    fn tilting_keeps_the_digits_of_a_far_tail() {
        let terms: Vec<_> = (0..1000).map(|k| 0.9f64.powi(k)).collect();
        let sums = convolve_tilted(&terms, &terms, -(0.9f64.ln()));
        assert!(fft_pays(&terms, &terms));
        assert!((sums[999] / (1000.0 * terms[999]) - 1.0).abs() < 1e-12);
    }

    #[test]
    fn the_fft_stays_within_its_stated_error() {
        let first: Vec<_> = (0..700).map(|k| 0.99f64.powi(k)).collect();
        let second: Vec<_> = (0..20_000).map(|k| f64::from(k).sin()).collect();
        let (fast, direct) = (convolve_by_fft(&first, &second), convolve_direct(&first, &second));
        assert_eq!(fast.len(), direct.len());
        let bound = absolute_error(&first, &second);
        assert!(fast.iter().zip(direct).all(|(fast, direct)| (fast - direct).abs() <= bound));
    }
}
