//! Running a loop with the widest vectors that this CPU has.
//!
//! Results never depend on the choice: vector code here fixes its own order of operations and
//! never fuses a multiply with an add.

use std::sync::LazyLock;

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

/// Moves the values that pass `keep` to the front, without a branch to mispredict, and counts them.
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

/// The values that pass `keep`, gathered in `buffer` in the same way.
#[inline(always)]
pub fn filtered<'a>(values: &[f64], buffer: &'a mut Vec<f64>, keep: impl Fn(f64) -> bool) -> &'a mut [f64] {
    let (out, mut kept) = (room(buffer, values.len()), 0);
    for &value in values {
        out[kept] = value;
        kept += usize::from(keep(value));
    }
    &mut out[..kept]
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

/// Replaces each value by `sum` plus all up to it, and gives the last. A group's own sums need not wait for the group before.
pub fn accumulate(values: &mut [f64], mut sum: f64) -> f64 {
    let (groups, rest) = values.as_chunks_mut::<4>();
    for group in groups {
        let two = group[0] + group[1];
        let three = two + group[2];
        *group = [sum + group[0], sum + two, sum + three, sum + (three + group[3])];
        sum = group[3];
    }
    for value in rest {
        sum += *value;
        *value = sum;
    }
    sum
}
