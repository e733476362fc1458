//! Running a loop with the widest vectors that this CPU has.
//!
//! Results never depend on the choice: vector code here fixes its own order of operations and
//! never fuses a multiply with an add.

use std::sync::LazyLock;

use fearless_simd::f64x4;
use fearless_simd::prelude::*;
pub use fearless_simd::{Level, dispatch};

/// The best level there is, or a lower one named in `LINDLEY_SIMD` (`avx2` or `baseline`).
pub fn level() -> Level {
    static LEVEL: LazyLock<Level> = LazyLock::new(|| match std::env::var("LINDLEY_SIMD").as_deref() {
        Ok("baseline") => Level::baseline(),
        #[cfg(target_arch = "x86_64")]
        Ok("avx2") => Level::new().as_avx2().map_or_else(Level::new, Level::Avx2),
        _ => Level::new(),
    });
    *LEVEL
}

/// Compiles an expression once for each level. What it calls must be `#[inline(always)]`.
macro_rules! vectorised {
    ($work:expr) => {
        $crate::numerics::simd::dispatch!($crate::numerics::simd::level(), _ => $work)
    };
}
pub(crate) use vectorised;

/// Σ term(value), in eight interleaved partial sums whatever the vectors' width.
#[inline(always)]
pub fn sum_of(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (groups, rest) = values.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for group in groups {
        for lane in 0..8 {
            sums[lane] += term(group[lane]);
        }
    }
    sums.iter().sum::<f64>() + rest.iter().map(|&value| term(value)).sum::<f64>()
}

/// How many lanes are true in a mask whose true lanes all come first.
#[inline(always)]
pub fn leading_true<S: Simd>(mask: u64) -> usize {
    // Counting bits is quicker, but a CPU with narrow vectors may have no instruction for it.
    (if S::f64s::LEN >= 4 { mask.count_ones() } else { mask.trailing_ones() }) as usize
}

/// The values over `above` and at most `up_to`, gathered in `buffer` without a branch to mispredict.
pub fn between<'a>(values: &[f64], above: f64, up_to: f64, buffer: &'a mut Vec<f64>) -> &'a mut [f64] {
    let out = room(buffer, values.len());
    let kept = dispatch!(level(), simd => gather_between(simd, values, above, up_to, out));
    &mut out[..kept]
}

#[inline(always)]
fn gather_between<S: Simd>(simd: S, mut values: &[f64], above: f64, up_to: f64, out: &mut [f64]) -> usize {
    let (width, mut kept) = (S::f64s::LEN, 0);
    while width >= 4
        && let Some(group) = values.split_off(..width)
    {
        let group = S::f64s::from_slice(simd, group);
        let inside = group.simd_gt(above) & group.simd_le(up_to);
        group.compress(inside).store_slice(&mut out[kept..][..width]);
        kept += inside.to_bitmask().count_ones() as usize;
    }
    for &value in values {
        out[kept] = value;
        kept += usize::from((value > above) & (value <= up_to));
    }
    kept
}

/// Moves the values that pass `keep` to the front in the same way, and counts them.
#[inline(always)]
pub fn keep_if(values: &mut [f64], keep: impl Fn(f64) -> bool) -> usize {
    let mut kept = 0;
    for index in 0..values.len() {
        let value = values[index];
        values[kept] = value;
        kept += usize::from(keep(value));
    }
    kept
}

/// The start of a buffer that only ever grows, so that it is not cleared each time.
#[inline(always)]
pub fn room<T: Clone + Default>(buffer: &mut Vec<T>, length: usize) -> &mut [T] {
    if buffer.len() < length {
        buffer.resize(length, T::default());
    }
    &mut buffer[..length]
}

/// `extend_from_slice`, in pieces: for longer ones `memcpy` takes a path that is very slow on some AMD CPUs.
pub fn append(out: &mut Vec<f64>, values: &[f64]) {
    values.chunks(std::hint::black_box(192)).for_each(|piece| out.extend_from_slice(piece));
}

/// Replaces each value by `sum` plus all up to it, and gives the last. Sums of values that are not negative never fall.
pub fn accumulate(values: &mut [f64], mut sum: f64) -> f64 {
    let (groups, rest) = values.as_chunks_mut::<4>();
    dispatch!(level(), simd => accumulate_groups(simd, groups, sum));
    sum = groups.last().map_or(sum, |group| group[3]);
    for value in rest {
        sum += *value;
        *value = sum;
    }
    sum
}

/// A group's own sums need not wait for the group before. Returning a lane of `sum` would make the compiler split it
/// up.
#[inline(always)]
fn accumulate_groups<S: Simd>(simd: S, groups: &mut [[f64; 4]], sum: f64) {
    let (mut sum, zero) = (f64x4::splat(simd, sum), f64x4::splat(simd, 0.0));
    for group in groups {
        let values = f64x4::from_slice(simd, group);
        let pairs = values + zero.slide_within_blocks::<1>(values);
        let own = pairs + f64x4::from_slice(simd, &[0.0, 0.0, pairs[1], pairs[1]]);
        (sum + own).store_slice(group);
        sum += own[3];
    }
}
