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

/// Appends the values that pass `keep`, without a branch to mispredict.
#[inline(always)]
pub fn append_if(out: &mut Vec<f64>, values: &[f64], keep: impl Fn(f64) -> bool) {
    let mut length = out.len();
    out.resize(length + values.len(), 0.0);
    let room = &mut out[..];
    for &value in values {
        room[length] = value;
        length += usize::from(keep(value));
    }
    out.truncate(length);
}
