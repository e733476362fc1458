//! Adaptive Gauss–Kronrod quadrature (7 and 15 points).

use super::Bounded;

const NODES: [f64; 8] = [
    0.991_455_371_120_812_6,
    0.949_107_912_342_758_5,
    0.864_864_423_359_769_1,
    0.741_531_185_599_394_4,
    0.586_087_235_467_691_1,
    0.405_845_151_377_397_2,
    0.207_784_955_007_898_47,
    0.0,
];
const KRONROD: [f64; 8] = [
    0.022_935_322_010_529_225,
    0.063_092_092_629_978_55,
    0.104_790_010_322_250_18,
    0.140_653_259_715_525_92,
    0.169_004_726_639_267_9,
    0.190_350_578_064_785_4,
    0.204_432_940_075_298_9,
    0.209_482_141_084_727_83,
];
const GAUSS: [f64; 4] = [0.1294849661688697, 0.27970539148927664, 0.3818300505051189, 0.4179591836734694];
const MAX_SPLITS: usize = 2000;

/// One application of the rule, with the distance between its two orders as the error.
pub fn panel(function: &mut impl FnMut(f64) -> f64, from: f64, to: f64) -> Bounded {
    let (middle, half) = (0.5 * (from + to), 0.5 * (to - from));
    let (mut kronrod, mut gauss) = (0.0, 0.0);
    for (index, node) in NODES.iter().enumerate() {
        let pair = if *node == 0.0 {
            function(middle)
        } else {
            function(middle - half * node) + function(middle + half * node)
        };
        kronrod += KRONROD[index] * pair;
        if index % 2 == 1 {
            gauss += GAUSS[index / 2] * pair;
        }
    }
    Bounded::new(kronrod * half, ((kronrod - gauss) * half).abs())
}

/// The integral from the first to the last of `cuts`, which rise and should mark every kink.
///
/// The error is what was reached; it may exceed the relative `tolerance`.
pub fn integrate(mut function: impl FnMut(f64) -> f64, cuts: &[f64], tolerance: f64) -> Bounded {
    let mut panels: Vec<_> =
        cuts.windows(2).map(|ends| (ends[0], ends[1], panel(&mut function, ends[0], ends[1]))).collect();
    let total = |panels: &[(f64, f64, Bounded)]| panels.iter().fold(Bounded::new(0.0, 0.0), |sum, part| sum + part.2);
    for _ in 0..MAX_SPLITS {
        let sum = total(&panels);
        let worst = (0..panels.len()).max_by(|&a, &b| panels[a].2.error.total_cmp(&panels[b].2.error));
        let Some(worst) = worst.filter(|_| sum.error > tolerance * sum.value.abs()) else {
            break;
        };
        let (from, to, _) = panels[worst];
        let middle = 0.5 * (from + to);
        panels[worst] = (from, middle, panel(&mut function, from, middle));
        panels.push((middle, to, panel(&mut function, middle, to)));
    }
    total(&panels)
}

/// The integral over [`from`, ∞) of a function that varies over lengths like `scale` or more.
///
/// The variable is logarithmic far out, so that a power tail converges like an exponential one.
pub fn integrate_to_infinity(mut function: impl FnMut(f64) -> f64, from: f64, scale: f64, tolerance: f64) -> Bounded {
    const CUTS: [f64; 12] = [0.0, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0, 200.0];
    let mut stretched = |u: f64| function(from + scale * u.exp_m1()) * scale * u.exp();
    let beyond = 200.0 * stretched(200.0).abs();
    integrate(stretched, &CUTS, tolerance) + Bounded::new(0.0, beyond)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn singular_and_heavy_tailed_integrals_keep_to_their_error() {
        for (got, want) in [
            (integrate(|x| 1.0 / x.sqrt(), &[0.0, 1.0], 1e-12), 2.0),
            (integrate_to_infinity(|x| x.powf(-1.5), 1.0, 1.0, 1e-12), 2.0),
            (integrate_to_infinity(|x| x * (-x).exp(), 0.0, 1.0, 1e-12), 1.0),
        ] {
            assert!(got.error < 1e-11 && (got.value - want).abs() <= got.error + 1e-15, "{got:?}");
        }
    }
}
